"""Solves variations of a problem afresh, each with its own symmetry and both engines."""

from __future__ import annotations

from dataclasses import replace

from relsym.checking.meaning import Extent
from relsym.engines.solving import Indifferent, answer
from relsym.events import Reporter
from relsym.grounding.grounder import ground
from relsym.options import Breaking, Search
from relsym.pipeline.ground_theory import GroundTheory
from relsym.pipeline.reading import Inputs
from relsym.theory.problem import Problem

_SILENT = Reporter()


class Trials:
    def __init__(self, inputs: Inputs, breaking: Breaking, search: Search) -> None:
        self._inputs, self._breaking, self._search = inputs, breaking, search
        self.max_size, self.count = inputs.max_size, 0

    def model(self, problem: Problem) -> dict[str, Extent] | None:
        self.count += 1
        theory = GroundTheory(replace(self._inputs, problem=problem), self._breaking, _SILENT)
        values = answer(theory.task(), self._search, Indifferent(), _SILENT).values
        return None if values is None else theory.extents(values)

    def ground(self, problem: Problem) -> None:
        """Raises where the problem cannot be ground."""
        ground(problem, self.max_size)
