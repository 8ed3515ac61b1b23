"""Closes the gap between the best model and the lower bound, from both sides.

RC2 raises the bound by unsatisfiable cores; a second solver demands ever better models. Neither
wins everywhere, so under `auto` they take turns with equal effort.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF

from relsym.cnf.clauses import Clauses, Costs
from relsym.cnf.sums import EncodedSum, encode_sum
from relsym.solver_names import NO_BUDGETS, ONE_SHOT
from relsym.solving.oracle import Oracle
from relsym.solving.task import Observer, Task

# The conflicts of one turn, and the effort that RC2 may spend before a second solver is loaded.
_TURN = 2_000
_HEAD_START = 300_000
_BITS_PER_HEAD_START = 6_000


class _GapClosed(Exception):
    pass


class CostLimit:
    """Forbids costs from some limit up. The sum is encoded once, for limits up to `highest`."""

    def __init__(self, costs: Costs, lowest: int, highest: int) -> None:
        self._items = sorted(costs.weights.items(), key=lambda item: -item[1])
        self._span = max(lowest, 1), highest
        self._sum: EncodedSum | None = None
        self._clauses = Clauses()

    def forbid(self, limit: int, variables: int) -> Clauses:
        """The clauses to add to a formula that has this many variables."""
        self._clauses.variables, self._clauses.blocks = variables, []
        if limit <= 0:
            self._clauses.add_clause([])
        elif limit <= sum(weight for _, weight in self._items):
            literals, weights = zip(*self._items)
            inputs = np.array([literals], np.int32)
            self._sum = self._sum or encode_sum(self._clauses, inputs, weights, self._span)
            self._clauses.add(-self._sum.at_least(np.array([0]), limit))
        return self._clauses.copy()


class Optimiser:
    def __init__(self, task: Task, costs: Costs, observer: Observer) -> None:
        self._task, self._costs, self._observer = task, costs, observer
        self._lower, self._upper = 0, sum(costs.weights.values()) + 1
        self._improver: Oracle | None = None
        self._limit: CostLimit | None = None
        self._demanded: int | None = None

    def run(self, oracle: Oracle) -> int:
        """`oracle` has just found a model. Returns the conflicts of any further solver."""
        strategy = self._task.strategy
        with suppress(_GapClosed):
            self._offer(oracle)
            if strategy == "improve" or oracle.name in ONE_SHOT:
                self._improver = oracle
                while True:
                    self._improve(None)
            self._follow_cores(
                oracle, alternate=strategy == "auto" and oracle.name not in NO_BUDGETS
            )
        return self._improver.conflicts if self._improver and self._improver is not oracle else 0

    def _offer(self, oracle: Oracle) -> None:
        values = oracle.values()
        if (cost := self._costs.paid(values)) < self._upper:
            self._upper = cost
            self._observer.model(values, cost)
        self._raise_bound(self._lower)

    def _raise_bound(self, bound: int) -> None:
        if (bound := min(bound, self._upper)) > self._lower:
            self._lower = bound
            self._observer.bound(bound)
        if self._lower == self._upper:
            raise _GapClosed

    def _improve(self, budget: int | None) -> None:
        """One call for a model that beats the best."""
        oracle = self._improver = self._improver or self._task.oracle(with_online=False)
        if not self._limit:
            self._limit = CostLimit(self._costs, self._lower, self._upper)
        if self._demanded != self._upper:
            self._demanded = self._upper
            oracle.extend(self._limit.forbid(self._upper, oracle.pool.top))
        answer = oracle.solve((), budget)
        if answer:
            self._offer(oracle)
        elif answer is False:
            self._raise_bound(self._upper)

    def _follow_cores(self, oracle: Oracle, alternate: bool) -> None:
        formula = WCNF()
        for literal, weight in self._costs.weights.items():
            formula.append([-literal], weight=weight)
        formula.nv = oracle.pool.top
        rc2 = RC2Stratified(formula, exhaust=True, minz=oracle.name not in NO_BUDGETS)
        # A large objective is dear to encode as a sum, so RC2 goes on alone for longer.
        bits = sum(weight.bit_length() for weight in self._costs.weights.values())
        start = oracle.effort + _HEAD_START * (1 + bits // _BITS_PER_HEAD_START)

        def solve(assumptions: Sequence[int], budget: int | None) -> bool | None:
            self._raise_bound(rc2.cost)
            while True:
                while alternate and oracle.effort - start > (
                    self._improver.effort if self._improver else 0
                ):
                    self._improve(_TURN)
                if answer := oracle.solve(assumptions, budget or (_TURN if alternate else None)):
                    self._offer(oracle)
                if answer is not None or budget:
                    return answer

        rc2.oracle.delete()
        rc2.oracle, rc2.pool = _ForRC2(oracle, solve), oracle.pool
        rc2.compute()
        self._raise_bound(rc2.cost)


class _ForRC2:
    """Stands in for the solver inside RC2, so that every call passes through `solve`."""

    def __init__(
        self, oracle: Oracle, solve: Callable[[Sequence[int], int | None], bool | None]
    ) -> None:
        self.add_clause, self.get_core, self.get_model = (
            oracle.add_clause,
            oracle.core,
            oracle.model,
        )
        self._solve = solve
        self._budget: int | None = None
        self._status: bool | None = None

    def solve(self, assumptions: Sequence[int] = ()) -> bool | None:
        self._status = self._solve(assumptions, None)
        return self._status

    def solve_limited(self, assumptions: Sequence[int] = (), **_: object) -> bool | None:
        self._status = self._solve(assumptions, self._budget)
        return self._status

    def conf_budget(self, budget: int) -> None:
        self._budget = budget if budget > 0 else None

    def get_status(self) -> bool | None:
        return self._status

    def supports_atmost(self) -> bool:
        return False

    def delete(self) -> None:
        """The caller owns the real solver."""
