"""The `%%relsym` cell."""

from __future__ import annotations

import os
import re
import shlex
from collections.abc import Mapping
from typing import Any

from IPython.core.error import UsageError

from relsym import api
from relsym.errors import InputError, RelsymError, suggestion
from relsym.options import declared_for
from relsym.results import SolveResult


def register(shell: Any) -> None:
    def relsym(line: str, cell: str) -> SolveResult:
        """Solves the rules in the cell, and shows the answer.

        %%relsym [DATA...] [--as NAME] [--OPTION VALUE...]

        DATA is `Edge=edges` for a variable that fills Edge, or just `Edge` if it has that name, or
        a variable that holds a dict of such data, or a file. `--as` keeps the result in a variable.
        The options are those of `relsym solve`, such as `--timeout 10`.
        """
        try:
            evidence, options = _arguments(shlex.split(line), shell.user_ns, cell)
            name = options.pop("as", None)
            # The first line is the magic's own, so that errors give the cell's line numbers.
            result = api.solve(f"\n{cell}\n", *evidence, **options)
        except (RelsymError, ValueError) as error:
            raise UsageError(str(error)) from None
        if name:
            shell.user_ns[name] = result
        return result

    shell.register_magic_function(relsym, "cell")


def _arguments(
    words: list[str], variables: Mapping[str, Any], rules: str
) -> tuple[list[Any], dict[str, Any]]:
    evidence, options, declared = list[Any](), dict[str, Any](), declared_for("solve")
    while words:
        if not (word := words.pop(0)).startswith("--"):
            evidence.append(_data(word, variables, rules))
            continue
        flag, sign, value = word.partition("=")
        if not sign and not words:
            raise InputError(f"{flag} needs a value")
        name, value = flag[2:].replace("-", "_"), value if sign else words.pop(0)
        repeats = name in declared and declared[name].repeats
        options[name] = [*options.get(name, ()), value] if repeats else value
    if "near" in options:
        earlier = variables.get(options["near"], options["near"])
        options["near"] = (
            earlier.models[0] if isinstance(earlier, SolveResult) and earlier.models else earlier
        )
    return evidence, options


def _data(word: str, variables: Mapping[str, Any], rules: str) -> Any:
    name, _, source = word.rpartition("=")
    if source not in variables:
        if os.path.exists(source):
            return word
        raise InputError(f"there is no variable or file {source}{suggestion(source, variables)}")
    value = variables[source]
    words = set(re.findall(r"\w+", rules))
    is_whole = (
        not name and isinstance(value, Mapping) and any(str(k).lstrip("!?") in words for k in value)
    )
    return value if is_whole and source not in words else {name or source: value}
