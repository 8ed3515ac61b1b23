"""Cube and conquer on a Dask cluster.

The open cubes always cover every assignment that is not yet refuted: a cube leaves the set only
when it is refuted or replaced by its two halves. So an empty set is a proof. Dask runs the
cubes of a lost worker again.
"""

from __future__ import annotations

import logging
import threading
import warnings
from collections import Counter
from dataclasses import dataclass
from typing import Any
from uuid import uuid4

import numpy as np

from relsym.arrays import Array
from relsym.errors import InputError, RunError
from relsym.solver_names import NO_BUDGETS
from relsym.solving.optimise import CostLimit
from relsym.solving.task import Answer, Observer, Task

# A cube that takes more conflicts is split, which also bounds the work left after a stop.
CUBE_CONFLICTS = 20_000
_CUBES_PER_WORKER = 4
_LOOKAHEAD_CANDIDATES = 30
_CONNECT_SECONDS = 10

Cube = tuple[int, ...]
_loaded = threading.local()


@dataclass(frozen=True)
class Outcome:
    """A model, or a variable to split on, or neither when the cube is refuted."""

    values: Array | None = None
    split: int = 0
    conflicts: int = 0


class _Conqueror:
    """A worker's solver for one run. It keeps what it learns from cube to cube."""

    def __init__(self, run: str, task: Task) -> None:
        self.run, self._task, self._oracle = run, task, task.oracle()
        self._limit: CostLimit | None = None
        self._upper: int | None = None
        weight = np.zeros(task.clauses.variables + 1)
        for block in task.clauses.blocks:
            weight += np.bincount(np.abs(block).ravel(), minlength=len(weight)) / max(
                block.shape[1], 1
            )
        self._candidates = (np.argsort(-weight[1 : task.atoms + 1], kind="stable") + 1).tolist()

    def conquer(self, cube: Cube, budget: int, upper: int | None) -> Outcome:
        oracle, costs = self._oracle, self._task.costs
        if costs and upper is not None and (self._upper is None or upper < self._upper):
            self._limit, self._upper = self._limit or CostLimit(costs, 0, upper), upper
            oracle.extend(self._limit.forbid(upper, oracle.pool.top))
        before, split = oracle.conflicts, 0
        answer = oracle.solve(cube, budget)
        if answer is None and not (split := self._best_split(cube)):
            answer = oracle.solve(cube)
        return Outcome(oracle.values() if answer else None, split, oracle.conflicts - before)

    def close(self) -> None:
        self._oracle.close()

    def _best_split(self, cube: Cube) -> int:
        """The variable whose two values both propagate the most. Any variable would be sound."""
        assigned = {abs(literal) for literal in (*cube, *self._oracle.implied(cube))}
        scores: dict[int, int] = {}
        for variable in self._candidates:
            if variable not in assigned:
                sizes = [len(self._oracle.implied((*cube, sign * variable))) for sign in (1, -1)]
                scores[variable] = sizes[0] * sizes[1]
                if np.count_nonzero(list(scores.values())) == _LOOKAHEAD_CANDIDATES:
                    break
        return max(scores, key=scores.__getitem__, default=0)


def _hold(tasks: tuple[Task]) -> Task:
    return tasks[0]


def _conquer(run: str, task: Task, cube: Cube, budget: int, upper: int | None) -> Outcome:
    earlier = getattr(_loaded, "conqueror", None)
    if not earlier or earlier.run != run:
        if earlier:
            earlier.close()
        _loaded.conqueror = _Conqueror(run, task)
    return _loaded.conqueror.conquer(cube, budget, upper)


def solve_on_cluster(task: Task, address: str, observer: Observer) -> Answer:
    if task.solver in NO_BUDGETS:
        raise InputError(
            f"--cluster needs a solver with conflict budgets, which {task.solver} lacks"
        )
    try:
        import distributed
    except ImportError:
        raise InputError("--cluster needs Dask: install relsym with its 'cluster' extra") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", module="distributed")
    try:
        with distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
            return _direct(client, distributed.as_completed(loop=client.loop), task, observer)
    except MemoryError:
        raise
    except Exception as error:  # Dask relays whatever went wrong on any machine.
        raise RunError(
            f"the cluster at {address} failed: {str(error) or type(error).__name__}"
        ) from None


def _direct(client: Any, finished: Any, task: Task, observer: Observer) -> Answer:
    # The formula is the result of a task, not scattered data, so Dask can rebuild a lost copy.
    run, formula = uuid4().hex, client.submit(_hold, (task,), pure=False)
    waiting: list[Cube] = [()]
    running: dict[Any, tuple[Cube, str | None]] = {}
    counts: Counter[str] = Counter()
    upper: int | None = None

    def hand_out() -> None:
        """Left to itself, Dask would queue every cube on the worker that holds the formula."""
        threads = Counter(client.nthreads())
        shallow = (_CUBES_PER_WORKER * max(threads.total(), 1) - 1).bit_length()
        idle = list((threads - Counter(worker for _, worker in running.values())).elements())
        for worker in (idle or [None] * (not running))[: len(waiting)]:
            cube = waiting.pop()
            arguments = run, formula, cube, 1 if len(cube) < shallow else CUBE_CONFLICTS, upper
            where = {"workers": [worker], "allow_other_workers": True} if worker else {}
            future = client.submit(_conquer, *arguments, pure=False, **where)
            running[future] = cube, worker
            finished.add(future)

    hand_out()
    for future in finished:
        outcome, (cube, _) = future.result(), running.pop(future)
        counts.update(cubes=1, conflicts=outcome.conflicts, splits=int(outcome.split != 0))
        observer.counts(dict(counts))
        if outcome.split:
            waiting += [(*cube, -outcome.split), (*cube, outcome.split)]
        elif outcome.values is not None and not task.costs:
            observer.model(outcome.values, None)
            client.cancel(list(running))
            return "sat"
        elif outcome.values is not None and task.costs:
            if upper is None or task.costs.paid(outcome.values) < upper:
                observer.model(outcome.values, upper := task.costs.paid(outcome.values))
            waiting.append(cube)
        hand_out()
    if waiting or running:
        raise RunError("some cubes were never answered")
    if upper is not None:
        observer.bound(upper)
    return "unsat" if upper is None else "optimal"
