"""From a ground problem to checked answers."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import Literal, NamedTuple, Protocol

import numpy as np

from relsym.arrays import Array
from relsym.checking.verdict import Verdict
from relsym.engines.solving import answer, distinct_models
from relsym.engines.task import Task
from relsym.errors import internal_error
from relsym.events import Answer, Answered, Bounded, Found, Listed, Paid, Reporter
from relsym.model.model import Model
from relsym.options import Search
from relsym.view import Rows


class Classes(NamedTuple):
    """Models that agree on `variables` are one.

    The last of the `keys` is equal just for the models of one class. The others are quicker, and
    are equal only within a class.
    """

    variables: Array
    keys: Sequence[Callable[[Array], Hashable]] = ()


class Checked(NamedTuple):
    objectives: tuple[Fraction, ...]
    paid: Sequence[Paid] = ()


class Ground(Protocol):
    """A theory or a DIMACS file, with its model. Values are by the numbers of the variables."""

    model: Model
    on_checked: Callable[[Array, Verdict], None] | None

    def task(self, best_only: bool = False) -> Task:
        """The model with its symmetry broken."""

    def rows(self, values: Array) -> Rows:
        """What is reported of a model."""

    def checked(self, values: Array) -> Checked:
        """The objectives, by the independent checker. Raises RunError if this is no model."""

    def assignment(self, values: Array) -> list[int]:
        """The atoms as DIMACS literals."""

    def classes(self) -> Classes: ...


class _Judge:
    """Lets no model out unless the checker agrees with it, and with its costs."""

    def __init__(self, ground: Ground, reporter: Reporter, numbered: bool) -> None:
        self._ground, self._reporter, self._numbered = ground, reporter, numbered
        self.settled: list[Fraction] = []

    def verified(self, values: Array, cost: Fraction | None = None) -> Checked:
        with self._reporter.phase("checking"):
            checked = self._ground.checked(values)
        costs = [
            c.sign * value for c, value in zip(self._ground.model.objectives, checked.objectives)
        ]
        claimed = self.settled + ([] if cost is None else [cost])
        if costs[: len(claimed)] != claimed:
            raise internal_error("the checker finds another objective than the engine did")
        return checked

    def accept(self, values: Array, cost: Fraction | None) -> None:
        objectives, paid = self.verified(values, cost)
        assignment = self._ground.assignment(values) if self._numbered else []
        self._reporter.send(Found(self._ground.rows(values), objectives, assignment, paid))

    def bound(self, cost: Fraction) -> None:
        if not self.settled:
            self._reporter.send(Bounded(self._ground.model.objectives[0].sign * cost))


def solve(
    ground: Ground,
    task: Task,
    search: Search,
    listed: int | Literal["all"] | None,
    reporter: Reporter,
    numbered: bool = False,
) -> Answer:
    """Reports ever better models, then the status, then the `listed` models if any are wanted."""
    judge = _Judge(ground, reporter, numbered)
    status: Answer = "sat"
    known = task.first
    with reporter.phase("solving"):
        if known is not None and (costs := task.unbroken.costs):
            judge.accept(known, costs.cost(costs.paid(known)))
        while task.model.objectives or not (listed or judge.settled):
            status, known, cost = answer(task, search, judge, reporter, known)
            if cost is None:
                break
            judge.settled.append(cost)
            task = task.after_optimum(cost)
        if listed and status != "unsat":
            models = one_per_class(task.model, ground.classes(), search, reporter)
            best, status = status, "unsat"
            for values in islice(models, None if listed == "all" else listed):
                judge.verified(values)
                if status == "unsat":
                    reporter.send(Answered(status := best))
                    # The page shows the first model of a list.
                    ground.on_checked = None
                reporter.send(Listed(ground.rows(values)))
        reporter.send(Answered(status))
    return status


def one_per_class(
    model: Model, classes: Classes, search: Search, reporter: Reporter
) -> Iterator[Array]:
    seen: list[set[Hashable]] = [set() for _ in classes.keys]
    for values in distinct_models(model, classes.variables, search, reporter):
        for key, labels in zip(classes.keys, seen):
            if (label := key(values)) in labels:
                break
            labels.add(label)
        else:
            yield values


def as_literals(values: Array, count: int) -> list[int]:
    variables = np.arange(1, count + 1)
    return np.where(values[variables], variables, -variables).tolist()
