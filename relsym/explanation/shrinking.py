"""Finds a minimal set of rules and facts that cannot hold together.

Every subset is ground and broken afresh, because dropping a fact changes the group. Dropping a
given fact makes it false, which can make other items spare, so passes repeat until one drops
nothing. In that last pass, one fact speaks for its whole orbit.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from relsym.arrays import group_equal, split_groups
from relsym.checking.meaning import Extent
from relsym.checking.verdict import check_model
from relsym.engines.solving import Indifferent, answer
from relsym.errors import InputError, LimitError
from relsym.events import Reporter
from relsym.explanation.summary import is_statable
from relsym.explanation.witnesses import Witnesses
from relsym.options import Breaking, Search
from relsym.pipeline.ground_theory import GroundTheory
from relsym.pipeline.reading import Inputs
from relsym.symmetry.groups.twins import collapse_twins
from relsym.symmetry.terms.evidence import evidence_structure
from relsym.symmetry.terms.facts import fact_orbits
from relsym.symmetry.terms.group import find_term_group
from relsym.theory.logic import Lookup
from relsym.theory.problem import Problem, Rule

Fact = tuple[str, int]
Item = Rule | Fact
_SILENT = Reporter()


class Shrinker:
    """Table entries and `!` declarations always stay: without them the rules have no meaning."""

    def __init__(self, inputs: Inputs, breaking: Breaking, search: Search) -> None:
        # In turns, so that the same conflict is named in every run.
        self._inputs, self._breaking, self._search = inputs, breaking, replace(search, jobs=1)
        problem = inputs.problem
        self._stated = [name for name, s in problem.signatures.items() if is_statable(s)]
        self.kept: set[Item] = {rule for rule in problem.rules if rule.weight is None}
        self.kept |= {
            (name, i) for name in self._stated for i in range(len(problem.facts[name].rows))
        }
        self._witnesses = Witnesses(problem, collapse_twins(evidence_structure(problem))[0])
        self.tests = 0

    def _indices(self, items: set[Item], name: str) -> list[int]:
        return [i for i in range(len(self._inputs.problem.facts[name].rows)) if (name, i) in items]

    def problem(self, items: set[Item]) -> Problem:
        whole = self._inputs.problem
        facts = {
            n: whole.facts[n].subset(np.array(self._indices(items, n), np.int64))
            for n in self._stated
        }
        rules = tuple(rule for rule in whole.rules if rule in items)
        return replace(whole, facts={**whole.facts, **facts}, rules=rules, objectives=())

    def model(self, items: set[Item]) -> dict[str, Extent] | None:
        """The true atoms of a model of these items, if they have one."""
        self.tests += 1
        inputs = replace(self._inputs, problem=self.problem(items))
        ground = GroundTheory(inputs, self._breaking, _SILENT)
        values = answer(ground.task(), self._search, Indifferent(), _SILENT).values
        return None if values is None else ground.extents(values)

    def is_satisfiable(self) -> bool:
        return self.model(self.kept) is not None

    def drop(self, items: Sequence[Item]) -> bool:
        """Drops the items if the rest still cannot hold."""
        rest = self.kept.difference(items)
        fact = items[0] if len(items) == 1 and isinstance(items[0], tuple) else None
        try:
            if fact and (candidate := self._witnesses.candidate(*fact)):
                verdict = check_model(self.problem(rest), candidate, self._inputs.max_size)
                if verdict.is_valid:
                    return False
            model = self.model(rest)
        except (InputError, LimitError):
            # They guard a table entry that is missing, or keep a rule small.
            return False
        if model is None:
            self.kept = rest
        elif fact:
            self._witnesses.remember(*fact, model)
        return model is None

    def _thin_out(self, orbit: list[Fact]) -> None:
        """One fact speaks for the orbit. If it is spare, so may be each mirror image: R(b, a)."""
        if not self.drop(orbit[-1:]):
            return
        rows = self._inputs.problem.term_rows(orbit[0][0])[[index for _, index in orbit]]
        patterns = split_groups(group_equal(np.argsort(rows, axis=1, kind="stable"))[1])
        parts = [[orbit[i] for i in part] for part in reversed(patterns)]
        if len(parts) == 1 or not sum(map(self.drop, parts[:-1])):
            self._drop_halves([[fact] for fact in orbit[:-1]])

    def _drop_halves(self, groups: list[list[Fact]]) -> None:
        if (
            groups
            and not self.drop([item for group in groups for item in group])
            and len(groups) > 1
        ):
            self._drop_halves(groups[: len(groups) // 2])
            self._drop_halves(groups[len(groups) // 2 :])

    def _orbits(self) -> list[list[Fact]]:
        problem = self.problem(self.kept)
        group = find_term_group(evidence_structure(problem))
        orbits: list[list[Fact]] = []
        for name in self._stated:
            indices = self._indices(self.kept, name)
            if name in problem.used_names:
                orbits += (
                    [(name, indices[i]) for i in orbit]
                    for orbit in fact_orbits(problem, group, name)
                )
            else:
                self.kept -= {(name, index) for index in indices}
        return orbits

    def ever_smaller(self) -> Iterator[Problem]:
        """Conflicts, of which the last is minimal."""
        before, first_pass = None, True
        while before != len(self.kept):
            before = len(self.kept)
            yield self.problem(self.kept)
            for rule in self.problem(self.kept).rules:
                if not rule.declared:
                    self.drop([rule])
            if first_pass:
                self._drop_halves(self._orbits())
                yield self.problem(self.kept)
            for orbit in self._orbits():
                self._thin_out(orbit)
            first_pass = False
        nodes = (node for _, body in self.problem(self.kept).bodies for node in body.walk())
        as_terms = {node.signature.name for node in nodes if isinstance(node, Lookup)}
        for rule in self.problem(self.kept).rules:
            if rule.declared and rule.name.removesuffix("!") not in as_terms:
                self.drop([rule])
        yield self.problem(self.kept)
