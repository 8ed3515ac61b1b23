"""Reads evidence files (.db).

Plain facts, which are nearly all of a large file, are matched by one regular expression. Every
other line goes to the grammar, which defines the format and words the errors.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable
from typing import Any

from lark import Token

from relsym.syntax.constants import Constant, Entry, entry_from_token
from relsym.syntax.parsing import Builder, parse, this_line, without_comments
from relsym.syntax.source import Source
from relsym.syntax.tree import Evidence, FactBatch, Listing, Sign

_SIGNS: dict[str, Sign] = {"": "true", "!": "false", "¬": "false", "?": "unknown"}
_NUMBER = r"-?[0-9]{1,18}"
_MEMBER = rf'(?:[^\W\d]\w*+|{_NUMBER}|"[^"\\\n]*+")'
_LINE = re.compile(
    rf"^(?:[ \t]*+([!?]?)([^\W\d]\w*+)\( *+({_MEMBER}(?: *+, *+{_MEMBER})*+) *+\)"
    rf"(?: *+= *+({_NUMBER}(?:\.[0-9]{{1,9}}(?<![-0-9.]{{19}}))?|{_MEMBER}))?\.?[ \t]*+|(.*))$",
    re.MULTILINE,
)
_MEMBERS = re.compile(_MEMBER)

# Facts by sign, name, number of arguments and whether they have a value.
_Buckets = dict[tuple[str, str, int, bool], list[tuple[int, Any, Any]]]


def read_evidence(source: Source) -> Evidence:
    plain: _Buckets = defaultdict(list)
    others: list[str] = []
    lines = _LINE.findall(without_comments(source))
    for number, (sign, name, arguments, value, other) in enumerate(lines, 1):
        others.append(other)
        if name:
            tokens = _MEMBERS.findall(arguments) if '"' in arguments else arguments.split(",")
            plain[sign, name, len(tokens), bool(value)].append((number, tokens, value))
    evidence = Evidence(batches=_batches(plain, source, _entries))
    rest = "\n".join(others)
    if rest.strip():
        evidence.extend(_read_by_grammar(source, rest))
    return evidence


def _entries(tokens: tuple[str, ...]) -> list[Entry]:
    meaning = {token: entry_from_token(token.strip()) for token in set(tokens)}
    return list(map(meaning.__getitem__, tokens))


def _batches(buckets: _Buckets, source: Source, convert: Callable[[Any], Any]) -> list[FactBatch]:
    batches = []
    for (sign, name, _, has_value), facts in buckets.items():
        lines, rows, values = zip(*facts)
        columns = [convert(column) for column in zip(*rows)]
        entries = convert(values) if has_value else None
        batches.append(FactBatch(name, _SIGNS[sign], columns, entries, source, lines))
    return batches


def _read_by_grammar(source: Source, text: str) -> Evidence:
    builder = _EvidenceBuilder(source)
    builder.build(parse("evidence", source, text + "\n", this_line))
    return Evidence(builder.listings, _batches(builder.facts, source, list))


class _EvidenceBuilder(Builder):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.listings: list[Listing] = []
        self.facts: _Buckets = defaultdict(list)

    def arguments(self, children: list[Token]) -> list[Constant]:
        return [self.constant(token) for token in children]

    def fact(self, children: list[Any]) -> None:
        sign, name, arguments, value = children
        row = arguments or []
        key = (str(sign or ""), str(name), len(row), value is not None)
        self.facts[key].append((name.line, row, value and self.entry(value)))

    def listing(self, children: list[Any]) -> None:
        sign, name, arguments, members = children
        if sign or arguments is not None:
            raise self.at(name).error(f"a type is listed as '{name} = {{...}}'")
        self.listings.append(Listing(str(name), members, self.at(name)))
