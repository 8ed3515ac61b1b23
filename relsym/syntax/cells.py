"""Splits a spreadsheet's text into rows, and reads the values in its cells."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from relsym import limits
from relsym.syntax.constants import Constant, exact, from_text
from relsym.syntax.source import Place, Source

_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060]")
_DECIMAL = re.compile(r"[-+]?[0-9]{1,30}([.,][0-9]{1,30})?([eE][-+]?[0-9]{1,2})?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([., '’])[0-9]{3}(\1[0-9]{3}){0,8}((?!\1)[.,][0-9]+)?")
_TRUTHS = {"true": True, "yes": True, "false": False, "no": False}
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def filled(self) -> int:
        return len(self.cells) - self.cells.count("")


def read_rows(source: Source, width: int) -> list[Row]:
    """The rows that hold anything, less the columns that never do. Expects `width` or more."""
    stated = _SEPARATOR_LINE.match(source.text)
    text = "\n" + source.text[stated.end() :] if stated else source.text
    separator = stated[1] if stated else _separator(text, width, source.name)
    reader = csv.reader(
        io.StringIO(_INVISIBLE.sub("", text)), delimiter=separator, skipinitialspace=True
    )
    rows, line = [], 1
    try:
        for cells in reader:
            if reader.line_num > line and _has_open_quote(source, line, reader.line_num):
                raise Place(source, line).error("a quotation mark in this row is never closed")
            if any(cells := [cell.strip() for cell in cells]):
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise Place(source, line).error(f"this row cannot be read: {error}") from None
    used = sorted({index for row in rows for index, cell in enumerate(row.cells) if cell})
    return [Row(line, [cells[i] if i < len(cells) else "" for i in used]) for line, cells in rows]


def _has_open_quote(source: Source, first: int, last: int) -> bool:
    return sum(line.count('"') for line in source.lines[first - 1 : last]) % 2 == 1


def _separator(text: str, width: int, name: str) -> str:
    """The separator that stands on the most lines. A tie goes to the rarer sign."""
    lines = [line for line in re.sub(r'"[^"]*"', "x", text[:50_000]).split("\n") if line.strip()]
    scores = {
        sign: sum(line.count(sign) >= max(width - 1, 1) for line in lines) for sign in "\t;|,"
    }
    best = max(scores, key=scores.__getitem__)
    usual = "\t" if name.lower().endswith(".tsv") else ","
    return best if 2 * scores[best] > len(lines) or (width > 1 and scores[best]) else usual


def integer_in(cell: str) -> int:
    """`4`, `4.0`, `4,00`, `1 000` or `1E+03`. Raises ValueError with the cause."""
    number = _number_in(cell, "an integer", ambiguous=".,")
    if number.denominator != 1:
        raise ValueError(f"{cell} is not an integer; a table declared as 'number' takes decimals")
    if abs(number) >= limits.INTEGER:
        raise ValueError(f"{cell} is past the limit of 2^60")
    return int(number)


def number_in(cell: str) -> int | Fraction:
    """A point marks decimals, also before three digits. Raises ValueError with the cause."""
    return exact(_number_in(cell, "a number", ambiguous=","))


def _number_in(cell: str, wanted: str, ambiguous: str) -> Fraction:
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").removeprefix("'")
    if grouped := _GROUPED.fullmatch(text):
        is_lone = not grouped[2] and not grouped[3]
        if is_lone and grouped[1] in ambiguous:
            raise ValueError(
                f"{cell} is ambiguous: '{grouped[1]}' may group thousands or mark decimals; "
                "write the number without it"
            )
        text = text if is_lone and grouped[1] == "." else text.replace(grouped[1], "")
    if not _DECIMAL.fullmatch(text):
        raise ValueError(f"expected {wanted}, but found {cell!r}")
    return Fraction(text.replace(",", "."))


def constant_in(cell: str) -> Constant:
    """`4.0` is 4. The guards that keep a cell as text, `'=x` and `="007"`, come off."""
    if cell.startswith('="') and cell.endswith('"'):
        return from_text(cell[2:-1])
    if cell.startswith("'") and cell.lstrip("'").startswith(FORMULA_STARTS):
        return from_text(cell[1:])
    whole = re.fullmatch(r"(-?[0-9]+)[.,](0|00|0000+)", cell)
    return from_text(whole[1] if whole else cell)


def truth_in(cell: str) -> bool | None:
    return _TRUTHS.get(cell.casefold())
