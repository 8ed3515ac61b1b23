"""Puts the checker's verdict on a model in the user's names."""

from __future__ import annotations

from fractions import Fraction

from relsym.checking.verdict import Failures, Share, Verdict
from relsym.numerals import exact_text, nearest_float
from relsym.results import CheckResult, Penalty, Violation
from relsym.syntax.constants import spell
from relsym.theory.problem import Problem

_INSTANCES_NAMED = 20


def check_result(problem: Problem, verdict: Verdict) -> CheckResult:
    result = CheckResult(valid=verdict.is_valid)
    result.violations = [_violation(problem, failures) for failures in verdict.failures]
    for name, rows in verdict.bad_entries.items():
        low, high = problem.spans[name]
        wanted = f"needs a value from {low} to {high}"
        entries = [f"{problem.spell(name, row)} {wanted}" for row in rows[:_INSTANCES_NAMED]]
        location = problem.signatures[name].place.location
        result.violations.append(
            Violation(rule=f"{name}!", location=location, count=len(rows), instances=entries)
        )
    if broken := verdict.broken_facts:
        name, index = broken[0]
        facts = [problem.spell_fact(*fact) for fact in broken[:_INSTANCES_NAMED]]
        location = problem.facts[name].place(index).location
        result.violations.append(
            Violation(rule="evidence", location=location, count=len(broken), instances=facts)
        )
    result.penalties = [
        Penalty(
            rule=share.rule.name,
            weight=nearest_float(_weight(share)),
            instances=share.instances,
            penalty=nearest_float(share.penalty),
        )
        for share in verdict.shares
    ]
    if verdict.objectives:
        result.objective = nearest_float(verdict.objectives[0])
        result.objectives = list(map(nearest_float, verdict.objectives))
        result.exact_objective = exact_text(verdict.objectives[0])
    return result


def _weight(share: Share) -> Fraction:
    """A computed weight is given as the mean of those that were paid."""
    if share.rule.factor:
        return share.penalty / max(share.instances, 1)
    return share.rule.weight or Fraction(0)


def _violation(problem: Problem, failures: Failures) -> Violation:
    instances = [
        ", ".join(
            f"{v.name} = {spell(problem.types[v.type].members[i])}"
            for v, i in zip(failures.variables, row)
        )
        for row in failures.rows[:_INSTANCES_NAMED].tolist()
    ]
    rule, count = failures.rule, len(failures.rows)
    return Violation(rule=rule.name, location=rule.place.location, count=count, instances=instances)
