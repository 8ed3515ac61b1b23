"""A result as HTML that needs nothing else: a whole page, or a fragment for a notebook."""

from __future__ import annotations

import math
from collections.abc import Iterator
from html import escape
from itertools import islice
from typing import Any

from relsym import results
from relsym.output import text
from relsym.output.grids import MARK, Grid, grid_of
from relsym.results import SolveResult
from relsym.syntax.constants import spell_atom, spell_set
from relsym.view import Cell, View

_MOST_CELLS = 20_000
_MOST_SUMMARY_LINES = 12
_MOST_NODES = 60
_MOST_ITEMS = 500
_GOLDEN_ANGLE = 137.5
_STYLE = """
.relsym{font:15px/1.45 system-ui,sans-serif;color:#1c2430;background:#fff;padding:8px 24px 24px}
.relsym h1{font-size:24px;margin:16px 0 4px}
.relsym h2{font-size:16px;margin:20px 0 8px}
.relsym p{margin:4px 0;color:#566070}
.relsym .warning{border-left:4px solid #b7791f;padding:4px 10px;white-space:pre-wrap}
.relsym .row{display:flex;flex-wrap:wrap;gap:0 40px;align-items:flex-start}
.relsym section{max-width:100%;overflow-x:auto}
.relsym table{border-collapse:collapse;font-size:13px}
.relsym td,.relsym th{padding:2px 8px;text-align:left;font-weight:400;white-space:nowrap}
.relsym .grid td{border:1px solid #dde2e8;min-width:14px;padding:1px 4px;text-align:center}
.relsym .grid thead th{padding:4px 3px;text-align:center}
.relsym .tall thead th span{writing-mode:vertical-rl;transform:rotate(180deg)}
.relsym .grid .on{background:#27364b;color:#fff}
.relsym .number{text-align:right;font-variant-numeric:tabular-nums}
.relsym .bar{background:#5b84c4;height:10px;border-radius:2px}
.relsym .chip{display:inline-block;padding:1px 8px;margin:2px;border-radius:9px;background:#eef1f5}
"""

_Colours = dict[tuple[str, Cell], str]


def page(result: SolveResult) -> str:
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(result.view.title)}</title></head>\n<body>{fragment(result)}</body></html>\n"
    )


def fragment(result: results.Result) -> str:
    if isinstance(result, SolveResult):
        body = "\n".join(_solution(result))
    else:
        lines = [*text.result_lines(result), *text.summary_lines(result)]
        body = f"<pre>{escape(chr(10).join(lines))}</pre>"
    body = "".join(f'<pre class="warning">{escape(line)}</pre>' for line in result.warnings) + body
    return f'<style>{_STYLE}</style><div class="relsym">{body}</div>'


def _solution(result: SolveResult) -> Iterator[str]:
    view, stats = result.view, result.stats
    status = text.status_line(result.status, result.exact_objective, result.bound).removeprefix(
        "// "
    )
    yield f"<h1>{escape(view.title)}: {escape(status)}</h1>"
    yield f"<p>{escape(' · '.join(islice(text.summary_lines(result), _MOST_SUMMARY_LINES)))}</p>"
    hues = [
        f"hsl({(number * _GOLDEN_ANGLE + 25) % 360:.0f} 75% 84%)"
        for number in range(len(view.classes))
    ]
    colours: _Colours = {
        (type_, m): hue for (type_, members), hue in zip(view.classes, hues) for m in members
    }
    if len(result.models) > 1:
        yield f"<p>The first of {len(result.models):,} models:</p>"
    yield '<div class="row">'
    for name, atoms in result.models[0].items() if result.models else ():
        yield _section(
            spell_atom(name, view.signatures.get(name, [])), _picture(view, name, atoms, colours)
        )
    yield "<aside>"
    if paid := [one for one in result.penalties if one.instances]:
        unmet = [
            escape(f"{one.rule}: {instance}") for one in paid for instance in one.unmet if instance
        ]
        shares = _bars({one.rule: one.penalty for one in paid}, ".15g")
        yield _section("What it costs", shares + _some(unmet, "<br>"))
    if result.changed:
        yield _section("Changes", _some(list(map(escape, result.changed)), "<br>"))
    if view.classes:
        chips = [
            _chip(f"{type_} {spell_set(members)}", hue)
            for (type_, members), hue in zip(view.classes, hues)
        ]
        yield _section("Interchangeable terms", _some(chips, "<br>"))
    if stats.get("rules"):
        yield _section(
            "Clauses by rule", _bars({r["name"]: r["clauses"] for r in stats["rules"]}, ",")
        )
    phases = {phase: spent for phase, spent in stats["seconds"].items() if phase != "total"}
    yield _section("Seconds by phase", _bars(phases, ".3f")) + "</aside></div>"


def _section(title: str, body: str) -> str:
    return f"<section><h2>{escape(title)}</h2>{body}</section>"


def _chip(label: str, colour: str | None = None) -> str:
    return f'<span class="chip"{_background(colour)}>{escape(label)}</span>'


def _background(colour: str | None) -> str:
    return f' style="background:{colour}"' if colour else ""


def _some(items: list[str], separator: str) -> str:
    more = f"<p>and {len(items) - _MOST_ITEMS:,} more</p>" if len(items) > _MOST_ITEMS else ""
    return separator.join(items[:_MOST_ITEMS]) + more


def _picture(view: View, name: str, atoms: list[list[Cell]], colours: _Colours) -> str:
    types = view.signatures.get(name, [])
    grid = grid_of(view, name, atoms) if types else None
    is_relation = name not in view.valued and len(types) == 2 and types[0] == types[1]
    if grid and grid.types[0] and is_relation and len(grid.rows) <= _MOST_NODES:
        return _graph(grid, colours)
    if grid and len(grid.rows) * len(grid.columns) <= _MOST_CELLS:
        return _table(grid, colours)
    chips = [
        _chip(
            _label(atom, name in view.functions),
            colours.get((types[0], atom[0])) if types else None,
        )
        for atom in atoms
    ]
    return _some(chips, "") or f"<p>{'none' if types else 'false'}</p>"


def _label(row: list[Cell], is_entry: bool) -> str:
    if is_entry and row[1:]:
        return f"{_label(row[:-1], False)}: {row[-1]}"
    return ", ".join(map(str, row)) or "true"


def _table(grid: Grid, colours: _Colours) -> str:
    def heading(axis: int, member: Cell) -> str:
        style = _background(colours.get((grid.types[axis], member)))
        return f"<th{style}><span>{escape(str(member))}</span></th>"

    def cell(label: str | None) -> str:
        return f'<td class="on">{escape(label)}</td>' if label else "<td></td>"

    tall = " tall" if any(len(str(column)) > 3 for column in grid.columns) else ""
    head = "".join(heading(1, column) for column in grid.columns)
    rows = "".join(
        f"<tr>{heading(0, row)}{''.join(cell(grid.cells.get((row, c))) for c in grid.columns)}</tr>"
        for row in grid.rows
    )
    return f'<table class="grid{tall}"><thead><tr><th></th>{head}</tr></thead>{rows}</table>'


def _graph(grid: Grid, colours: _Colours) -> str:
    """Nodes on a circle. An edge that goes one way only has a dot near its head."""
    radius = max(90, 8 * len(grid.rows))
    angles = {node: 2 * math.pi * index / len(grid.rows) for index, node in enumerate(grid.rows)}
    at = {
        node: radius * complex(math.sin(angle), -math.cos(angle)) for node, angle in angles.items()
    }
    shapes = []
    for tail, head in grid.cells:
        a, b = at[tail], at[head]
        shapes.append(
            f'<path d="M{a.real:.0f} {a.imag:.0f}L{b.real:.0f} {b.imag:.0f}" stroke="#7b8798"/>'
        )
        if tail == head or grid.cells.get((head, tail)) != MARK:
            dot = b + 21 * ((a - b) / abs(a - b) if tail != head else b / abs(b))
            shapes.append(f'<circle cx="{dot.real:.0f}" cy="{dot.imag:.0f}" r="4" fill="#27364b"/>')
    for node, point in at.items():
        fill = colours.get((grid.types[0], node), "#eef1f5")
        shapes.append(
            f'<g transform="translate({point.real:.0f} {point.imag:.0f})">'
            f'<circle r="16" fill="{fill}"/>'
            f'<text text-anchor="middle" dy="4" font-size="12">{escape(str(node))}</text></g>'
        )
    half = radius + 40
    box = f"{-half} {-half} {2 * half} {2 * half}"
    return f'<svg width="{2 * half}" viewBox="{box}">{"".join(shapes)}</svg>'


def _bars(values: dict[str, Any], form: str) -> str:
    top = max(values.values(), default=0) or 1
    rows = [
        f'<tr><td>{escape(label)}</td><td class="number">{value:{form}}</td>'
        f'<td><div class="bar" style="width:{120 * value / top:.0f}px"></div></td></tr>'
        for label, value in values.items()
    ]
    return f"<table>{''.join(rows)}</table>"
