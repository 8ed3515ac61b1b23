"""CP-SAT's parameters, chosen from what a model holds."""

from __future__ import annotations

from dataclasses import dataclass

from relsym.model.model import Model


@dataclass(frozen=True)
class Tuning:
    """`parameters` is in protobuf's text format."""

    parameters: str


def tuning_for(model: Model, cores: int, uses_symmetry: bool) -> Tuning:
    words = [] if uses_symmetry else ["symmetry_level: 0"]
    words.append(
        "num_workers: 1 linearization_level: 2" if cores == 1 else f"num_workers: {max(cores, 8)}"
    )
    return Tuning(" ".join(words))
