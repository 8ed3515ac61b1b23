"""Runs one command, and turns its outcome into output and an exit status."""

from __future__ import annotations

import gc
import os
import shlex
import signal
import sys
from argparse import Namespace
from typing import Any, NoReturn

from relsym import limits
from relsym.cli.arguments import parse_arguments, settings_of
from relsym.cli.console import Console
from relsym.cli.solving import SolvePrinter
from relsym.errors import InputError, LimitError, RelsymError
from relsym.runtime.child import Event
from relsym.runtime.run import Interrupted, Request, Text, run

_BROKEN_MODEL, _BAD_INPUT, _LIMIT, _INTERRUPTED, _CLOSED_PIPE = 1, 2, 3, 130, 141


def main() -> NoReturn:
    """All output is unbuffered, so the interpreter's slow teardown is skipped."""
    gc.disable()
    # Nothing here uses BLAS, and starting its threads slows every run.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.set_int_max_str_digits(0)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    os._exit(_exit_status(sys.argv[1:]))


def _exit_status(words: list[str]) -> int:
    console = Console()
    try:
        arguments = parse_arguments(words)
        if arguments.command == "example":
            return _example(arguments.name, console)
        console = Console(arguments.quiet)
        return _run(arguments, console)
    except RelsymError as error:
        console.tell([str(error)], always=True)
        return _LIMIT if isinstance(error, LimitError) else _BAD_INPUT
    except MemoryError:
        console.tell(["error: out of memory"], always=True)
        return _LIMIT
    except KeyboardInterrupt:
        console.tell(["interrupted"])
        return _INTERRUPTED
    except BrokenPipeError:
        return _CLOSED_PIPE


def _example(name: str | None, console: Console) -> int:
    from relsym.shipped_files import example, example_titles

    if name is None:
        console.print(f"{known:<16} {title}" for known, title in example_titles().items())
        return 0
    domain, *evidence = example(name)
    instances = (
        [[file] for file in evidence] if all(f.endswith(".db") for f in evidence) else [evidence]
    )
    commands = (f"  {shlex.join(['relsym', 'solve', domain, *files])}" for files in instances)
    console.print([f"Copied {', '.join([domain, *evidence])}. Try:", *commands])
    return 0


def _standard_input(name: Any, as_text: bool) -> Any:
    if name != "-":
        return name
    data = sys.stdin.buffer.read(limits.CNF_BYTES + 1) if sys.stdin else b""
    try:
        return Text("<stdin>", data.decode() if as_text else data)
    except UnicodeDecodeError:
        raise InputError("standard input is not UTF-8") from None


def _request(arguments: Namespace) -> Request:
    options = vars(arguments)
    if options.get("competition") and (arguments.json or arguments.models):
        raise InputError("--competition does not combine with --json or --models")
    if options.get("csv") and arguments.models not in (None, 1):
        raise InputError("--csv writes one model; for several, use --json")
    return Request(
        arguments.command,
        _standard_input(arguments.domain, as_text=False),
        tuple(_standard_input(name, as_text=True) for name in options.get("evidence", ())),
        settings_of(arguments),
        _standard_input(options.get("model"), as_text=True),
        numbered=bool(options.get("competition")),
    )


def _result(
    request: Request, arguments: Namespace, printer: SolvePrinter | Console, console: Console
) -> Any:
    def follow(event: Event) -> None:
        if event[0] == "write":
            console.write(event[1])
        else:
            printer.follow(event)

    output = None if vars(arguments).get("output") == "-" else vars(arguments).get("output")
    if request.command in ("ground", "break") and (output is not None or arguments.json):
        from relsym.runtime.writing import run_to_file

        return run_to_file(request, output, follow)
    try:
        return run(request, follow)
    except Interrupted as interruption:
        return interruption.result


def _run(arguments: Namespace, console: Console) -> int:
    request = _request(arguments)
    printer = SolvePrinter(arguments, console) if request.command == "solve" else None
    result = _result(request, arguments, printer or console, console)
    from relsym.output import text

    status = printer.finish(result) if printer else None
    console.print([result.model_dump_json()] if arguments.json else text.result_lines(result))
    console.tell(text.summary_lines(result))
    if arguments.stats:
        console.tell(text.statistics_lines(result.stats), always=True)
    if printer:
        from relsym.output.saving import save

        if result.status == "unsat" and "rules" in result.stats and isinstance(request.domain, str):
            assumed = [
                word for literal in request.settings.assume for word in ("--assume", literal)
            ]
            words = ["relsym", "explain", request.domain, *arguments.evidence, *assumed]
            console.tell([f"to see why, run: {shlex.join(words)}"])
        save(result, request, arguments.csv, arguments.html)
    if status is not None:
        return status
    if stopped := getattr(result, "stopped", None):
        return _LIMIT if stopped == "timeout" else _INTERRUPTED
    return 0 if getattr(result, "valid", True) else _BROKEN_MODEL
