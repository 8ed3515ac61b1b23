"""Where a name stands in a domain and its evidence files, and whether it may be renamed."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from relsym.editor import analysis
from relsym.editor.neighbours import Neighbours
from relsym.editor.positions import lines_of
from relsym.editor.symbols import Occurrence, Symbol
from relsym.errors import InputError
from relsym.syntax import keywords
from relsym.syntax.formulas import is_variable


class FileNames(NamedTuple):
    """`text` is as an editor would open the file."""

    path: Path
    text: str
    occurrences: list[Occurrence]


def names_around(path: Path, is_evidence: bool, neighbours: Neighbours) -> Iterator[FileNames]:
    """In the domain, and in each evidence file that goes with it."""
    domain = neighbours.domain_of(path) if is_evidence else path
    files = [domain, *neighbours.fact_files(domain)] if domain else []
    for file in dict.fromkeys([*files, path]):
        with suppress(InputError, OSError):
            source = neighbours.source(file)
            names = (
                analysis.of_domain(source).occurrences
                if file == domain
                else analysis.evidence_names(source)
            )
            yield FileNames(file, neighbours.text(file), names)


def objection(symbol: Symbol, new: str, files: list[FileNames]) -> str | None:
    """Why the new name would change the meaning."""
    if not re.fullmatch(r"[^\W\d]\w*", new) or new in (*keywords.KEYWORDS, *keywords.KINDS):
        return f"{new} cannot be a name"
    is_lower = symbol.kind in ("variable", "rule")
    if is_variable(new) != is_lower:
        return f"the name of a {symbol.kind} starts in {'lower' if is_lower else 'upper'} case"
    for file in files:
        others = file.occurrences
        if symbol.kind == "member" and _ends_a_range(symbol.name, file.text):
            return f"{symbol.name} may be part of a range in {file.path.name}"
        if symbol.kind == "variable":
            others = _in_statement_of(symbol, file)
        if new != symbol.name and any(
            o.symbol.name == new and (o.symbol.kind == symbol.kind or not is_lower) for o in others
        ):
            return f"{new} is in use already, in {file.path.name}"
    return None


def _ends_a_range(name: str, text: str) -> bool:
    prefix = name.rstrip("0123456789")
    return prefix != name and bool(re.search(rf"\b{prefix}[0-9]+\s*,?\s*\.\.", text))


def statement_lines(text: str, line: int) -> range:
    """Roughly: the lines between the full stops around this one."""
    code = (re.sub(r"(//|#).*", "", one).rstrip() for one in lines_of(text))
    ends = [number for number, one in enumerate(code, 1) if one.endswith(".")]
    first = max((end for end in ends if end < line), default=0) + 1
    return range(first, min((end for end in ends if end >= line), default=line + 1000) + 1)


def _in_statement_of(symbol: Symbol, file: FileNames) -> list[Occurrence]:
    own = [one.span.line for one in file.occurrences if one.symbol == symbol]
    lines = statement_lines(file.text, own[0]) if own else range(0)
    return [one for one in file.occurrences if one.span.line in lines]
