"""At-most-one constraints: pairwise when short, otherwise Sinz's sequential counter."""

from __future__ import annotations

import numpy as np

from relsym.arrays import Array, run_starts
from relsym.cnf.clauses import FALSE, Clauses

_LONGEST_PAIRWISE = 6


def encode_at_most_one(clauses: Clauses, groups: Array) -> None:
    """Each row of `groups` has at most one true literal. False constants cost nothing."""
    rows, columns = np.nonzero(groups != FALSE)
    literals = groups[rows, columns]
    short = (np.bincount(rows, minlength=len(groups)) <= _LONGEST_PAIRWISE)[rows]
    _pairwise(clauses, rows[short], literals[short])
    _sequential(clauses, rows[~short], literals[~short])


def _pairwise(clauses: Clauses, rows: Array, literals: Array) -> None:
    for distance in range(1, _LONGEST_PAIRWISE):
        together = rows[distance:] == rows[:-distance]
        clauses.add(-literals[:-distance][together], -literals[distance:][together])


def _sequential(clauses: Clauses, rows: Array, literals: Array) -> None:
    """`seen[i]` follows from any true literal up to i, and forbids the next."""
    first = run_starts(rows)
    later = np.flatnonzero(~first)
    inner = np.flatnonzero(~first & ~np.roll(first, -1))
    seen = literals.copy()
    seen[inner] = clauses.fresh(len(inner))
    clauses.add(-literals[inner], seen[inner])
    clauses.add(-seen[inner - 1], seen[inner])
    clauses.add(-seen[later - 1], -literals[later])
