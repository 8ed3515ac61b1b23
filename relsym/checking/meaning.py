"""The truth of formulas and the value of terms in a finished model, straight from the theory.

A missing table entry does not stop the evaluation. It puts the result in doubt, and the doubt
vanishes where the rest of the formula decides the matter, as a guard does.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from relsym.checking.search import DOUBT, NO, YES, Bindings, matches, witnesses
from relsym.checking.tables import Column, Index, calculate, keys_of, totals
from relsym.errors import InputError
from relsym.syntax.constants import spell_atom
from relsym.theory import logic
from relsym.theory.logic import Formula, Term, Variable
from relsym.theory.problem import Problem, Type

_RELATIONS: dict[str, Callable[[Column, Column], Column]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "!=": operator.ne,
}


class Extent(NamedTuple):
    """The true rows of a predicate, as member indices."""

    rows: Column


class Values(NamedTuple):
    values: Column
    doubt: Column


class Meaning:
    """`model` gives the open predicates. `cause` tells of the latest doubt."""

    def __init__(
        self, problem: Problem, model: Mapping[str, Extent], most_rows: int | None = None
    ) -> None:
        self.problem, self._model, self.most_rows = problem, model, most_rows
        self.cause: Callable[[], InputError] | None = None
        self._indexes: dict[str, Index] = {}

    def true_rows(self, name: str) -> Column:
        return self._model[name].rows if name in self._model else self.problem.facts[name].rows

    def row_of(self, name: str, columns: list[Column], count: int) -> Column:
        """The row of the predicate or table that has these arguments, or -1."""
        sizes = [len(type_) for type_ in self.problem.types_of(name)]
        if name not in self._indexes:
            rows = self.true_rows(name)
            self._indexes[name] = Index(keys_of(list(rows.T), sizes, len(rows)))
        return self._indexes[name].first(keys_of(columns, sizes, count))

    def truth(self, formula: Formula, bindings: Bindings) -> Column:
        match formula:
            case logic.Atom(signature, arguments, positive):
                columns, doubt = self._arguments(signature.name, arguments, bindings)
                holds = self.row_of(signature.name, columns, bindings.count) >= 0
                return _graded(holds == positive, doubt)
            case logic.Same(left, right, positive):
                indices, doubt = self.members(right, self.problem.types[left.type], bindings)
                return _graded((bindings.columns[left] == indices) == positive, doubt)
            case logic.Compare(relation, left, right):
                one, other = self.number(left, bindings), self.number(right, bindings)
                holds = _RELATIONS[relation](one.values, other.values)
                return _graded(holds, one.doubt | other.doubt)
            case logic.Iff(left, right):
                first, second = self.truth(left, bindings), self.truth(right, bindings)
                return _graded(first == second, (first == DOUBT) | (second == DOUBT))
            case logic.And() | logic.Forall():
                return YES - self.truth(formula.negated, bindings)
            case logic.Or(parts):
                truth = np.full(bindings.count, NO)
                for part in parts:
                    open_ = np.flatnonzero(truth != YES)
                    truth[open_] = np.maximum(truth[open_], self.truth(part, bindings.rows(open_)))
                return truth
        assert isinstance(formula, logic.Exists)
        shared, classes = self._distinct(formula, bindings)
        truth = np.full(shared.count, NO)
        for found in witnesses(self, shared, formula.variables, formula.body):
            np.maximum.at(truth, found.origins, found.truth)
        return truth[classes]

    def _distinct(self, node: logic.Expression, bindings: Bindings) -> tuple[Bindings, Column]:
        return bindings.distinct([v for v in bindings.columns if v in node.free], self.problem)

    def members(self, term: Term, type_: Type, bindings: Bindings) -> tuple[Column, Column]:
        certain = np.zeros(bindings.count, bool)
        if isinstance(term, Variable) and term.type == type_.name:
            return bindings.columns[term], certain
        if isinstance(term, logic.Value):
            return np.full(bindings.count, type_.index.get(term.constant, -1)), certain
        values, doubt = self.number(term, bindings)
        return Index(type_.integers.astype(values.dtype)).first(values), doubt

    def _arguments(
        self, name: str, arguments: tuple[Term, ...], bindings: Bindings
    ) -> tuple[list[Column], Column]:
        columns, doubt = [], np.zeros(bindings.count, bool)
        for term, type_ in zip(arguments, self.problem.types_of(name)):
            indices, doubtful = self.members(term, type_, bindings)
            columns.append(indices)
            doubt |= doubtful
        return columns, doubt

    def number(self, term: Term, bindings: Bindings) -> Values:
        certain = np.zeros(bindings.count, bool)
        match term:
            case Variable():
                integers = self.problem.types[term.type].integers
                return Values(integers[bindings.columns[term]], certain)
            case logic.Value(constant):
                return Values(np.full(bindings.count, constant), certain)
            case logic.Lookup():
                return self._entry(term, bindings)
            case logic.Arithmetic():
                return self._arithmetic(term, bindings)
        assert isinstance(term, logic.Sum)
        shared, classes = self._distinct(term, bindings)
        sums, doubt = np.zeros(shared.count, np.int64), np.zeros(shared.count, bool)
        for found in matches(self, shared, term.variables, term.body):
            weights = self.number(term.weight, found.bindings)
            sums = calculate("+", sums, totals(found.origins, weights.values, shared.count))
            doubt[found.origins[weights.doubt | (found.truth == DOUBT)]] = True
        return Values(sums[classes], doubt[classes])

    def _arithmetic(self, term: logic.Arithmetic, bindings: Bindings) -> Values:
        left, right = self.number(term.left, bindings), self.number(term.right, bindings)
        by_zero = (right.values == 0) & (term.operator == "%")
        if (by_zero & ~right.doubt).any():
            self.cause = lambda: term.place.error("this takes a remainder modulo zero")
        values = calculate(term.operator, left.values, np.where(by_zero, 1, right.values))
        return Values(values, left.doubt | right.doubt | by_zero)

    def _entry(self, term: logic.Lookup, bindings: Bindings) -> Values:
        name = term.signature.name
        columns, doubt = self._arguments(name, term.arguments, bindings)
        rows = self.row_of(name, columns, bindings.count)
        if len(missing := np.flatnonzero((rows < 0) & ~doubt)):
            self.cause = lambda: self._no_entry(term, bindings.rows(missing[:1]))
        return Values(np.append(self.problem.facts[name].values, 0)[rows], doubt | (rows < 0))

    def _no_entry(self, term: logic.Lookup, one: Bindings) -> InputError:
        name, members = term.signature.name, []
        for argument, type_ in zip(term.arguments, self.problem.types_of(name)):
            (index,), _ = self.members(argument, type_, one)
            inside = index >= 0
            members.append(
                type_.members[index] if inside else int(self.number(argument, one)[0][0])
            )
        entry = spell_atom(name, members)
        return term.place.error(f"this needs {entry}, but the evidence has no such table entry")


def _graded(holds: Column, doubt: Column) -> Column:
    return np.where(doubt, DOUBT, np.where(holds, YES, NO))
