"""Runs the commands that produce a file. The parent owns it, so a killed worker leaves none."""

from __future__ import annotations

from contextlib import nullcontext
from typing import Any

from relsym.output.files import refuse_overwriting, replacing
from relsym.runtime.child import Event
from relsym.runtime.run import Listener, Request, run


def run_to_file(request: Request, path: str | None, listener: Listener = lambda event: None) -> Any:
    """Without a path, the file becomes the result's `text`."""
    pieces: list[bytes] = []
    if path is not None and request.command != "break":
        refuse_overwriting([path], [request.domain, *request.evidence])
    with nullcontext(pieces.append) if path is None else replacing(path) as write:

        def listen(event: Event) -> None:
            if event[0] == "write":
                write(event[1])
            else:
                listener(event)

        result = run(request, listen)
    result.output, result.text = path, b"".join(pieces).decode() if path is None else None
    return result
