"""The Python API: one function for each command."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from relsym import results
from relsym.errors import InputError, suggestion
from relsym.options import OPTIONS
from relsym.output.saving import save
from relsym.runtime.child import Event
from relsym.runtime.run import Request, Text, preload, run
from relsym.runtime.writing import run_to_file
from relsym.settings import Settings
from relsym.syntax.parsing import load_parsers

Path = str | os.PathLike[str]
Evidence = Path | Mapping[str, Any] | list[Any] | tuple[Any, ...]

_FILE_NAME = re.compile(r"[^\n]*\.[A-Za-z][A-Za-z0-9]{1,5}")
_LISTS = ("show", "assume", "query", "open", "closed", "board")


def solve(
    domain: Path,
    *evidence: Evidence,
    on_model: Callable[[dict[str, Any], float | None], None] | None = None,
    csv: Path | None = None,
    html: Path | None = None,
    **options: Any,
) -> results.SolveResult:
    """Finds a model, the best one where there is an objective, or shows that there is none.

    `on_model(model, objective)` is called for each better or listed model as it arrives.
    """
    objective: Any = None

    def listen(event: Event) -> None:
        nonlocal objective
        match event:
            case ("result", {"models": [model]}) if on_model:
                on_model(model, objective := event[1].get("objective"))
            case ("model", model) if on_model:
                on_model(model, objective)

    request = _request("solve", domain, evidence, options)
    result = run(request, listen)
    save(result, request, _path(csv), _path(html))
    return result


def symmetries(domain: Path, *evidence: Evidence, **options: Any) -> results.SymmetriesResult:
    """Finds the classes of interchangeable terms, the other generators and the group's order."""
    return run(_request("symmetries", domain, evidence, options))


def ground(
    domain: Path, *evidence: Evidence, output: Path | None = None, **options: Any
) -> results.FormulaResult:
    """Writes DIMACS, or WCNF with an objective, to `output` or else to the result's `text`."""
    return run_to_file(_request("ground", domain, evidence, options), _path(output))


def check(
    domain: Path, *evidence: Evidence, model: Path | Mapping[str, Any], **options: Any
) -> results.CheckResult:
    """Evaluates a model without the CNF or a solver. Unlisted open atoms are false."""
    request = _request("check", domain, evidence, options)
    return run(
        replace(request, model=model if isinstance(model, Mapping) else _input(model, "<model>"))
    )


def count(domain: Path, *evidence: Evidence, **options: Any) -> results.CountResult:
    """Counts the models of the hard rules, and their classes."""
    return run(_request("count", domain, evidence, options))


def explain(domain: Path, *evidence: Evidence, **options: Any) -> results.ExplainResult:
    """Finds a minimal set of rules and facts that cannot hold together."""
    return run(_request("explain", domain, evidence, options))


def break_cnf(formula: Path, output: Path | None = None, **options: Any) -> results.FormulaResult:
    """Adds symmetry-breaking clauses to a CNF or WCNF, given as a file or as text."""
    return run_to_file(_request("break", formula, (), options), _path(output))


def _request(
    command: str, domain: Path, evidence: tuple[Any, ...], options: dict[str, Any]
) -> Request:
    items = _flattened([evidence, options.pop("evidence", ())])
    source = _input(domain, "<domain>")
    if isinstance(source, Text) and re.search(r"^p w?cnf ", str(source.content), re.MULTILINE):
        source = Text("<formula>", str(source.content).encode(errors="replace"))
    settings = _settings(command, options)
    # Loaded once here, the modules are inherited by the worker of every call.
    preload(command)
    load_parsers()
    return Request(command, source, tuple(items), settings)


def _path(path: Path | None) -> str | None:
    return None if path is None else os.fspath(path)


def _flattened(item: Any) -> list[Any]:
    if isinstance(item, list | tuple):
        return [inner for part in item for inner in _flattened(part)]
    return (
        [] if item is None else [item if isinstance(item, Mapping) else _input(item, "<evidence>")]
    )


def _input(item: Any, label: str) -> str | Text:
    """A string is text unless it names a file, or looks like the name of one."""
    if isinstance(item, os.PathLike):
        return os.fsdecode(item)
    if not isinstance(item, str):
        raise InputError(
            f"{label[1:-1]}: expected a path, text or a mapping, not {type(item).__name__}"
        )
    is_word = re.fullmatch(r"[\w/-]+", item) and label == "<domain>"
    return (
        item if os.path.exists(item) or _FILE_NAME.fullmatch(item) or is_word else Text(label, item)
    )


@cache
def _adapter() -> TypeAdapter[Settings]:
    return TypeAdapter(Settings)


def _settings(command: str, options: dict[str, Any]) -> Settings:
    for name in options:
        if name not in OPTIONS[command]:
            raise InputError(f"{command} has no option {name}{suggestion(name, OPTIONS[command])}")
    given = {
        name: (value,) if name in _LISTS and isinstance(value, str) else value
        for name, value in options.items()
    }
    if isinstance(given.get("why"), list | tuple):
        given["why"] = tuple(map(str, given["why"]))
    try:
        return (
            _adapter().validate_python({k: v for k, v in given.items() if v is not None}).checked()
        )
    except ValidationError as error:
        raise InputError(
            *(f"option {issue['loc'][0]}: {issue['msg']}" for issue in error.errors())
        ) from None
