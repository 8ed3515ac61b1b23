"""Races several ways of solving one problem. Workers share results, never learned clauses."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import partial

from relsym.arrays import Array
from relsym.runtime.child import Child, Send, events
from relsym.runtime.reporter import Reporter
from relsym.solving.search import search
from relsym.solving.task import Answer, Observer, Task


class _Relay:
    def __init__(self, send: Send) -> None:
        self._send = send

    def model(self, values: Array, cost: int | None) -> None:
        self._send(("model", values, cost))

    def bound(self, cost: int) -> None:
        self._send(("bound", cost))

    def counts(self, counts: dict[str, int]) -> None:
        self._send(("stats", counts))


def _enter(prepare: Callable[[Reporter], Task], send: Send) -> Answer:
    return search(prepare(Reporter(send)), _Relay(send))


def race(
    entrants: Sequence[Callable[[Reporter], Task]], observer: Observer, reporter: Reporter
) -> Answer:
    """The first answer, with its entrant's statistics. One's model may meet another's bound."""
    lower, upper = 0, None
    answer: Answer | None = None
    with ExitStack() as stack:
        children = [stack.enter_context(Child(partial(_enter, entrant))) for entrant in entrants]
        stats: dict[Child | None, dict[str, object]] = defaultdict(dict)
        for child, event in events(children):
            match event:
                case ("model", values, cost) if upper is None or cost < upper:
                    observer.model(values, upper := cost)
                case ("bound", cost) if cost > lower:
                    observer.bound(lower := cost)
                case ("stats", fields):
                    stats[child] |= fields
                case ("done", found):
                    answer = found
            if child and (answer or lower == upper):
                reporter.stats(**stats[child], jobs=len(children), winner=children.index(child) + 1)
                return answer or "optimal"
    raise AssertionError("every entrant ends with an answer or an error")
