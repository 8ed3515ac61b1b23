"""A predicate as a table: two places as rows and columns, or a place whose type is a board."""

from __future__ import annotations

import unicodedata

from relsym.errors import InputError, printable, suggestion
from relsym.records import record
from relsym.view import Cell, View

MARK = "●"


@record
class Grid:
    """`types` name the rows and the columns; a board has none."""

    rows: list[Cell]
    columns: list[Cell]
    cells: dict[tuple[Cell, Cell], str]
    types: tuple[str, str] = ("", "")


def require_grid(view: View, name: str) -> None:
    if name not in view.signatures:
        raise InputError(
            f"--grid: there is no shown predicate {name}{suggestion(name, view.signatures)}"
        )
    if not grid_of(view, name, []):
        raise InputError(
            f"--grid needs a predicate of two places, or one over a --board; {name} is neither"
        )


def grid_of(view: View, name: str, atoms: list[list[Cell]]) -> Grid | None:
    types = view.signatures[name][: -1 if name in view.valued else None]
    places = [index for index, type_name in enumerate(types) if type_name in view.boards]
    cells: dict[tuple[Cell, Cell], str] = {}
    if len(places) == 1:
        (place,), (height, width) = places, view.boards[types[places[0]]]
        index: dict[Cell, int] = {
            member: number for number, member in enumerate(view.members[types[place]])
        }
        for atom in atoms:
            row, column = divmod(index[atom[place]], width)
            label = " ".join(map(str, atom[:place] + atom[place + 1 :])) or MARK
            cells[row + 1, column + 1] = f"{cells.get((row + 1, column + 1), '')} {label}".strip()
        return Grid([*range(1, height + 1)], [*range(1, width + 1)], cells)
    if len(types) != 2:
        return None
    cells = {(atom[0], atom[1]): str(atom[2]) if atom[2:] else MARK for atom in atoms}
    return Grid([*view.members[types[0]]], [*view.members[types[1]]], cells, (types[0], types[1]))


def _width(text: str) -> int:
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


def grid_lines(name: str, grid: Grid) -> list[str]:
    table = [
        [name, *grid.columns],
        *([r, *(grid.cells.get((r, c), "·") for c in grid.columns)] for r in grid.rows),
    ]
    texts = [[printable(str(cell)) for cell in row] for row in table]
    widths = [max(map(_width, column)) for column in zip(*texts)]
    return [
        " ".join(cell + " " * (width - _width(cell)) for cell, width in zip(row, widths)).rstrip()
        for row in texts
    ]
