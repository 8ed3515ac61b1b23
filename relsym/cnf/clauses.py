"""A set of clauses, kept as one matrix of DIMACS literals for each batch."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from relsym.arrays import Array, by_length, group_equal, run_starts

# Constants may stand wherever a literal may. They are folded away as clauses are added.
TRUE = 2**31 - 1
FALSE = -TRUE


def constants(truth: Array) -> Array:
    return np.where(truth, np.int32(TRUE), np.int32(FALSE))


def codes(literals: Array) -> Array:
    """Literals as array indices: 2v for v and 2v + 1 for its negation."""
    return 2 * np.abs(literals).astype(np.int64) + (literals < 0)


def from_codes(indices: Array) -> Array:
    return ((indices >> 1) * (1 - 2 * (indices & 1))).astype(np.int32)


def replace_variables(literals: Array, meaning: Array) -> Array:
    """Each literal with its variable v replaced by the literal `meaning[v]`."""
    # Clipping sends the constants to an entry past the end.
    table = np.append(meaning, TRUE).astype(np.int32)
    return table.take(np.abs(literals), mode="clip") * np.sign(literals).astype(np.int32)


class Clauses:
    def __init__(self, variables: int = 0, blocks: Iterable[Array] = ()) -> None:
        self.variables = variables
        self.blocks = list(blocks)

    def __len__(self) -> int:
        return sum(map(len, self.blocks))

    @property
    def literal_count(self) -> int:
        return sum(block.size for block in self.blocks)

    @property
    def has_empty_clause(self) -> bool:
        return any(not block.shape[1] for block in self.blocks)

    def copy(self) -> Clauses:
        return Clauses(self.variables, self.blocks)

    def fresh(self, *shape: int) -> Array:
        first = self.variables + 1
        self.variables += math.prod(shape)
        return np.arange(first, self.variables + 1, dtype=np.int32).reshape(shape)

    def add(self, *literals: Array | int) -> None:
        """One clause for each entry of the arrays, which broadcast against each other."""
        self.add_rows(np.stack(np.broadcast_arrays(*literals), axis=-1).reshape(-1, len(literals)))

    def add_rows(self, matrix: Array) -> None:
        if matrix.size and max(matrix.max(), -matrix.min()) == TRUE:
            has_constant = np.zeros(len(matrix), bool)
            has_constant[np.flatnonzero(np.abs(matrix) == TRUE) // matrix.shape[1]] = True
            self.add_rows(matrix.compress(~has_constant, axis=0))
            matrix = matrix[has_constant]
            matrix = matrix[~(matrix == TRUE).any(axis=1)]
            rows, columns = np.nonzero(matrix != FALSE)
            literals = matrix[rows, columns]
            for _, items in by_length(rows, len(matrix)):
                self.add_rows(literals[items])
        elif len(matrix):
            self.blocks.append(matrix.astype(np.int32, copy=False))

    def add_ragged(self, rows: Array, literals: Array, count: int) -> None:
        """`count` clauses; `rows` gives the ascending clause number of each literal."""
        for _, items in by_length(rows, count):
            self.add_rows(literals[items])

    def add_clause(self, literals: Iterable[int]) -> None:
        self.add_rows(np.array([list(literals)], np.int32))

    def normalised(self) -> Clauses:
        """One block for each length, each row sorted, with no repeats and no tautologies."""
        pending: dict[int, list[Array]] = {}
        for block in self.blocks:
            pending.setdefault(block.shape[1], []).append(block)
        result = Clauses(self.variables)
        while pending:
            matrix = sorted_by_variable(np.concatenate(pending.pop(max(pending))))
            clash = np.abs(matrix[:, 1:]) == np.abs(matrix[:, :-1])
            if clash.any():
                untidy = clash.any(axis=1)
                for _, shorter in without_repeats(matrix[untidy]):
                    pending.setdefault(shorter.shape[1], []).append(shorter)
                matrix = matrix[~untidy]
            result.add_rows(matrix[group_equal(matrix)[0]])
        result.blocks.reverse()
        return result

    def substituted(self, meaning: Array) -> Clauses:
        result = Clauses(self.variables)
        for block in self.blocks:
            result.add_rows(replace_variables(block, meaning))
        return result


def sorted_by_variable(matrix: Array) -> Array:
    if matrix.shape[1] == 2:
        left, right = matrix.T
        swap = np.abs(left) > np.abs(right)
        return np.column_stack([np.where(swap, right, left), np.where(swap, left, right)])
    return from_codes(np.sort(codes(matrix), axis=1))


def without_repeats(matrix: Array) -> Iterable[tuple[Array, Array]]:
    """Rows sorted by variable, without repeated literals: row numbers and rows for each length.

    A row that holds a literal and its negation is left out.
    """
    kept = np.flatnonzero(~(matrix[:, 1:] == -matrix[:, :-1]).any(axis=1))
    matrix = matrix[kept]
    new = run_starts(matrix.ravel()).reshape(matrix.shape)
    new[:, :1] = True
    literals = matrix[new]
    for rows, items in by_length(np.nonzero(new)[0], len(matrix)):
        yield kept[rows], literals[items]


@dataclass
class Costs:
    """What a model pays: `offset`, plus the weight of each true literal, in units of `unit`.

    Weights are positive. The objective's value is the cost times `sign`.
    """

    weights: dict[int, int] = field(default_factory=dict)
    offset: Fraction = Fraction(0)
    unit: Fraction = Fraction(1)
    sign: int = 1

    @staticmethod
    def of(payments: Iterable[tuple[int, int]], scale: int = 1, sign: int = 1) -> Costs:
        """From literals, or constants, that pay amount / scale when true. Amounts have any sign."""
        by_variable: dict[int, int] = {}
        offset = 0
        for literal, amount in payments:
            if literal < 0:
                offset, amount = offset + amount, -amount
            by_variable[abs(literal)] = by_variable.get(abs(literal), 0) + amount
        offset += by_variable.pop(TRUE, 0)
        offset += sum(amount for amount in by_variable.values() if amount < 0)
        common = math.gcd(*by_variable.values()) or scale
        weights = {(v if a > 0 else -v): abs(a) // common for v, a in by_variable.items() if a}
        return Costs(weights, Fraction(offset, scale), Fraction(common, scale), sign)

    def paid(self, values: Array) -> int:
        """The units that the assignment pays; `values[v]` is the truth of variable v."""
        literals = np.fromiter(self.weights, np.int64, len(self.weights))
        true = literals[values[np.abs(literals)] == (literals > 0)]
        return sum(map(self.weights.__getitem__, true.tolist()))

    def objective(self, units: int) -> Fraction:
        return self.sign * (self.offset + units * self.unit)
