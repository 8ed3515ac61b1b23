"""Finds the facts behind a conflict from one grounding, in which they are assumptions.

No symmetry is broken, since each set of assumptions has its own. So this gives up on a conflict
that is hard without it.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from relsym.arrays import Array
from relsym.engines.sat.encoding import Encoding
from relsym.engines.sat.oracle import Oracle
from relsym.errors import InputError, LimitError
from relsym.grounding.atoms import AtomTable
from relsym.grounding.grounder import ground
from relsym.model.clauses import codes
from relsym.passes.findings import Finds
from relsym.passes.sequence import improved
from relsym.solver_names import DEFAULT_SOLVER
from relsym.theory.problem import Problem
from relsym.theory.variations import HIDDEN, with_opened

CONFLICTS = 3_000
MOST_INSTANCES = 1_500_000
_MOST_TESTS = 2_000
_MOST_CLAUSES = 3_000_000

# For each predicate, rows and their truths.
Core = dict[str, tuple[Array, Array]]


def find_core(problem: Problem, names: Collection[str]) -> Core | None:
    """What must be true or false of these predicates for the conflict. A hidden one is all true."""
    givens = [name for name in names if problem.signatures[name].kind == "given"]
    unstated = {name: problem.facts[name].subset(np.zeros(0, np.int64)) for name in names}
    try:
        opened = with_opened(replace(problem, facts={**problem.facts, **unstated}), givens)
        grounding = ground(opened, MOST_INSTANCES)
    except (InputError, LimitError):
        return None
    atoms = grounding.atoms
    encoding = Encoding(improved(grounding.model, atoms.squares, Finds()))
    if len(encoding.clauses) > _MOST_CLAUSES:
        return None
    occurs = np.zeros(2 * encoding.clauses.variables + 2, bool)
    for clauses in encoding.clauses.blocks:
        occurs[codes(clauses)] = True
    literals = np.concatenate([np.zeros(0, np.int32), *(_stated(problem, atoms, n) for n in names)])
    # What is absent goes first, since a fact that can be pointed at explains more.
    assumed = np.sort(literals[occurs[codes(-literals)]]).tolist()
    if (core := _minimal(Oracle(DEFAULT_SOLVER, encoding.clauses), assumed)) is None:
        return None
    numbers, found = atoms.unknown[np.abs(core) - 1], {}
    for name in names:
        block = atoms.block(name)
        own = (numbers >= block.start) & (numbers < block.stop)
        found[name] = atoms.rows(name, numbers[own] - block.start), core[own] > 0
    return found


def _stated(problem: Problem, atoms: AtomTable, name: str) -> Array:
    facts, variables = problem.facts[name], atoms.variable[atoms.block(name)]
    if name.startswith(HIDDEN):
        return variables
    signs = np.full(len(variables), -(problem.signatures[name].kind == "given"))
    signs[atoms.number(name, facts.rows) - atoms.starts[name]] = 2 * facts.values - 1
    return (variables * signs)[signs != 0]


def _minimal(oracle: Oracle, assumed: list[int]) -> Array | None:
    try:
        if oracle.solve(assumed, CONFLICTS) is not False:
            return None
        pending, needed = sorted(oracle.core()), list[int]()
        for _ in range(_MOST_TESTS):
            if not pending:
                break
            if oracle.solve(needed + pending[1:], CONFLICTS) is False:
                pending = sorted(set(oracle.core()).difference(needed))
            else:
                needed.append(pending.pop(0))
        return np.array(sorted(needed + pending, key=abs), np.int64)
    finally:
        oracle.close()
