"""Shared gates over literals, turned to clauses only in the directions that are needed.

Gates are made in batches, and a gate's inputs are always older than the gate. So one sweep from
the newest batch to the oldest finds which gates matter, and in which polarity.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from relsym.arrays import (
    Array,
    by_length,
    distinct,
    find,
    group_equal,
    join_arrays,
    run_starts,
    split_groups,
)
from relsym.cnf.clauses import FALSE, TRUE, Clauses, codes, constants, from_codes
from relsym.cnf.linear import Linear
from relsym.cnf.sums import encode_sum


@dataclass(frozen=True)
class _Gates:
    """Disjunctions or, with weights, sums. A sum's output only names it; thresholds read it."""

    label: str
    outputs: Array
    inputs: Array
    weights: Array | None = None


class Circuit:
    def __init__(self, variables: int) -> None:
        self.label = ""
        self.numbering = Clauses(variables)
        self.at_most_ones: list[tuple[str, Array]] = []
        self._exclusive_group = np.full(variables + 1, -1)
        self._gates: list[_Gates] = []
        self._thresholds: list[Array] = []
        self._known: dict[str, dict[bytes, int]] = {"or": {}, "sum": {}, "threshold": {}}

    def any_of(self, rows: Array, literals: Array, count: int) -> Array:
        """`count` disjunctions; `rows` gives the one that each literal belongs to."""
        holds = np.zeros(count, bool)
        holds[rows[literals == TRUE]] = True
        kept = literals != FALSE
        keys = distinct(rows[kept & ~holds[rows]] << 32 | codes(literals[kept & ~holds[rows]]))
        holds[keys[:-1][keys[:-1] ^ keys[1:] == 1] >> 32] = True
        keys = keys[~holds[keys >> 32]]
        result, literals = constants(holds), from_codes(keys & (2**32 - 1))
        for chosen, items in by_length(keys >> 32, count):
            if items.shape[1] == 1:
                result[chosen] = literals[items[:, 0]]
            elif items.shape[1]:
                result[chosen], new = self._intern("or", literals[items])
                self._gates.append(_Gates(self.label, result[chosen[new]], literals[items[new]]))
        return result

    def both(self, left: Array, right: Array) -> Array:
        rows = np.tile(np.arange(len(left)), 2)
        return -self.any_of(rows, -np.concatenate([left, right]), len(left))

    def equivalent(self, left: Array, right: Array) -> Array:
        return self.both(-self.both(left, -right), -self.both(-left, right))

    def is_zero(self, forms: Linear) -> Array:
        return self.both(self.non_negative(forms), self.non_negative(-forms))

    def non_negative(self, forms: Linear) -> Array:
        """A literal for "this form is at least zero", for each form."""
        if not len(forms.rows):
            return constants(forms.constant >= 0)
        forms = self._merge_exclusive(forms.over_variables())
        # A form and its negation share one sum: f >= 0 is not (-f - 1 >= 0).
        signs = np.ones(len(forms), np.int64)
        signs[forms.rows[run_starts(forms.rows) & (forms.weights < 0)]] = -1
        forms = forms.scaled(signs).shifted((signs - 1) // 2).with_positive_weights()
        divisors = np.maximum(forms.reduce_weights(np.gcd, 0), 1)
        weights = forms.weights // divisors[forms.rows]
        forms = Linear(forms.constant // divisors, forms.rows, weights, forms.literals)
        return self._reaching(forms) * signs.astype(np.int32)

    def _reaching(self, forms: Linear) -> Array:
        bounds, totals = -forms.constant, forms.total(forms.weights)
        lightest = forms.reduce_weights(np.minimum, 2**62)
        result, undecided = constants(bounds <= 0), (bounds > 0) & (bounds <= totals)
        for sign, simple in ((1, bounds <= lightest), (-1, bounds > totals - lightest)):
            inside = (simple & undecided)[forms.rows]
            gates = self.any_of(forms.rows[inside], sign * forms.literals[inside], len(forms))
            result = np.where(simple & undecided, sign * gates, result)
            undecided &= ~simple
        items = np.flatnonzero(undecided[forms.rows])
        items = items[np.lexsort((-forms.weights[items], forms.rows[items]))]
        for chosen, matrix in by_length(forms.rows[items], len(forms)):
            if matrix.shape[1]:
                inputs, weights = forms.literals[items[matrix]], forms.weights[items[matrix]]
                sums, new = self._intern("sum", np.hstack([inputs, weights]))
                self._gates.append(_Gates(self.label, sums[new], inputs[new], weights[new]))
                wanted = np.column_stack([sums, bounds[chosen]])
                result[chosen], new = self._intern("threshold", wanted)
                self._thresholds.append(np.column_stack([wanted[new], result[chosen[new]]]))
        return result

    def require_non_negative(self, forms: Linear, clauses: Clauses) -> None:
        """Asserts each form. Plain clauses and at-most-one constraints need no sum."""
        forms = forms.over_variables().with_positive_weights()
        bounds, totals = -forms.constant, forms.total(forms.weights)
        lightest = forms.reduce_weights(np.minimum, 2**61)
        heaviest = forms.reduce_weights(np.maximum, 0)
        pending = bounds > 0
        is_clause = pending & (bounds <= lightest)
        one_may_fail = (totals - heaviest >= bounds) & (totals - 2 * lightest < bounds)
        is_exclusion = pending & ~is_clause & one_may_fail
        plain = forms.take(np.flatnonzero(is_clause))
        clauses.add_ragged(plain.rows, plain.literals, len(plain))
        exclusions = forms.take(np.flatnonzero(is_exclusion))
        for _, items in by_length(exclusions.rows, len(exclusions)):
            self._exclude(-exclusions.literals[items])
        rest = forms.take(np.flatnonzero(pending & ~is_clause & ~is_exclusion))
        clauses.add(self.non_negative(rest))

    def _exclude(self, groups: Array) -> None:
        groups = groups[group_equal(groups)[0]]
        first_number = sum(len(earlier) for _, earlier in self.at_most_ones)
        self.at_most_ones.append((self.label, groups))
        rows, columns = np.nonzero((groups > 0) & (groups < len(self._exclusive_group)))
        new = self._exclusive_group[groups[rows, columns]] < 0
        self._exclusive_group[groups[rows, columns][new]] = first_number + rows[new]

    def _merge_exclusive(self, forms: Linear) -> Linear:
        """Atoms of equal weight that exclude each other count as one: their disjunction."""
        is_atom = forms.literals < len(self._exclusive_group)
        groups = self._exclusive_group[forms.literals * is_atom]
        if not (groups >= 0).any():
            return forms
        groups = np.where(groups >= 0, groups, -forms.literals.astype(np.int64))
        first, merged = group_equal(np.column_stack([forms.rows, groups, forms.weights]))
        literals = self.any_of(merged, forms.literals, len(first))
        return Linear(
            forms.constant, forms.rows[first], forms.weights[first], literals
        ).over_variables()

    def _intern(self, kind: str, keys: Array) -> tuple[Array, Array]:
        """The variable of each row of keys, and the rows that were given a new one."""
        first, groups = group_equal(keys)
        rows = np.ascontiguousarray(keys[first], np.int64)
        names = rows.view(f"V{8 * rows.shape[1]}").ravel()
        known = self._known[kind]
        variables = np.fromiter(map(known.get, names.tolist(), repeat(0)), np.int32, len(first))
        new = np.flatnonzero(variables == 0)
        variables[new] = self.numbering.fresh(len(new))
        known.update(zip(names[new].tolist(), variables[new].tolist()))
        return variables[groups], first[new]

    def define(self, clauses: Clauses, used: list[Array], sizes: Counter[str]) -> None:
        """Adds the clauses that make each used literal imply what it stands for."""
        needed = np.zeros(2 * self.numbering.variables + 2, bool)
        if self._gates:
            for literals in used:
                needed[codes(literals)] = True
        thresholds = join_arrays(self._thresholds).reshape(-1, 3)
        for gates in reversed(self._gates):
            before = len(clauses)
            if gates.weights is None:
                true, false = needed[2 * gates.outputs], needed[2 * gates.outputs + 1]
                clauses.add_rows(np.column_stack([-gates.outputs[true], gates.inputs[true]]))
                clauses.add(gates.outputs[false, None], -gates.inputs[false])
            else:
                true, false = _define_sums(clauses, gates, thresholds, needed)
            needed[codes(gates.inputs[true])] = True
            needed[codes(-gates.inputs[false])] = True
            sizes[gates.label] += len(clauses) - before

    def gate_literals(self) -> list[Array]:
        """Every literal that a gate reads or defines."""
        outputs = [batch[:, 2] for batch in self._thresholds]
        return outputs + [part for gates in self._gates for part in (gates.inputs, gates.outputs)]

    def spread(self, pressure: Array) -> None:
        """Passes the pressure on each gate down to its inputs, heavier inputs taking more."""
        for sums, _, outputs in (batch.T for batch in self._thresholds):
            np.add.at(pressure, sums, pressure[outputs])
        for gates in reversed(self._gates):
            weights = np.ones(gates.inputs.shape) if gates.weights is None else gates.weights
            shares = weights / weights.sum(axis=1, keepdims=True)
            np.add.at(pressure, np.abs(gates.inputs), shares * pressure[gates.outputs, None])


def _define_sums(
    clauses: Clauses, gates: _Gates, thresholds: Array, needed: Array
) -> tuple[Array, Array]:
    """Encodes like sums together. Returns those that are needed to be large, and to be small."""
    assert gates.weights is not None
    thresholds = thresholds[find(gates.outputs, thresholds[:, 0]) >= 0]
    thresholds = thresholds[needed[2 * thresholds[:, 2]] | needed[2 * thresholds[:, 2] + 1]]
    rows, bounds, outputs = (
        find(gates.outputs, thresholds[:, 0]),
        thresholds[:, 1],
        thresholds[:, 2],
    )
    true, false = needed[2 * outputs], needed[2 * outputs + 1]
    count = len(gates.outputs)
    downward, upward = (np.bincount(rows[side], minlength=count) > 0 for side in (true, false))
    low, high = np.full(count, 2**62), np.zeros(count, np.int64)
    np.minimum.at(low, rows, bounds)
    np.maximum.at(high, rows, bounds)
    kinds = group_equal(np.column_stack([gates.weights, low, high, upward, downward]))[1]
    for alike in split_groups(kinds[rows]):
        members = distinct(rows[alike])
        one = members[0]
        weights, span = gates.weights[one].tolist(), (int(low[one]), int(high[one]))
        encoded = encode_sum(
            clauses, gates.inputs[members], weights, span, upward[one], downward[one]
        )
        for same in (alike[part] for part in split_groups(bounds[alike])):
            reached = encoded.at_least(find(members, rows[same]), int(bounds[same[0]]))
            clauses.add(-outputs[same][true[same]], reached[true[same]])
            clauses.add(outputs[same][false[same]], -reached[false[same]])
    return downward, upward
