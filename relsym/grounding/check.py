"""Evaluates the rules, as written, on a finished model. No clause and no solver is involved."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from relsym.arrays import Array, find_rows, group_equal
from relsym.grounding.evaluate import Evaluator
from relsym.grounding.grounder import instance_count
from relsym.grounding.joins import Frame
from relsym.grounding.size import SizeGuard, estimate_join
from relsym.theory import logic
from relsym.theory.problem import Facts, Problem, Rule


@dataclass(frozen=True)
class Failures:
    """The false instances of a rule, as rows of member indices for `variables`."""

    rule: Rule
    variables: tuple[logic.Variable, ...]
    rows: Array


@dataclass(frozen=True)
class Verdict:
    failures: list[Failures]
    broken_facts: list[tuple[str, int]]
    payers: dict[Rule, int]
    objective: Fraction | None


def check_model(problem: Problem, model: Mapping[str, Facts], max_size: int) -> Verdict:
    """`model` holds the true atoms of each open predicate."""
    guard = SizeGuard(max_size)
    evaluator = Evaluator(replace(problem, facts={**problem.facts, **model}), None, guard)
    failures, payers = [], {}
    for rule in problem.rules:
        guard.rule = rule
        found = _failures(evaluator, rule) if rule.weight != 0 else None
        false = len(found.rows) if found else 0
        if rule.weight is not None:
            payers[rule] = false if rule.weight >= 0 else instance_count(problem, rule) - false
        elif found and false:
            failures.append(found)
    objective = None
    if problem.optimises:
        objective = sum((r.price * count for r, count in payers.items()), Fraction(0))
    if problem.objective and objective is not None:
        guard.rule = problem.objective
        value = int(evaluator.linear(problem.objective.term, Frame.root()).constant[0])
        objective = value + problem.objective.sign * objective
    broken_facts = [
        (name, index)
        for name, true in model.items()
        for index in np.flatnonzero(
            (find_rows(true.rows, problem.facts[name].rows) >= 0) != problem.facts[name].values
        ).tolist()
    ]
    return Verdict(failures, broken_facts, payers, objective)


def _failures(evaluator: Evaluator, rule: Rule) -> Failures:
    variables, body = rule.variables, rule.formula
    if rule.weight is None:
        quantified, body = logic.leading_foralls(body)
        variables += quantified
    found = [np.zeros((0, len(variables)), np.int64)]
    for part in logic.conjuncts(body):
        refuted = logic.conjuncts(part.negated)
        evaluator.guard.check(estimate_join(evaluator.problem, (), variables, refuted))
        frame, _, _ = evaluator.satisfying(Frame.root(), variables, refuted)
        found.append(frame.matrix(variables))
    rows = np.concatenate(found)
    return Failures(rule, variables, rows[group_equal(rows)[0]])
