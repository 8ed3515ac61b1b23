"""What the parsers produce: statements and facts as written, before names are resolved."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal

from relsym.syntax.constants import Constant
from relsym.syntax.source import Place, Source

Sign = Literal["true", "false", "unknown"]


@dataclass(frozen=True)
class Binder:
    name: str
    type: str | None
    place: Place


@dataclass(frozen=True)
class Node:
    """A formula or an integer expression.

    `kind` is one of: variable, name (a constant, or an atom or table with no arguments), apply,
    literal, truth, not, and, or, implies, iff, forall, exists, compare, arithmetic, sum.
    `value` holds the name, the constant or the operator.
    """

    kind: str
    place: Place
    value: Constant = ""
    children: tuple[Node, ...] = ()
    binders: tuple[Binder, ...] = ()


@dataclass(frozen=True)
class Listing:
    """A type, with its members where they are listed."""

    name: str
    members: Sequence[Constant] | None
    place: Place


@dataclass(frozen=True)
class Signature:
    name: str
    kind: Literal["given", "table", "open"]
    types: tuple[str, ...]
    unique_places: tuple[int, ...]
    place: Place


@dataclass(frozen=True)
class Statement:
    """A hard rule, a soft rule with its weight, or the objective."""

    kind: Literal["hard", "soft", "minimize", "maximize"]
    name: str | None
    body: Node
    place: Place
    weight: Fraction = Fraction(1)


@dataclass
class Domain:
    types: list[Listing] = field(default_factory=list)
    signatures: list[Signature] = field(default_factory=list)
    statements: list[Statement] = field(default_factory=list)

    @property
    def signature_named(self) -> dict[str, Signature]:
        return {signature.name: signature for signature in self.signatures}


@dataclass(frozen=True)
class FactBatch:
    """Facts of one source with the same name, sign and number of arguments, by column."""

    name: str
    sign: Sign
    columns: Sequence[Sequence[Constant]]
    values: Sequence[int] | None
    source: Source
    lines: Sequence[int]

    def place(self, row: int, pointing_at: object = None) -> Place:
        line = self.lines[row]
        text = Place(self.source, line).text
        start = len(text) - len(text.lstrip())
        if pointing_at is not None:
            start = max(start, text.find(str(pointing_at), text.find("(") + 1))
        return Place(self.source, line, start + 1 if text else 0)


@dataclass
class Evidence:
    listings: list[Listing] = field(default_factory=list)
    batches: list[FactBatch] = field(default_factory=list)

    def extend(self, other: Evidence) -> None:
        self.listings += other.listings
        self.batches += other.batches
