"""Tells whether two models are symmetric, and how many models share a model's class."""

from __future__ import annotations

import numpy as np

from relsym.arrays import Array, group_equal, join_arrays
from relsym.grounding.atoms import AtomTable
from relsym.symmetry.groups.graphs import Graph
from relsym.symmetry.groups.structure import Relation, Structure
from relsym.symmetry.terms.evidence import evidence_structure
from relsym.symmetry.terms.group import TermGroup


class ModelClasses:
    """Classes of models, as far as the `shown` predicates go, under the group of the evidence.

    The evidence graph gets a vertex for each atom that can move, and a model colours those.
    """

    def __init__(self, atoms: AtomTable, group: TermGroup, shown: list[str]) -> None:
        problem, evidence = atoms.problem, evidence_structure(atoms.problem)
        orbits = group.orbits()
        movable = np.bincount(orbits)[orbits] > 1 if len(orbits) else np.zeros(0, bool)
        relations, moving, still, count = [], [], [], len(evidence)
        for name in shown:
            block = atoms.block(name)
            unknown = atoms.unknown[(atoms.unknown >= block.start) & (atoms.unknown < block.stop)]
            terms = atoms.rows(name, unknown - block.start) + problem.term_starts(name)
            moves = movable[terms].any(axis=1)
            rows = np.column_stack([count + np.arange(moves.sum()), terms[moves]])
            relations.append(Relation(rows, np.zeros(len(rows), np.int64)))
            moving.append(atoms.variable[unknown[moves]])
            still.append(atoms.variable[unknown[~moves]])
            count += len(rows)
        self._moving, self._still = join_arrays(moving), join_arrays(still)
        self.variables = np.concatenate([self._moving, self._still])
        colours = np.concatenate([orbits + 1, np.zeros(len(self._moving), np.int64)])
        whole = Structure(colours, (*evidence.relations, *relations))
        points = np.concatenate([np.flatnonzero(movable), np.arange(len(evidence), count)])
        self._graph = Graph.of(whole.restricted(points)) if len(self._moving) else None
        self._value_type = np.int64 if problem.spans else np.int8
        self._first_atom, self._order = int(movable.sum()), group.order

    def _coloured(self, graph: Graph, values: Array) -> Graph:
        first, shades = group_equal(values[self._moving])
        colours = len(first) * graph.colours
        colours[self._first_atom : graph.points] += shades
        return graph.recoloured(colours)

    def key(self, values: Array) -> bytes:
        """Equal exactly for symmetric models. `values[v]` is the value of variable v."""
        # The colours tell only which values are equal, so the values themselves go beside them.
        own = np.concatenate([values[self._still], np.sort(values[self._moving])])
        fixed_part = own.astype(self._value_type).tobytes()
        return fixed_part + (
            self._coloured(self._graph, values).certificate() if self._graph else b""
        )

    def size(self, values: Array) -> int:
        """The group's order over that of the model's stabiliser."""
        return (
            self._order // self._coloured(self._graph, values).group_order() if self._graph else 1
        )
