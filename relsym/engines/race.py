"""Runs several searches of one model, each in its own process, until one settles it.

They share the best model and the bound, never learned clauses. A model counts only once the
judge has accepted it, and "optimal" is said only when the bound has met such a model.
"""

from __future__ import annotations

import os
import signal
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, Protocol

from relsym.arrays import Array
from relsym.engines.board import Board
from relsym.engines.sharing import Account, Sharing
from relsym.engines.task import Observer, Standing
from relsym.errors import InputError, RelsymError, internal_error
from relsym.events import Answer, Encoded, Event, Measured, Reporter, Stats, Warned
from relsym.model.model import Model
from relsym.processes import Child, readable
from relsym.records import record

_LONGEST_WAIT = 60.0
# Checking takes a core from the searches, so of the models that come in a burst only the best is.
_REST_PER_CHECK, _LONGEST_REST = 8, 0.25


class Discovery(NamedTuple):
    """What a scout has found. It ends the race, so that a better one can start."""

    finding: object


@record
class Entrant:
    """`search` gives None if it gives up. It starts after `delay` seconds, or when all else ends.

    A `niceness` leaves the cores to the others first. With `cores`, it runs on those alone.
    Where the `threads` of all outnumber the cores, each runs by its `share`. One without
    threads paces itself.
    """

    name: str
    search: Callable[[Observer], Answer | Discovery | None]
    delay: float = 0.0
    niceness: int = 0
    cores: Sequence[int] = ()
    share: float = 1.0
    threads: int = 1


class Judge(Protocol):
    def accept(self, values: Array, cost: Fraction | None) -> None:
        """Checks and reports a model that is better than any before. Raises if it is wrong."""

    def bound(self, cost: Fraction) -> None:
        """Reports that no model costs less."""


class Outcome(NamedTuple):
    answer: Answer
    values: Array | None = None
    cost: Fraction | None = None


class Restart(NamedTuple):
    finding: object
    standing: Standing


class _Offer(NamedTuple):
    values: Array
    cost: Fraction | None


class _Bound(NamedTuple):
    cost: Fraction


class _TurnOver(NamedTuple):
    pass


_Message = _Offer | _Bound | _TurnOver | Event


@dataclass
class _Link:
    """The observer inside a search's process."""

    send: Callable[[_Message], None]
    board: Board
    wake_up: int
    has_rivals: bool
    takes_turns: bool
    reporter: Reporter

    def model(self, values: Array, cost: Fraction | None) -> None:
        self.send(_Offer(values, cost))

    def bound(self, cost: Fraction) -> None:
        self.send(_Bound(cost))

    def standing(self) -> Standing:
        return self.board.read()

    def pass_turn(self) -> None:
        self.send(_TurnOver())
        os.read(self.wake_up, 1)


@dataclass
class _Runner:
    entrant: Entrant
    number: int
    child: Child[_Message, Answer | Discovery | None]
    wake_up: int
    account: Account
    stats: Stats = field(default_factory=Stats)


class Race:
    def __init__(
        self, model: Model, entrants: Sequence[Entrant], judge: Judge, reporter: Reporter
    ) -> None:
        self._judge, self._reporter = judge, reporter
        self._waiting = list(enumerate(entrants, 1))
        self._running: list[_Runner] = []
        self._has_rivals = len(entrants) > 1
        self._board = Board(model.variables.count)
        costs = model.costs
        self._standing = Standing(costs.cost(costs.span(model.variables)[0]) if costs else None)
        self._in_turns = False
        self._unchecked: tuple[_Runner, _Offer] | None = None
        self._next_check = 0.0
        self._failure: RelsymError | None = None

    def run(self, cores: int, known: Standing) -> Outcome | Restart:
        """`known` may hold a model and a bound to start from.

        With one core, one search runs at a time, in a fixed order, so that runs repeat.
        """
        self._in_turns, self._began = cores == 1 and self._has_rivals, time.monotonic()
        sharing = Sharing(cores)
        self._standing = (
            known._replace(lower=self._standing.lower) if known.lower is None else known
        )
        if self._standing.lower is not None:
            self._judge.bound(self._standing.lower)
            self._board.post(self._standing)
        with ExitStack() as self._cleanup:
            wait = _LONGEST_WAIT
            while not (outcome := self._outcome()):
                wait = min(wait, self._start_those_due(self._age))
                if not self._in_turns and self._has_rivals:
                    wait = min(wait, self._share_cores(sharing))
                ready = readable([runner.child for runner in self._running], wait)
                for runner in [runner for runner in self._running if runner.child in ready]:
                    if ending := self._hear(runner):
                        return ending
                wait = self._check()
            return outcome

    @property
    def _age(self) -> float:
        return time.monotonic() - self._began

    def _share_cores(self, sharing: Sharing) -> float:
        """Returns the seconds until it is due again."""
        if sharing.due_in(self._age) <= 0:
            chosen = sharing.to_run([runner.account for runner in self._running], self._age)
            for runner in self._running:
                if runner.account.is_paused != (pauses := runner.account not in chosen):
                    runner.child.signal(signal.SIGSTOP if pauses else signal.SIGCONT)
                    runner.account.is_paused = pauses
        return sharing.due_in(self._age)

    def _start_those_due(self, elapsed: float) -> float:
        """Returns the seconds until the next is due."""
        if not any(one.threads for one in self._entrants_left):
            raise self._failure or internal_error("every search gave up")
        if not self._running:
            self._start(*self._waiting.pop(0))
        if self._in_turns:
            return _LONGEST_WAIT
        for number, entrant in [item for item in self._waiting if item[1].delay <= elapsed]:
            self._waiting.remove((number, entrant))
            self._start(number, entrant)
        return min([_LONGEST_WAIT, *(entrant.delay - elapsed for _, entrant in self._waiting)])

    def _start(self, number: int, entrant: Entrant) -> None:
        asleep, wake_up = os.pipe()

        def work(send: Callable[[_Message], None]) -> Answer | Discovery | None:
            with suppress(OSError, AttributeError):
                os.nice(entrant.niceness)
                if entrant.cores:
                    os.sched_setaffinity(0, entrant.cores)
            sharing = self._has_rivals, self._in_turns
            return entrant.search(_Link(send, self._board, asleep, *sharing, Reporter(send)))

        for end in (asleep, wake_up):
            self._cleanup.callback(os.close, end)
        child: Child[_Message, Answer | Discovery | None] = self._cleanup.enter_context(Child(work))
        account = Account(entrant.share, entrant.threads)
        self._running.append(_Runner(entrant, number, child, wake_up, account))

    def _hear(self, runner: _Runner) -> Outcome | Restart | None:
        heard: list[_Message] = []
        failure = None
        try:
            heard.extend(runner.child.read())
        except InputError:
            raise
        except RelsymError as error:
            failure = error
        self._take_in(runner, heard)
        answer = runner.child.result if runner.child.finished else None
        self._check(at_once=bool(answer))
        if isinstance(answer, Discovery):
            return self._outcome() or Restart(answer.finding, self._standing)
        if outcome := self._outcome(answer):
            self._reporter.stats(**runner.stats)
            self._reporter.stats(solver=runner.entrant.name, winner=runner.number)
            return outcome
        if failure or runner.child.finished:
            self._retire(runner, failure)
        elif any(isinstance(message, _TurnOver) for message in heard):
            self._running.append(self._running.pop(0))
            self._next_turn()
        return None

    def _take_in(self, runner: _Runner, heard: list[_Message]) -> None:
        for message in heard:
            if isinstance(message, _Offer):
                self._consider(runner, message)
            elif isinstance(message, _Bound):
                self._raise_bound(runner, message.cost)
            elif isinstance(message, Measured):
                runner.stats.update(message.stats)
                if runner.number == 1:
                    self._reporter.send(message)
            elif isinstance(message, Warned | Encoded):
                self._reporter.send(message)

    def _consider(self, runner: _Runner, offer: _Offer) -> None:
        best = self._unchecked[1].cost if self._unchecked else self._standing.upper
        is_first = self._standing.values is None and not self._unchecked
        if is_first or (best is not None and offer.cost is not None and offer.cost < best):
            self._unchecked, runner.account.found_model_at = (runner, offer), self._age
            if self._in_turns or not self._has_rivals:
                self._check(at_once=True)

    def _raise_bound(self, runner: _Runner, cost: Fraction) -> None:
        if self._standing.lower is not None and cost > self._standing.lower:
            self._judge.bound(cost)
            self._standing = self._standing._replace(lower=cost)
            runner.account.raised_bound_at = self._age

    def _check(self, at_once: bool = False) -> float:
        """Checks the best new model if that is due. Returns the seconds until it is."""
        if not self._unchecked:
            return _LONGEST_WAIT
        (runner, (values, cost)), lower, began = self._unchecked, self._standing.lower, self._age
        if not at_once and began < self._next_check and cost != lower:
            return self._next_check - began
        self._judge.accept(values, cost)
        self._reporter.stats(solver=runner.entrant.name)
        self._standing, self._unchecked = Standing(lower, cost, values), None
        self._next_check = self._age + min(_REST_PER_CHECK * (self._age - began), _LONGEST_REST)
        if cost is not None and self._has_rivals:
            self._board.post(self._standing)
        return _LONGEST_WAIT

    def _outcome(self, answer: Answer | None = None) -> Outcome | None:
        lower, upper, values = self._standing
        if values is None and answer in (None, "unsat"):
            return Outcome("unsat") if answer else None
        if values is None or answer == "unsat":
            raise internal_error(f"an engine said {answer}, against the models that were found")
        if lower is None or upper is None:
            return Outcome("sat", values)
        if lower > upper or (answer and lower != upper):
            raise internal_error("an engine's bound does not meet the best model")
        return Outcome("optimal", values, upper) if lower == upper else None

    def _retire(self, runner: _Runner, failure: RelsymError | None) -> None:
        self._running.remove(runner)
        runner.child.stop()
        if failure:
            self._failure = failure
            if any(one.threads for one in self._entrants_left):
                cause = failure.diagnostics[0].message
                self._reporter.warn(f"{runner.entrant.name} failed, and the rest go on: {cause}")
        if self._in_turns:
            self._next_turn()

    @property
    def _entrants_left(self) -> list[Entrant]:
        return [one.entrant for one in self._running] + [one for _, one in self._waiting]

    def _next_turn(self) -> None:
        """The one that runs stands first in the list."""
        if self._waiting:
            self._start(*self._waiting.pop(0))
            self._running.insert(0, self._running.pop())
        elif self._running:
            os.write(self._running[0].wake_up, b".")
