"""Batches of linear forms over literals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from relsym.arrays import Array, expand, group_equal, sum_by
from relsym.cnf.clauses import FALSE, TRUE


@dataclass(frozen=True)
class Linear:
    """Form i is `constant[i]` plus the weights of the true literals whose row is i."""

    constant: Array
    rows: Array
    weights: Array
    literals: Array

    @staticmethod
    def of(constant: Array) -> Linear:
        nothing = np.zeros(0, np.int64)
        return Linear(constant, nothing, nothing, nothing.astype(np.int32))

    def __len__(self) -> int:
        return len(self.constant)

    def __add__(self, other: Linear) -> Linear:
        return Linear(
            self.constant + other.constant,
            np.concatenate([self.rows, other.rows]),
            np.concatenate([self.weights, other.weights]),
            np.concatenate([self.literals, other.literals]),
        )

    def __neg__(self) -> Linear:
        return Linear(-self.constant, self.rows, -self.weights, self.literals)

    def shifted(self, amount: Array | int) -> Linear:
        return Linear(self.constant + amount, self.rows, self.weights, self.literals)

    def scaled(self, factors: Array) -> Linear:
        weights = self.weights * factors[self.rows]
        return Linear(self.constant * factors, self.rows, weights, self.literals)

    def total(self, values: Array) -> Array:
        """Sums one value for each item, by form."""
        return sum_by(self.rows, values, len(self))

    def magnitudes(self) -> Array:
        """A bound on each form's absolute value, in floating point so that it cannot wrap."""
        return np.abs(self.constant) + self.total(np.abs(self.weights).astype(float))

    def take(self, chosen: Array) -> Linear:
        """The chosen forms, which may repeat."""
        if not len(self.rows):
            return Linear.of(self.constant[chosen])
        order = np.argsort(self.rows, kind="stable")
        lengths = np.bincount(self.rows, minlength=len(self))
        rows, offsets = expand(lengths[chosen])
        items = order[(np.cumsum(lengths) - lengths)[chosen][rows] + offsets]
        return Linear(self.constant[chosen], rows, self.weights[items], self.literals[items])

    def over_variables(self) -> Linear:
        """The same forms over positive literals, sorted, with each variable once in a form."""
        # w * !x is w - w * x; the constant FALSE is !TRUE.
        negative = self.literals < 0
        weights = np.where(negative, -self.weights, self.weights)
        variables = np.abs(self.literals)
        constant = self.constant + self.total(self.weights * (negative & (self.literals != FALSE)))
        constant = constant + self.total(self.weights * (self.literals == TRUE))
        first, groups = group_equal(self.rows * 2**31 + variables)
        merged = sum_by(groups, weights, len(first))
        kept = (merged != 0) & (variables[first] != TRUE)
        return Linear(constant, self.rows[first][kept], merged[kept], variables[first][kept])

    def with_positive_weights(self) -> Linear:
        negative = self.weights < 0
        constant = self.constant + self.total(self.weights * negative)
        literals = np.where(negative, -self.literals, self.literals)
        return Linear(constant, self.rows, np.abs(self.weights), literals)

    def reduce_weights(self, operation: np.ufunc, start: int) -> Array:
        result = np.full(len(self), start, np.int64)
        operation.at(result, self.rows, self.weights)
        return result
