"""Sorts constants into natural order, quickly where there are many."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from relsym.syntax.constants import Constant, natural_key

FEWEST_BY_ARRAYS = 5_000
_LONGEST_BY_ARRAYS = 40


class Run(list[Constant]):
    """The members of one range, which are all different, and in order already."""


def in_natural_order(constants: Collection[Constant]) -> list[Constant]:
    if len(constants) < FEWEST_BY_ARRAYS:
        return sorted(constants, key=natural_key)
    integers = sorted(constant for constant in constants if isinstance(constant, int))
    names = [constant for constant in constants if isinstance(constant, str)]
    return [*integers, *(_by_arrays(names) or sorted(names, key=natural_key))]


def _by_arrays(names: list[str]) -> list[str] | None:
    """For names with no number but one at the end."""
    if not names or max(map(len, names)) > _LONGEST_BY_ARRAYS:
        return None
    prefixes = [name.rstrip("0123456789") for name in names]
    different = sorted(set(prefixes))
    if any(digit in "".join(different) for digit in "0123456789\0"):
        return None
    digits = [name[len(prefix) :] for name, prefix in zip(names, prefixes)]
    if max(map(len, digits)) > 18:
        return None
    ranks = dict(zip(different, range(len(different))))
    numbers = np.fromiter((int(text or -1) for text in digits), np.int64)
    # Of P01 and P1 the one with more zeros is first, but P0 comes before P00.
    widths = np.fromiter(map(len, digits), np.int64) * np.where(numbers > 0, -1, 1)
    order = np.lexsort((widths, numbers, np.fromiter(map(ranks.__getitem__, prefixes), np.int64)))
    return [names[index] for index in order.tolist()]
