"""Runs a command in a worker, and gathers its events into a result."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from relsym.errors import LimitError
from relsym.runtime.child import Child, Event, Send, events
from relsym.runtime.reporter import Reporter
from relsym.settings import Settings

Listener = Callable[[Event], None]

# These say what they have so far when they are stopped; the others have nothing to show.
_PARTIAL = ("solve", "count", "explain")


@dataclass(frozen=True)
class Text:
    """Input that is given directly, not as a file."""

    name: str
    content: str | bytes


@dataclass(frozen=True)
class Request:
    """`evidence` holds paths, `Name=path` strings, `Text` and mappings of Python data.

    `model` is what `check` checks. `numbered` asks `solve` for the model as DIMACS literals too.
    """

    command: str
    domain: str | Text
    evidence: tuple[Any, ...]
    settings: Settings
    model: Any = None
    numbered: bool = False


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the result so far."""

    def __init__(self, result: Any) -> None:
        self.result = result


def preload(command: str) -> Any:
    return import_module(f"relsym.commands.{'break_cnf' if command == 'break' else command}")


def run(request: Request, listener: Listener = lambda event: None) -> Any:
    """The command's result, as its model in `relsym.results`."""

    def work(send: Send) -> None:
        preload(request.command).run(request, Reporter(send))

    start, timeout = time.monotonic(), request.settings.timeout
    fields: dict[str, Any] = {"warnings": [], "stats": {"seconds": {}}}

    def result() -> Any:
        from relsym.results import RESULTS

        fields["stats"]["seconds"]["total"] = round(time.monotonic() - start, 4)
        return RESULTS[request.command].model_validate(fields)

    try:
        with Child(work) as child:
            # pydantic loads here while the worker loads NumPy.
            import_module("relsym.results").RESULTS[request.command].model_rebuild()
            for _, event in events([child], None if timeout is None else start + timeout):
                _gather(fields, event)
                listener(event)
    except TimeoutError:
        if request.command not in _PARTIAL:
            raise LimitError(f"the time limit of {timeout:g} s ended the run") from None
        fields["stopped"] = "timeout"
    except KeyboardInterrupt:
        if request.command not in _PARTIAL:
            raise
        fields["stopped"] = "interrupt"
        raise Interrupted(result()) from None
    return result()


def _gather(fields: dict[str, Any], event: Event) -> None:
    match event:
        case ("result", new):
            fields.update(new)
        case ("stats", new):
            fields["stats"].update(new)
        case ("seconds", phase, spent):
            seconds = fields["stats"]["seconds"]
            seconds[phase] = round(seconds.get(phase, 0) + spent, 4)
        case ("warning", text):
            fields["warnings"].append(text)
        case ("model", model):
            fields.setdefault("models", []).append(model)
