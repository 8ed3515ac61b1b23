"""Reads evidence from Python data: a mapping from names to lists, dicts and data frames."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Mapping
from fractions import Fraction
from numbers import Real
from typing import Any

from relsym import limits
from relsym.syntax.cells import number_in
from relsym.syntax.constants import Constant, Entry, exact, from_text
from relsym.syntax.source import Place, Source
from relsym.syntax.tables import Target, columns_by_label
from relsym.syntax.tree import Domain, Evidence


def read_data(data: Mapping[str, Any], domain: Domain) -> Evidence:
    """In messages, the line is the number of the row."""
    evidence = Evidence()
    for key, content in data.items():
        source = Source(f"<data for {key}>", "")
        target = Target.named(str(key), domain, Place(source))
        if isinstance(content, bool) and not target.labels:
            target = Target(target.name, target.kind, (), target.sign if content else "false")
            content = [()]
        rows = [
            _checked(row, target, Place(source, n))
            for n, row in enumerate(_rows(content, target), 1)
        ]
        columns: list[Any] = list(zip(*rows)) or [()] * len(target.labels)
        values = columns.pop() if target.numbers else None
        evidence.extend(target.evidence(columns, values, source, range(1, len(rows) + 1)))
    return evidence


def _rows(content: Any, target: Target) -> Iterable[Any]:
    if hasattr(content, "columns"):
        names = list(content.columns)
        chosen = columns_by_label(list(map(str, names)), target.labels) or range(len(names))
        return zip(*(content[names[index]] for index in chosen))
    has_values = target.numbers or target.kind == "mapping"
    if isinstance(content, Mapping) or (hasattr(content, "items") and has_values):
        return ((*_cells(key), *_cells(value)) for key, value in content.items())
    return _cells(content)


def _cells(row: Any) -> tuple[Any, ...]:
    return tuple(row) if isinstance(row, Iterable) and not isinstance(row, str | bytes) else (row,)


def _checked(row: Any, target: Target, place: Place) -> list[Entry]:
    if isinstance(row, Mapping):
        chosen = columns_by_label(list(map(str, row)), target.labels) or range(len(row))
        row = [list(row.values())[index] for index in chosen]
    if len(given := _cells(row)) != len(target.labels):
        raise place.error(f"{target.name} takes rows of ({', '.join(target.labels)}), not {row!r}")
    if target.numbers == "number":
        return [*(_constant(cell, place) for cell in given[:-1]), _number(given[-1], place)]
    cells: list[Entry] = [_constant(cell, place) for cell in given]
    if target.numbers and not isinstance(cells[-1], int):
        raise place.error(f"expected an integer, but found {cells[-1]!r}")
    return cells


def _number(cell: Any, place: Place) -> int | Fraction:
    """A float counts as the decimal that it prints as, so 0.1 is a tenth."""
    try:
        return exact(cell) if isinstance(cell, Fraction) else number_in(str(cell).replace(",", "?"))
    except ValueError as error:
        cause = str(error) if "digits" in str(error) else f"expected a number, but found {cell!r}"
        raise place.error(cause) from None


def _constant(cell: Any, place: Place) -> Constant:
    if isinstance(cell, str) and not any("\ud800" <= character <= "\udfff" for character in cell):
        return from_text(unicodedata.normalize("NFC", str(cell)))
    number: Any = cell
    if (
        isinstance(cell, Real)
        and not isinstance(cell, bool)
        and abs(number) < limits.INTEGER
        and number == int(number)
    ):
        return int(number)
    raise place.error(f"expected a name or an integer below 2^60, but found {cell!r}")
