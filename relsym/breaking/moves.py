"""Turns permutations of terms into chains over atoms, many at a time."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from relsym.arrays import Array, expand, find, join_arrays
from relsym.breaking.chains import Chains
from relsym.breaking.order import AtomOrder
from relsym.cnf.clauses import TRUE
from relsym.grounding.atoms import AtomTable
from relsym.symmetry.terms import Move


@dataclass(frozen=True)
class Moves:
    """`count` permutations. Permutation `owner[i]` maps `source[i]` to `target[i]`."""

    count: int
    owner: Array
    source: Array
    target: Array

    @staticmethod
    def swapping(left: Array, right: Array) -> Moves:
        """One swap for each pair of terms, or of rows of terms."""
        sources, targets = np.column_stack([left, right]), np.column_stack([right, left])
        owners = np.repeat(np.arange(len(left)), sources.shape[1])
        return Moves(len(left), owners, sources.ravel(), targets.ravel())

    @staticmethod
    def of(moves: Iterable[Move]) -> Moves:
        return Moves.joined([Moves(1, np.zeros(len(s), np.int64), s, t) for s, t in moves])

    @staticmethod
    def joined(parts: list[Moves]) -> Moves:
        starts = np.cumsum([0, *(part.count for part in parts)])
        return Moves(
            int(starts[-1]),
            join_arrays([part.owner + start for part, start in zip(parts, starts)]),
            join_arrays([part.source for part in parts]),
            join_arrays([part.target for part in parts]),
        )

    def affordable(self, atoms: AtomTable, most_atoms: int) -> Moves:
        """The first permutations that together move at most this many atoms."""
        spent = np.cumsum(np.bincount(self.owner, atoms_per_term(atoms)[self.source], self.count))
        count = int(np.searchsorted(spent, most_atoms, side="right"))
        kept = self.owner < count
        return Moves(count, self.owner[kept], self.source[kept], self.target[kept])


def atoms_per_term(atoms: AtomTable) -> Array:
    counts = np.zeros(atoms.problem.term_count, np.int64)
    for name, shape in atoms.shapes.items():
        for type_ in atoms.problem.types_of(name):
            counts[type_.terms] += math.prod(shape) // max(len(type_), 1)
    return counts


def moved_atoms(atoms: AtomTable, moves: Moves) -> tuple[Array, Array, Array]:
    """Each permutation's number, an atom that it moves, and the image of that atom."""
    size = atoms.problem.term_count
    order = np.argsort(moves.owner * size + moves.source)
    keys, shifts = (moves.owner * size + moves.source)[order], (moves.target - moves.source)[order]
    owners, lefts, rights = [], [], []
    for name, shape in atoms.shapes.items():
        types, strides = atoms.problem.types_of(name), atoms.strides(name)
        hits = [(moves.source >= t.terms.start) & (moves.source < t.terms.stop) for t in types]
        for axis, type_ in enumerate(types if math.prod(shape) else ()):
            source, target = (
                side[hits[axis]] - type_.start for side in (moves.source, moves.target)
            )
            base = atoms.grid(name).take(0, axis).ravel()
            left = source[:, None] * strides[axis] + base
            right = left + ((target - source) * strides[axis])[:, None]
            owner, new = moves.owner[hits[axis]], np.ones(left.shape, bool)
            coordinates = atoms.rows(name, base - atoms.starts[name])
            for other, other_type in enumerate(types):
                # Only permutations that also touch the other axis need a look-up there.
                rows = np.flatnonzero(
                    np.bincount(moves.owner[hits[other]], minlength=moves.count)[owner]
                )
                if other != axis and len(rows):
                    index = find(
                        keys, owner[rows, None] * size + other_type.start + coordinates[:, other]
                    )
                    right[rows] += np.where(index >= 0, shifts[index], 0) * strides[other]
                    new[rows] &= (index < 0) | (other > axis)
            owners.append(np.broadcast_to(owner[:, None], left.shape)[new])
            lefts.append(left[new])
            rights.append(right[new])
    return join_arrays(owners), join_arrays(lefts), join_arrays(rights)


def chains_of(order: AtomOrder, moves: Moves) -> Chains:
    """The lex-leader chains, each under its weakest precondition.

    The image of a model is a model when the image of each atom that the evidence decides has
    that atom's value. For a symmetry of the evidence those conditions are already true.
    """
    atoms = order.atoms
    owner, left, right = moved_atoms(atoms, moves)
    known = np.abs(atoms.variable[left]) == TRUE
    conditions = atoms.literal[right[known]] * np.sign(atoms.variable[left[known]])
    # In a permutation of order two, each pair of atoms comes up twice.
    size = atoms.problem.term_count
    keys = np.sort((moves.owner * size + moves.source) * size + moves.target)
    mirrored = find(keys, (moves.owner * size + moves.target) * size + moves.source) >= 0
    involution = np.bincount(moves.owner[~mirrored], minlength=moves.count) == 0
    position = order.position[left]
    kept = np.flatnonzero(~involution[owner] | (position < order.position[right]))
    kept = kept[np.argsort(owner[kept] * atoms.count + position[kept])]
    chains = Chains(
        moves.count,
        owner[kept],
        position[kept],
        atoms.literal[left[kept]],
        atoms.literal[right[kept]],
    )
    open_ = conditions != TRUE
    return replace(chains, condition_chain=owner[known][open_], conditions=conditions[open_])


def pairs_of(count: int, distances: Iterable[int]) -> tuple[Array, Array]:
    """The index pairs at each of these distances, the first distance first."""
    gaps = np.array([distance for distance in distances if distance < count], np.int64)
    which, firsts = expand(count - gaps)
    return firsts, firsts + gaps[which]
