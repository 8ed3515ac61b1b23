"""At-most-one constraints that a search for one model can do without.

Where the atoms of a group are needed only by one clause that holds them all, extra true atoms
can be made false afterwards. On a large formula this saves loading their clauses.
"""

from __future__ import annotations

import numpy as np

from relsym.arrays import Array
from relsym.cnf.circuit import Circuit
from relsym.cnf.clauses import Clauses

# Below this many atoms in groups, the propagation that they give is worth more than the loading.
LEAST_SPARED = 200_000


def spare_groups(clauses: Clauses, circuit: Circuit) -> list[Array]:
    """For each batch of the circuit's groups, a mask of the spare ones; no masks if few are."""
    batches = [groups for _, groups in circuit.at_most_ones]
    if sum(groups.size for groups in batches) < LEAST_SPARED:
        return []
    needs = np.zeros(clauses.variables + 1, np.int64)
    needed_by, first = np.zeros_like(needs), 1
    for block in clauses.blocks:
        rows, columns = np.divmod(np.flatnonzero(block > 0), max(block.shape[1], 1))
        needs += np.bincount(block[rows, columns], minlength=len(needs))
        needed_by[block[rows, columns]] = first + rows
        first += len(block)
    for literals in (*circuit.gate_literals(), *(groups[groups < 0] for groups in batches)):
        needs[np.abs(literals)] = 2
    owners = [np.where(needs[np.abs(g)] == 1, needed_by[np.abs(g)], 0) for g in batches]
    return [(owner == owner[:, :1]).all(axis=1) & (owner[:, 0] > 0) for owner in owners]


def keep_one(values: Array, groups: Array) -> None:
    """Leaves only the first true variable of each group true."""
    true = values[groups]
    values[groups[true & (np.cumsum(true, axis=1) > 1)]] = False
