"""Holds a finished model against the rules as they are written, and works out its objective."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from relsym.checking.meaning import Extent, Meaning
from relsym.checking.search import DOUBT, Bindings, TooManyRows, witnesses
from relsym.checking.tables import Column
from relsym.errors import InputError
from relsym.theory import logic
from relsym.theory.problem import Objective, Problem, Rule, too_many_instances

_ROOT = Bindings(1, {})


@dataclass(frozen=True)
class Failures:
    """The false instances of a rule, as rows of member indices for `variables`."""

    rule: Rule
    variables: tuple[logic.Variable, ...]
    rows: Column


@dataclass(frozen=True)
class Share:
    """How many instances of a soft rule pay, and how much in all."""

    rule: Rule
    instances: int
    penalty: Fraction


@dataclass(frozen=True)
class Verdict:
    """`broken_facts` names evidence that the model contradicts, by predicate and row."""

    failures: list[Failures]
    broken_facts: list[tuple[str, int]]
    shares: list[Share]
    objectives: tuple[Fraction, ...]

    @property
    def is_valid(self) -> bool:
        return not self.failures and not self.broken_facts


def check_model(
    problem: Problem, model: Mapping[str, Extent], most_rows: int | None = None
) -> Verdict:
    """Raises InputError where the verdict rests on an entry that the evidence does not give."""
    meaning = Meaning(problem, model, most_rows)
    failures, shares = [], []
    statement: Rule | Objective
    try:
        for statement in problem.rules:
            if statement.weight is not None:
                shares.append(_share(meaning, statement))
            elif len((found := _failures(meaning, statement)).rows):
                failures.append(found)
        penalty = sum((share.penalty for share in shares), Fraction(0))
        objectives = [penalty] if problem.optimises else []
        if problem.objective:
            statement = problem.objective
            objectives = [_value(meaning, statement.term) + statement.sign * penalty]
    except TooManyRows as excess:
        raise too_many_instances(statement, excess.args[0], most_rows or 0) from None
    broken = [(name, row) for name in model for row in _broken_facts(meaning, name)]
    return Verdict(failures, broken, shares, tuple(objectives))


def _doubt(meaning: Meaning) -> InputError:
    assert meaning.cause
    return meaning.cause()


def _value(meaning: Meaning, term: logic.Term) -> Fraction:
    values, doubt = meaning.number(term, _ROOT)
    if doubt[0]:
        raise _doubt(meaning)
    return Fraction(values.tolist()[0])


def _failures(meaning: Meaning, rule: Rule) -> Failures:
    variables, body = rule.variables, rule.formula
    if rule.weight is None:
        quantified, body = logic.leading_foralls(body)
        variables += quantified
    parts = [np.zeros((0, len(variables)), np.int64)]
    for found in witnesses(meaning, _ROOT, variables, body.negated):
        columns = [found.bindings.columns[variable] for variable in variables]
        parts.append(np.array(columns, np.int64).reshape(len(variables), len(found.truth)).T)
        for row in np.flatnonzero(found.truth == DOUBT).tolist():
            # Another witness may still show that this instance is false.
            instance = Bindings(
                1, {v: parts[-1][row : row + 1, i] for i, v in enumerate(variables)}
            )
            if meaning.truth(body, instance)[0] == DOUBT:
                raise _doubt(meaning)
    rows = np.concatenate(parts)
    false, _ = Bindings(len(rows), dict(zip(variables, rows.T))).distinct(
        variables, meaning.problem
    )
    columns = [false.columns[variable] for variable in variables]
    return Failures(rule, variables, np.array(columns).reshape(len(variables), false.count).T)


def _share(meaning: Meaning, rule: Rule) -> Share:
    weight = rule.weight or Fraction(0)
    payers = len(_failures(meaning, rule).rows) if weight else 0
    if weight < 0:
        payers = math.prod(len(meaning.problem.types[v.type]) for v in rule.variables) - payers
    return Share(rule, payers, abs(weight) * payers)


def _broken_facts(meaning: Meaning, name: str) -> list[int]:
    facts = meaning.problem.facts[name]
    holds = meaning.row_of(name, list(facts.rows.T), len(facts.rows)) >= 0
    return np.flatnonzero(holds != facts.values).tolist()
