"""The few array operations that the checker needs. They are its own, like all of its code."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Column = NDArray[Any]

_SAFE = 2**62


def keys_of(columns: Sequence[Column], sizes: Sequence[int], count: int) -> Column:
    """Each row of member indices as one number, whose digits they are; -1 if one is -1."""
    keys = np.zeros(count, np.int64 if math.prod(sizes) < _SAFE else object)
    outside = np.zeros(count, bool)
    for column, size in zip(columns, sizes):
        keys = keys * size + column.astype(keys.dtype)
        outside |= column < 0
    keys[outside] = -1
    return keys


def classify(keys: Column) -> tuple[Column, Column]:
    """One row for each distinct key, in ascending order, and which of those each row has."""
    order = np.argsort(keys, kind="stable")
    is_new = np.ones(len(keys), bool)
    is_new[1:] = keys[order[1:]] != keys[order[:-1]]
    classes = np.empty(len(keys), np.int64)
    classes[order] = is_new.cumsum() - 1
    return order[is_new], classes


class Index:
    """Finds the rows that have a key."""

    def __init__(self, keys: Column) -> None:
        self._order = np.argsort(keys, kind="stable")
        self._keys = keys[self._order]

    def spans(self, wanted: Column) -> tuple[Column, Column]:
        """For each wanted key, where its rows start in the sorted order, and how many there are."""
        starts = self._keys.searchsorted(wanted)
        return starts, self._keys.searchsorted(wanted, "right") - starts

    def rows(self, places: Column) -> Column:
        return self._order[places]

    def first(self, wanted: Column) -> Column:
        """A row for each wanted key, or -1."""
        starts, counts = self.spans(wanted)
        found = np.full(len(wanted), -1)
        found[counts > 0] = self._order[starts[counts > 0]]
        return found


def positions(ascending: Column, values: Column) -> Column:
    """Where each value stands among the ascending integers, or -1."""
    return Index(ascending.astype(values.dtype)).first(values)


def _largest(values: Column) -> int:
    return int(np.abs(values).max(initial=0))


_OPERATIONS: dict[str, Callable[[Column, Column], Column]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.frompyfunc(Fraction, 2, 1),
    "%": np.remainder,
    "div": np.floor_divide,
    "min": np.minimum,
    "max": np.maximum,
    "abs": lambda value, _: np.abs(value),
}


def calculate(operator: str, left: Column, right: Column) -> Column:
    """Exact: where 64 bits might not be enough, the work is done in Python's own numbers."""
    a, b = _largest(left), _largest(right)
    if max(a * b, a + b) >= _SAFE or operator == "/":
        left, right = left.astype(object), right.astype(object)
    return _OPERATIONS[operator](left, right)


def totals(groups: Column, values: Column, count: int) -> Column:
    kind = object if _largest(values) * len(values) >= _SAFE else values.dtype
    sums = np.zeros(count, kind)
    np.add.at(sums, groups, values.astype(kind))
    return sums
