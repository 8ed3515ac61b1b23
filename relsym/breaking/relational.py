"""Adds the breaking clauses of a mode to a ground problem."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from relsym.arrays import distinct, run_starts
from relsym.breaking.chains import LEAST_BUDGET, encode_chains
from relsym.breaking.moves import chains_of
from relsym.breaking.orbitopes import fixed_false
from relsym.breaking.order import AtomOrder, choose_order
from relsym.breaking.selection import select_moves, shorten_rotations
from relsym.cnf.clauses import FALSE, TRUE, Clauses, replace_variables
from relsym.grounding.grounder import Grounding
from relsym.settings import Order, Settings
from relsym.symmetry.structure import evidence_structure
from relsym.symmetry.terms import TermGroup, find_term_group
from relsym.theory.problem import Problem

if TYPE_CHECKING:
    from relsym.breaking.online import OnlineBreaker

# In a large formula, chains may hold one pair for each so many literals.
_LITERALS_PER_PAIR = 100
_LEAST_MOVED_ATOMS = 4_000_000
_AUTO_CONDITIONAL_SHARE = 4


@dataclass(frozen=True)
class Groups:
    """`hidden` ignores the evidence on open predicates; it is None where that is not wanted."""

    evident: TermGroup
    hidden: TermGroup | None = None


@dataclass
class Broken:
    """A whole formula, with an account of the breaking in it."""

    clauses: Clauses
    sizes: Counter[str]
    direction: Order | None = None
    counts: Counter[str] = field(default_factory=Counter)
    online: OnlineBreaker | None = None


def find_groups(problem: Problem, mode: str) -> Groups | None:
    if mode in ("none", "cnf"):
        return None
    evident = find_term_group(evidence_structure(problem), classes_only=mode == "tequiv")
    partly_known = any(len(problem.facts[name].rows) for name in problem.open_names)
    if mode in ("auto", "cond", "online") and partly_known:
        return Groups(evident, find_term_group(evidence_structure(problem, open_evidence=False)))
    return Groups(evident)


def break_symmetry(
    grounding: Grounding,
    groups: Groups | None,
    settings: Settings,
    boards: Mapping[str, tuple[int, int]],
) -> Broken:
    widest = groups and (groups.hidden or groups.evident)
    if not groups or not widest or widest.is_trivial or settings.symmetry == "none":
        return Broken(*grounding.encode(np.zeros(0, np.int32)))
    direction = settings.order or _aligned_direction(grounding)
    order = choose_order(
        grounding, groups.evident, widest.orbits(), direction, settings.layout, boards
    )
    budget = max(LEAST_BUDGET, grounding.literal_count // _LITERALS_PER_PAIR)
    broken = _break_evident(grounding, groups.evident, order, settings.symmetry == "tequiv", budget)
    if not groups.hidden or broken.clauses.has_empty_clause:
        return broken
    from relsym.breaking.conditional import break_conditionally, kins

    if settings.symmetry != "online":
        before = len(broken.clauses)
        budget //= _AUTO_CONDITIONAL_SHARE if settings.symmetry == "auto" else 1
        count = break_conditionally(broken.clauses, order, groups.evident, groups.hidden, budget)
        broken.counts.update(conditional=count, breaking_clauses=len(broken.clauses) - before)
    elif related := kins(groups.evident, groups.hidden, order):
        from relsym.breaking.online import OnlineBreaker

        limits = settings.online_depth, settings.online_period, settings.online_clauses
        broken.online = OnlineBreaker(order, related, groups.evident.class_of, *limits)
    return broken


def _aligned_direction(grounding: Grounding) -> Order:
    """Minimising takes fewer conflicts with false first, and everything else with true first."""
    return "lex" if grounding.costs and grounding.costs.sign > 0 else "anti-lex"


def _break_evident(
    grounding: Grounding, group: TermGroup, order: AtomOrder, classes_only: bool, budget: int
) -> Broken:
    atoms, selection = grounding.atoms, select_moves(group, order, classes_only)
    chains = chains_of(
        order, selection.moves.affordable(atoms, max(_LEAST_MOVED_ATOMS, 6 * atoms.count))
    )
    fixed = np.zeros(0, np.int32)
    if "lex" in order.direction:
        families = [family for family in selection.families if family.stop <= chains.count]
        fixed = fixed_false(grounding, chains, families, order.direction == "anti-lex")
        chains = shorten_rotations(chains, selection.rotations)
    clauses, sizes = grounding.encode(fixed)
    broken = Broken(clauses, sizes, order.direction, Counter(fixed_atoms=len(fixed)))
    if clauses.has_empty_clause:
        return broken
    if len(fixed):
        meaning = np.arange(len(atoms.unknown) + 1, dtype=np.int32)
        meaning[fixed] = FALSE
        left, right = (replace_variables(side, meaning) for side in (chains.left, chains.right))
        chains = replace(chains, left=left, right=right)
    chains, before = chains.simplified(), len(clauses)
    variables = atoms.literal[np.abs(atoms.literal) != TRUE]
    if len(distinct(variables)) < len(variables):
        chains = chains.without_repeated_pairs()
    chains = chains.within(budget)
    encode_chains(clauses, chains, order.direction, order.literals)
    broken.counts.update(
        broken=int(run_starts(chains.chain).sum()), breaking_clauses=len(clauses) - before
    )
    return broken
