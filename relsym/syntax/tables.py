"""Reads CSV and TSV files as the facts of one predicate, type or table."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from pathlib import PurePath
from typing import Any, Literal

from relsym.errors import Findings, plural, suggestion
from relsym.options import Header
from relsym.records import record
from relsym.syntax.cells import Row, constant_in, integer_in, number_in, read_rows, truth_in
from relsym.syntax.constants import Constant, Entry
from relsym.syntax.source import Place, Source, Warn
from relsym.syntax.tree import Domain, Evidence, FactBatch, Listing, Sign

_LABELS = {
    *("from", "to", "source", "target", "src", "dst", "name", "id", "value", "first", "second"),
    *("left", "right", "parent", "child", "member", "label", "key", "before", "after", "column"),
}
_TOTALS = {"total", "totals", "sum", "grand total"}
_MOST_TITLE_ROWS = 10


@record
class Target:
    """What a table of rows fills. A type is filled like a predicate of one place.

    `numbers` says what a last column holds, where there is one beyond the `types`.
    """

    name: str
    kind: str
    types: tuple[str, ...]
    sign: Sign = "true"
    numbers: Literal["int", "number"] | None = None

    @staticmethod
    def named(name: str, domain: Domain, place: Place) -> Target:
        """Takes `Name`, `!Name` or `?Name`; the case may differ where that is unambiguous."""
        signs: dict[str, Sign] = {"!": "false", "?": "unknown"}
        sign, name = signs.get(name[:1], "true"), name.lstrip("!?")
        targets = {t.name: Target(t.name, "type", (t.name,)) for t in domain.types}
        for s in domain.signatures:
            numbers: Any = ("number" if s.has_decimals else "int") if s.has_numbers else None
            targets[s.name] = Target(s.name, s.kind, s.types, sign, numbers)
        folded = [
            target for known, target in targets.items() if known.casefold() == name.casefold()
        ]
        if name not in targets and len(folded) != 1:
            hint = suggestion(name, targets) or "; name one as in Edge=edges.csv"
            raise place.error(f"the domain has no predicate, type or table {name}{hint}")
        return targets.get(name) or folded[0]

    @property
    def labels(self) -> tuple[str, ...]:
        return self.types + (self.name,) * bool(self.numbers)

    def evidence(
        self,
        columns: Sequence[Sequence[Constant]],
        values: Sequence[Entry] | None,
        source: Source,
        lines: Sequence[int],
    ) -> Evidence:
        if self.kind == "type":
            return Evidence(listings=[Listing(self.name, columns[0], Place(source))])
        return Evidence(
            batches=[FactBatch(self.name, self.sign, columns, values, source, lines)]
            if lines
            else []
        )


class Sheet:
    def __init__(self, source: Source, name: str | None, domain: Domain) -> None:
        self.source = source
        self.target = Target.named(name or PurePath(source.name).stem, domain, Place(source))
        self.rows = read_rows(source, len(self.target.labels))

    def at(self, row: Row) -> Place:
        return Place(self.source, row.line)


def read_sheets(
    sheets: list[Sheet], others: Evidence, domain: Domain, header: Header, warn: Warn
) -> Evidence:
    """All the evidence helps to tell a header from data, so the sheets are read together."""
    known: dict[str, Counter[Constant]] = defaultdict(Counter)
    for listing in domain.types + others.listings:
        known[listing.name].update(listing.members or ())
    for batch in others.batches:
        signature = domain.signature_named.get(batch.name)
        for type_name, column in zip(signature.types if signature else (), batch.columns):
            known[type_name].update(column)
    for sheet in sheets:
        _drop_titles(sheet)
        for index, type_name in enumerate(sheet.target.types):
            known[type_name].update(
                constant_in(r.cells[index]) for r in sheet.rows[1:] if index < len(r.cells)
            )
    evidence = Evidence()
    for sheet in sheets:
        headed = header == "yes" or (header == "auto" and _starts_with_header(sheet, known, warn))
        evidence.extend(_facts(sheet, sheet.rows[0] if headed and sheet.rows else None))
    return evidence


def _shape(cell: str) -> str:
    return re.sub(r"[0-9]+([.,]0+)?", "0", cell)


def _words(cell: str) -> set[str]:
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell).casefold())
    return {*words, *(word.removesuffix("s") for word in words), "".join(words)}


def _names(cell: str, label: str) -> bool:
    return label.casefold().replace("_", "") in _words(cell)


def _is_label(sheet: Sheet, index: int, column: int) -> bool:
    """A cell that names a type or a role, and does not look like the cells below it."""
    cell, target = sheet.rows[index].cells[column], sheet.target
    below = [row.cells[column] for row in sheet.rows[index + 1 : index + 50]]

    def says(text: str) -> bool:
        return bool(_words(text) & _LABELS) or any(
            _names(text, n) for n in (*target.types, target.name)
        )

    exact = cell.casefold().removesuffix("s") in {
        name.casefold().removesuffix("s") for name in target.labels
    }
    return exact or (bool(below) and says(cell) and not any(map(says, below)))


def _drop_titles(sheet: Sheet) -> None:
    """Lone cells above the table. In a one-column sheet, a header or a gap must follow them."""
    rows = sheet.rows
    lone = next((i for i, row in enumerate(rows[:_MOST_TITLE_ROWS]) if row.filled > 1), None)
    if lone is None and len(sheet.target.labels) == 1 and len(rows) > 1:
        near = range(1, min(len(rows), _MOST_TITLE_ROWS))
        gap = (
            rows[1].line > rows[0].line + 1
            and " " in "".join(rows[0].cells)
            and " " not in "".join(rows[1].cells)
        )
        lone = next((i for i in near if _is_label(sheet, i, 0)), int(gap))
    shapes = {_shape(cell) for row in rows[(lone or 0) + 1 : 200] for cell in row.cells if cell}
    if lone and not any(_shape(cell) in shapes for row in rows[:lone] for cell in row.cells):
        used = [i for i in range(len(rows[0].cells)) if any(row.cells[i] for row in rows[lone:])]
        sheet.rows = [Row(row.line, [row.cells[i] for i in used]) for row in rows[lone:]]


def _starts_with_header(sheet: Sheet, known: dict[str, Counter[Constant]], warn: Warn) -> bool:
    if not sheet.rows:
        return False
    first, rest, types = sheet.rows[0], sheet.rows[1:200], sheet.target.types
    if any(constant_in(cell) in known[name] for cell, name in zip(first.cells, types)):
        return False
    if any(_is_label(sheet, 0, column) for column in range(len(first.cells))):
        return True
    shown = ", ".join(first.cells)
    for column, cell in enumerate(first.cells):
        shapes = {_shape(row.cells[column]).lstrip("-") for row in rest}
        if cell and "0" not in _shape(cell) and len(shapes) == 1 and "0" in (shape := shapes.pop()):
            if shape != "0" or column < len(types):
                warn(
                    sheet.at(first).says(
                        f"'{shown}' was read as a header; if it is data, give --header no"
                    )
                )
            return True
    repeats = [
        known[name][constant_in(cell)] > 1 for row in rest for cell, name in zip(row.cells, types)
    ]
    if len(rest) > 1 and sum(repeats) > 0.7 * len(repeats) and "0" not in _shape(shown):
        warn(
            sheet.at(first).says(
                f"'{shown}' was read as data; if it is a header, give --header yes"
            )
        )
    return False


def columns_by_label(header: Sequence[str], labels: Sequence[str]) -> list[int] | None:
    """Where each label stands in the header, if every one does."""
    chosen: list[int] = []
    for label in labels:
        free = [
            index
            for index, cell in enumerate(header)
            if index not in chosen and _names(cell, label)
        ]
        exact = [index for index in free if header[index].casefold() == label.casefold()]
        chosen.append((exact or free or [-1])[0])
    spare = [index for index in range(len(header)) if index not in chosen]
    if chosen.count(-1) == len(spare) == 1:
        chosen[chosen.index(-1)] = spare[0]
    return None if -1 in chosen else chosen


def _facts(sheet: Sheet, header: Row | None) -> Evidence:
    target, rows = sheet.target, sheet.rows[bool(header) :]
    width = len(sheet.rows[0].cells) if sheet.rows else len(target.labels)
    truths = [truth_in(row.cells[-1]) for row in rows]
    has_truths = (
        target.kind in ("given", "open") and width == len(target.types) + 1 and None not in truths
    )
    chosen = columns_by_label(header.cells, target.labels) if header else None
    if chosen is None and width - has_truths != len(target.labels):
        odd = next((row for row in sheet.rows if row.filled != len(target.labels)), sheet.rows[0])
        wanted = f"{plural(len(target.labels), 'column')} ({', '.join(target.labels)})"
        raise sheet.at(odd).error(f"{target.name} takes {wanted}, but this row has {odd.filled}")
    chosen = chosen or list(range(len(target.labels)))
    if rows and chosen and rows[-1].cells[0].casefold().rstrip(":") in _TOTALS:
        raise sheet.at(rows[-1]).error("this looks like a row of totals; remove it")
    findings = Findings()
    value_in = number_in if target.numbers == "number" else integer_in
    readers: list[Callable[[str], Any]] = [*[constant_in] * len(target.types), value_in]
    evidence = Evidence()
    for sign in (True, False) if has_truths else (True,):
        kept = [row for row, truth in zip(rows, truths) if not has_truths or truth == sign]
        columns = [
            _column(sheet, kept, *parts, findings) for parts in zip(chosen, target.labels, readers)
        ]
        values = columns.pop() if target.numbers else None
        stated = target if sign else Target(target.name, target.kind, target.types, "false")
        evidence.extend(stated.evidence(columns, values, sheet.source, [row.line for row in kept]))
    findings.raise_any()
    return evidence


def _column(
    sheet: Sheet,
    rows: list[Row],
    index: int,
    label: str,
    read: Callable[[str], Any],
    findings: Findings,
) -> list[Any]:
    values = []
    for row in rows:
        try:
            if not row.cells[index]:
                raise ValueError(f"the cell for {label} is empty")
            values.append(read(row.cells[index]))
        except ValueError as error:
            findings.add(sheet.at(row).says(str(error)))
    return values
