"""From a problem to a task for the solver: grounding, detection and breaking."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from relsym.breaking.relational import Broken, break_symmetry, find_groups
from relsym.commands.load import Loaded
from relsym.grounding.grounder import ground
from relsym.runtime.reporter import Reporter
from relsym.settings import Settings
from relsym.solver_names import DEFAULT_SOLVER
from relsym.solving.task import Task
from relsym.symmetry.naming import order_text, structure_text
from relsym.symmetry.terms import TermGroup
from relsym.theory.problem import Problem


def for_listing(settings: Settings) -> Settings:
    """Conditional and clause-level symmetries merge classes of models, so listing goes without."""
    return (
        settings if settings.symmetry in ("none", "tequiv") else replace(settings, symmetry="term")
    )


class Prepared:
    """A ground problem with its symmetries. Each variant of the settings gives its own task."""

    def __init__(self, loaded: Loaded, settings: Settings, reporter: Reporter) -> None:
        self.loaded, problem = loaded, loaded.problem
        with reporter.phase("grounding"):
            self.grounding = ground(problem, settings.max_size)
        for rule in problem.rules if not loaded.is_markov else ():
            decides = not rule.formula.names.isdisjoint(problem.open_names) and rule.weight != 0
            if decides and not rule.declared and not self.grounding.instances[rule.name]:
                reporter.warn(
                    rule.place.says(f"rule {rule.name} has no instances, so it has no effect")
                )
        self.atoms, self.costs = self.grounding.atoms, self.grounding.costs
        reporter.stats(symmetry=settings.symmetry, atoms=len(self.atoms.unknown))
        with reporter.phase("symmetry"):
            self.groups = find_groups(problem, settings.symmetry)
            if self.groups:
                group = self.groups.evident
                reporter.stats(group_order=order_text(group.order), structure=structure_text(group))

    def broken(self, settings: Settings, reporter: Reporter) -> Broken:
        with reporter.phase("breaking"):
            broken = break_symmetry(self.grounding, self.groups, settings, self.loaded.boards)
            if settings.symmetry == "cnf":
                self._break_clauses(broken, settings, reporter)
        instances = self.grounding.instances
        rules = [
            {
                "name": rule.name,
                "line": rule.place.line,
                "instances": instances[rule.name],
                "clauses": broken.sizes[rule.name],
            }
            for rule, _ in self.loaded.problem.bodies
        ]
        counts = {"breaking_clauses": 0, **broken.counts}
        reporter.stats(
            variables=broken.clauses.variables,
            clauses=len(broken.clauses),
            order=broken.direction,
            rules=rules,
            **counts,
        )
        return broken

    def _break_clauses(self, broken: Broken, settings: Settings, reporter: Reporter) -> None:
        """Detection sees at-most-one constraints whole, since their counters hide symmetry."""
        from relsym.cnf.clauses import Clauses
        from relsym.cnf.formula import Formula
        from relsym.commands.cnf import detect_and_break

        clauses = self.grounding.with_gates(self.grounding.clauses.copy(), Counter())
        exclusions = Clauses(0, [groups for _, groups in self.grounding.circuit.at_most_ones])
        weights = self.costs.weights if self.costs else {}
        formula = Formula(clauses, len(self.atoms.unknown), weights, exclusions)
        added = detect_and_break(formula, broken.clauses.variables + 1, settings, reporter).clauses
        broken.clauses = Clauses(added.variables, broken.clauses.blocks + added.blocks)
        broken.counts.update(breaking_clauses=len(added))

    def task(self, settings: Settings, reporter: Reporter) -> Task:
        broken, solver = self.broken(settings, reporter), settings.solver or DEFAULT_SOLVER
        reporter.stats(solver=solver)
        atoms = len(self.atoms.unknown)
        return Task(
            broken.clauses,
            atoms,
            self.costs,
            solver,
            settings.strategy,
            settings.seed,
            broken.online,
        )


def term_classes(problem: Problem, group: TermGroup) -> list[dict[str, Any]]:
    classes = sorted(group.classes, key=np.min)
    return [
        {"type": problem.type_of(c[0]).name, "members": [problem.term_names[t] for t in c]}
        for c in classes
    ]
