"""Between relsym's lines and columns, and an editor's.

relsym counts characters from 1, after composing accents. An editor counts the code units of its own
encoding from 0, in the text as it is: an emoji may be two, and `e` with a separate accent is two.
"""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

_LINE_END = r"\r\n|\r|\n"
_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Span(NamedTuple):
    """In relsym's counting. `end` is the column after the last character."""

    line: int
    start: int
    end: int


def lines_of(text: str) -> list[str]:
    return re.split(_LINE_END, text)


def _composed_length(text: str) -> int:
    return len(unicodedata.normalize("NFC", text.replace("\ufeff", "")))


class Positions:
    def __init__(self, text: str, encoding: str) -> None:
        self._text = text
        self._lines, (self._codec, self._width) = lines_of(text), _UNITS[encoding]

    def to_editor(self, line: int, column: int) -> tuple[int, int]:
        number = min(max(line, 1), len(self._lines)) - 1
        text, count = self._lines[number], max(column - 1, 0)
        if _composed_length(text) != len(text):
            # The longest beginning that composes to no more than so many characters.
            while count < len(text) and _composed_length(text[: count + 1]) < column:
                count += 1
        return number, len(text[:count].encode(self._codec, "surrogatepass")) // self._width

    def offset(self, line: int, units: int) -> int:
        """Of an editor's position, in the text as it is."""
        if line >= len(self._lines):
            return len(self._text)
        breaks = [0, *(found.end() for found in re.finditer(_LINE_END, self._text))]
        return breaks[line] + len(self._before(line, units))

    def _before(self, line: int, units: int) -> str:
        text = self._lines[line] if line < len(self._lines) else ""
        encoded = text.encode(self._codec, "surrogatepass")[: units * self._width]
        return encoded.decode(self._codec, "ignore")

    def from_editor(self, line: int, units: int) -> tuple[int, int]:
        return line + 1, _composed_length(self._before(line, units)) + 1
