"""Lists the models of a task that differ on some variables."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator

import numpy as np

from relsym.arrays import Array
from relsym.solving.task import Task


def distinct_models(task: Task, variables: Array, optimum: int | None) -> Iterator[Array]:
    """Each assignment to `variables` that extends to a model, of cost `optimum` if one is given."""
    oracle = task.oracle(with_online=False)
    if task.costs and optimum is not None:
        from relsym.solving.optimise import CostLimit

        limit = CostLimit(task.costs, optimum + 1, optimum + 1)
        oracle.extend(limit.forbid(optimum + 1, oracle.pool.top))
    while oracle.solve():
        yield (values := oracle.values())
        oracle.add_clause(np.where(values[variables], -variables, variables).tolist())


def one_per_class(models: Iterator[Array], key: Callable[[Array], Hashable]) -> Iterator[Array]:
    """The first model with each key."""
    seen: set[Hashable] = set()
    for values in models:
        if (label := key(values)) not in seen:
            seen.add(label)
            yield values
