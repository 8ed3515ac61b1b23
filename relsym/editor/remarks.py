"""A diagnostic as an editor shows it: with the text to underline, and a quick fix."""

from __future__ import annotations

import re
from difflib import SequenceMatcher
from typing import NamedTuple

from relsym.editor.positions import Span
from relsym.errors import Diagnostic

_SUGGESTED = re.compile(r"did you mean (\w+)\?")


class Fix(NamedTuple):
    title: str
    span: Span
    text: str


class Remark(NamedTuple):
    message: str
    span: Span
    is_error: bool
    fix: Fix | None = None


def remark(diagnostic: Diagnostic, is_error: bool) -> Remark:
    message, line, text = diagnostic.message, max(diagnostic.line, 1), diagnostic.text
    if not diagnostic.column:
        span = Span(line, 1, len(text) + 1)
    else:
        word = re.compile(r'\w+|"[^"]*"|.|').match(text, diagnostic.column - 1)
        span = Span(line, diagnostic.column, max(word.end() + 1, diagnostic.column) if word else 1)
    if message.startswith("expected a full stop at"):
        return Remark(
            message, span, is_error, Fix("Add the full stop", span._replace(end=span.start), ".")
        )
    if (meant := _SUGGESTED.search(message)) and (wrong := _misspelling(diagnostic, meant[1])):
        return Remark(message, wrong, is_error, Fix(f"Change to {meant[1]}", wrong, meant[1]))
    return Remark(message, span, is_error)


def _misspelling(diagnostic: Diagnostic, meant: str) -> Span | None:
    """The word of the line that is most like it. The error may point at a neighbour."""
    named = set(re.findall(r"\w+", diagnostic.message)) - {meant}

    def fit(word: re.Match[str]) -> tuple[bool, float, int]:
        likeness = SequenceMatcher(None, word[0].casefold(), meant.casefold()).ratio()
        return (
            likeness >= 0.6 and word[0] in named,
            likeness,
            -abs(word.start() + 1 - diagnostic.column),
        )

    best = max(
        (w for w in re.finditer(r"\w+", diagnostic.text) if w[0] != meant), key=fit, default=None
    )
    return (
        Span(diagnostic.line, best.start() + 1, best.end() + 1)
        if best and fit(best)[1] >= 0.6
        else None
    )
