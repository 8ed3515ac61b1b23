"""The options of all commands. The API parses them with pydantic, the command with argparse."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal

from relsym import limits
from relsym.errors import InputError
from relsym.solver_names import WITH_PROPAGATORS, full_solver_name

Symmetry = Literal["auto", "none", "tequiv", "term", "cond", "online", "cnf"]
Order = Literal["lex", "anti-lex", "gray", "anti-gray"]
Layout = Literal[
    "auto", "row", "col", "snake", "col-snake", "spiral", "reverse", "inside-out", "outside-in"
]
Header = Literal["auto", "yes", "no"]
Strategy = Literal["auto", "core", "improve"]
Construction = Literal["structure", "chain", "cycle"]

_RANGES = {
    "timeout": (0, math.inf),
    "detect_timeout": (0, math.inf),
    "seed": (0, math.inf),
    "jobs": (1, 256),
    "models": (1, math.inf),
    "max_size": (1, math.inf),
    "online_depth": (0, math.inf),
    "online_period": (1, math.inf),
    "online_clauses": (0, math.inf),
}


@dataclass(frozen=True)
class Settings:
    """docs/reference.md describes each field under the name of its flag."""

    symmetry: Symmetry = "auto"
    order: Order | None = None
    layout: Layout = "auto"
    board: tuple[str, ...] = ()
    models: int | Literal["all"] | None = None
    show: tuple[str, ...] = ()
    assume: tuple[str, ...] = ()
    solver: str | None = None
    strategy: Strategy = "auto"
    timeout: float | None = None
    seed: int = 0
    jobs: int = 1
    cluster: str | None = None
    max_size: int = limits.GROUND_SIZE
    encoding: str | None = None
    header: Header = "auto"
    query: tuple[str, ...] = ()
    open: tuple[str, ...] = ()
    closed: tuple[str, ...] = ()
    online_depth: int = 1_000
    online_period: int = 4
    online_clauses: int = 200_000
    construction: Construction = "structure"
    detect_timeout: float = 10.0
    why: tuple[str, str] | None = None

    def checked(self) -> Settings:
        """With names split at commas and the solver's name in full. Raises InputError."""
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            if value not in (None, "all") and not least <= value <= most:
                span = f"at least {least}" if most == math.inf else f"from {least} to {most}"
                raise InputError(f"--{name.replace('_', '-')} must be {span}, not {value}")
        solver = None if self.solver in (None, "auto") else full_solver_name(str(self.solver))
        if self.symmetry == "online" and solver and solver not in WITH_PROPAGATORS:
            raise InputError(f"--symmetry online needs {' or '.join(WITH_PROPAGATORS)}")
        if self.cluster and (self.models or self.jobs > 1 or self.symmetry == "online"):
            raise InputError(
                "--cluster does not combine with --models, --jobs or --symmetry online"
            )
        show, query, open_, closed = map(_split, (self.show, self.query, self.open, self.closed))
        return replace(self, solver=solver, show=show, query=query, open=open_, closed=closed)


def _split(names: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(
        dict.fromkeys(part.strip() for name in names for part in name.split(",") if part.strip())
    )
