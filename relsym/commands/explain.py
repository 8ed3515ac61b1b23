"""`relsym explain`: a minimal set of rules and facts that cannot hold together.

Every subset is ground and broken afresh, because dropping a fact changes the group. Dropping a
given fact makes it false, which can make other items spare, so passes repeat until one drops
nothing. In that last pass, one fact speaks for its whole orbit.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relsym.arrays import Array, group_equal, split_groups
from relsym.commands.load import Loaded, load
from relsym.commands.prepare import Prepared
from relsym.errors import InputError, LimitError
from relsym.grounding.check import check_model
from relsym.output.reading import reading, rule_text
from relsym.runtime.reporter import Reporter
from relsym.runtime.run import Request
from relsym.settings import Settings
from relsym.symmetry.facts import fact_orbits
from relsym.symmetry.structure import evidence_structure
from relsym.symmetry.terms import find_term_group
from relsym.symmetry.twins import collapse_twins
from relsym.symmetry.witnesses import Witnesses
from relsym.theory.problem import Problem, Rule

Fact = tuple[str, int]
Item = Rule | Fact
_SILENT = Reporter(lambda event: None)


class _Shrinker:
    """Table entries and `!` declarations always stay: without them the rules have no meaning."""

    def __init__(self, loaded: Loaded, settings: Settings, reporter: Reporter) -> None:
        self._loaded, self._settings, self._reporter = loaded, settings, reporter
        problem = loaded.problem
        self._stated = [name for name, s in problem.signatures.items() if s.kind != "table"]
        self.kept: set[Item] = {rule for rule in problem.rules if rule.weight is None}
        self.kept |= {
            (name, i) for name in self._stated for i in range(len(problem.facts[name].rows))
        }
        self._witnesses = Witnesses(problem, collapse_twins(evidence_structure(problem))[0])
        self.tests = 0

    def _indices(self, items: set[Item], name: str) -> list[int]:
        return [i for i in range(len(self._loaded.problem.facts[name].rows)) if (name, i) in items]

    def problem(self, items: set[Item]) -> Problem:
        whole = self._loaded.problem
        facts = {
            n: whole.facts[n].subset(np.array(self._indices(items, n), np.int64))
            for n in self._stated
        }
        rules = tuple(rule for rule in whole.rules if rule in items)
        return replace(whole, facts={**whole.facts, **facts}, rules=rules, objective=None)

    def model(self, items: set[Item]) -> dict[str, Array] | None:
        """The true atoms of a model of these items, if they have one."""
        self.tests += 1
        prepared = Prepared(
            replace(self._loaded, problem=self.problem(items)), self._settings, _SILENT
        )
        oracle, atoms = prepared.task(self._settings, _SILENT).oracle(), prepared.atoms
        truth = atoms.truths(oracle.values()) if oracle.solve() else None
        oracle.close()
        return (
            None if truth is None else {name: atoms.true_rows(truth, name) for name in atoms.shapes}
        )

    def drop(self, items: Sequence[Item]) -> bool:
        """Drops the items if the rest still cannot hold."""
        rest = self.kept.difference(items)
        fact = items[0] if len(items) == 1 and isinstance(items[0], tuple) else None
        try:
            if fact and (candidate := self._witnesses.candidate(*fact)):
                verdict = check_model(self.problem(rest), candidate, self._settings.max_size)
                if not verdict.failures and not verdict.broken_facts:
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
        rows = self._loaded.problem.term_rows(orbit[0][0])[[index for _, index in orbit]]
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

    def shrink(self) -> None:
        before, first_pass = None, True
        while before != len(self.kept):
            before = len(self.kept)
            self.report(minimal=False)
            for rule in self.problem(self.kept).rules:
                if not rule.declared:
                    self.drop([rule])
            if first_pass:
                self._drop_halves(self._orbits())
                self.report(minimal=False)
            for orbit in self._orbits():
                self._thin_out(orbit)
            first_pass = False
        for rule in self.problem(self.kept).rules:
            if rule.declared:
                self.drop([rule])

    def report(self, minimal: bool) -> None:
        problem = self.problem(self.kept)
        facts = [
            (name, index) for name in self._stated for index in range(len(problem.facts[name].rows))
        ]
        sources = [(rule.name, rule.place, rule_text(rule)) for rule in problem.rules]
        for name, index in facts:
            place = problem.facts[name].place(index)
            sources.append((problem.spell_fact(name, index), place, place.text.strip()))
        self._reporter.stats(subsets_tested=self.tests)
        self._reporter.result(
            status="unsat",
            minimal=minimal,
            rules=[rule.name for rule in problem.rules if not rule.declared],
            declarations=[rule.name for rule in problem.rules if rule.declared],
            facts=[problem.spell_fact(*fact) for fact in facts],
            sources=[
                {"name": name, "location": place.location, "text": text}
                for name, place, text in sources
            ],
            reading=reading(problem),
        )


def run(request: Request, reporter: Reporter) -> None:
    shrinker = _Shrinker(load(request, reporter), request.settings, reporter)
    with reporter.phase("solving"):
        if shrinker.model(shrinker.kept) is not None:
            reporter.result(status="sat")
            return
    with reporter.phase("explaining"):
        shrinker.shrink()
    shrinker.report(minimal=True)
