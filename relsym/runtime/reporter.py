"""The one channel through which a command tells of its progress and its result."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from relsym.errors import Diagnostic
from relsym.runtime.child import Send


class Reporter:
    """Results are sent as they grow, so that a run that is stopped still has something to show."""

    def __init__(self, send: Send) -> None:
        self._send = send

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        self._send(("phase", name))
        start = time.perf_counter()
        yield
        self._send(("seconds", name, time.perf_counter() - start))

    def warn(self, warning: Diagnostic | str) -> None:
        diagnostic = Diagnostic(warning) if isinstance(warning, str) else warning
        self._send(("warning", diagnostic.render("warning")))

    def result(self, **fields: Any) -> None:
        self._send(("result", fields))

    def stats(self, **fields: Any) -> None:
        self._send(("stats", fields))

    def another_model(self, model: Any) -> None:
        self._send(("model", model))

    def write(self, data: bytes) -> None:
        """The next piece of the command's output file."""
        self._send(("write", data))
