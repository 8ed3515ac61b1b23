"""Work in a forked child that sends its events up a pipe.

Several solvers ignore interrupts, and nauty and NumPy know of none, so the only way to stop every
phase is to kill a process. Forking needs no `__main__` guard and copies no data.
"""

from __future__ import annotations

import gc
import os
import pickle
import select
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NoReturn

from relsym.errors import LimitError, RelsymError, RunError

Event = tuple[Any, ...]
Send = Callable[[Event], None]

_HEADER = 8
_TICK = 0.25
_PR_SET_PDEATHSIG = 1
_in_child = False


class Child:
    """Runs `work(send)`. Its last event is ("done", result); an error in it is raised here."""

    def __init__(self, work: Callable[[Send], Any]) -> None:
        self._buffer = bytearray()
        self._leads_group = not _in_child
        self.finished = False
        parent = os.getpid()
        # Ctrl-C is the parent's to handle. The child keeps it blocked, even against PySAT.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            self._pipe, writer = os.pipe()
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DeprecationWarning)
                self._pid = os.fork()
            if not self._pid:
                os.close(self._pipe)
                _run(work, writer, parent)
            os.close(writer)
        except OSError as error:
            raise RunError(f"cannot start a worker process: {error.strerror}") from None
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)

    def __enter__(self) -> Child:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def fileno(self) -> int:
        return self._pipe

    def stop(self) -> int:
        """Kills the child and all that it started. Returns its wait status."""
        pid, self._pid, status = self._pid, 0, 0
        if pid:
            for target in (pid, -pid) if self._leads_group else (pid,):
                with suppress(ProcessLookupError, PermissionError):
                    os.kill(target, signal.SIGKILL)
            os.close(self._pipe)
            with suppress(ChildProcessError):
                status = os.waitpid(pid, 0)[1]
        return status

    def read(self) -> Iterator[Event]:
        data = os.read(self._pipe, 1 << 20)
        if not data:
            raise _died(self.stop())
        self._buffer += data
        while len(self._buffer) >= (end := _HEADER + int.from_bytes(self._buffer[:_HEADER])):
            event = pickle.loads(self._buffer[_HEADER:end])
            del self._buffer[:end]
            if event[0] == "failed":
                raise event[1]
            self.finished = event[0] == "done"
            yield event


def events(
    children: Sequence[Child], deadline: float | None = None
) -> Iterator[tuple[Child | None, Event]]:
    """Events until all are done, with ("tick",) in quiet times. TimeoutError at the deadline."""
    while running := {child.fileno(): child for child in children if not child.finished}:
        wait = _TICK if deadline is None else min(_TICK, deadline - time.monotonic())
        if wait <= 0:
            raise TimeoutError
        poll = select.poll()
        for descriptor in running:
            poll.register(descriptor, select.POLLIN)
        ready = [running[descriptor] for descriptor, _ in poll.poll(wait * 1000)]
        if not ready:
            yield None, ("tick",)
        for child in ready:
            yield from ((child, event) for event in child.read())


def _died(status: int) -> RelsymError:
    if not os.WIFSIGNALED(status):
        return RunError("the solver process ended without an answer")
    name = signal.Signals(os.WTERMSIG(status)).name
    memory = ", perhaps for lack of memory" if name in ("SIGKILL", "SIGABRT") else ""
    return RunError(f"the solver process was killed by {name}{memory}")


def _run(work: Callable[[Send], Any], writer: int, parent: int) -> NoReturn:
    def send(event: Event) -> None:
        payload = pickle.dumps(event, pickle.HIGHEST_PROTOCOL)
        unsent = memoryview(len(payload).to_bytes(_HEADER) + payload)
        while unsent:
            unsent = unsent[os.write(writer, unsent) :]

    try:
        _detach(parent)
        send(("done", work(send)))
    except RelsymError as error:
        send(("failed", error))
    except MemoryError:
        send(("failed", LimitError("out of memory")))
    except Exception as error:
        if os.environ.get("RELSYM_DEBUG"):
            sys.excepthook(type(error), error, error.__traceback__)
        cause = f"{type(error).__name__}: {error}"
        send(("failed", RunError(f"internal error ({cause}); RELSYM_DEBUG=1 shows where")))
    finally:
        os._exit(0)


def _detach(parent: int) -> None:
    """Makes this child killable as a group, and on Linux makes it die with its parent."""
    global _in_child
    if not _in_child:
        os.setpgid(0, 0)
    _in_child = True
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(0)
    # Clauses pass through millions of short lists, and none is part of a cycle.
    gc.freeze()
    gc.set_threshold(2_000_000)
    sys.setrecursionlimit(20_000)
    sys.set_int_max_str_digits(0)
