"""Small pieces of HTML and SVG that keep users' text as text."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from html import escape

from relsym.errors import printable

MOST_ITEMS = 500
# Light tints of a palette that stays distinct under colour blindness. Dark text is legible on each.
_TINTS = ("#a9d4f5", "#f8d28b", "#a5e0cb", "#f0bcd8", "#f7f09e", "#f5b99a", "#c5c2ee", "#d5dae0")
_GOLDEN_ANGLE = 137.5
# At the size of text in the drawings.
LETTER_WIDTH = 6.6


def text(value: object) -> str:
    return escape(printable(f"{value:.15g}" if isinstance(value, float) else str(value)))


def colour(number: int) -> str:
    return (
        _TINTS[number]
        if number < len(_TINTS)
        else f"hsl({number * _GOLDEN_ANGLE % 360:.0f} 65% 83%)"
    )


def section(title: str, body: str, kind: str = "") -> str:
    return f'<section class="{kind}"><h2>{text(title)}</h2>{body}</section>'


def folded(title: str, body: str, is_open: bool = False) -> str:
    return f"<details{' open' * is_open}><summary>{text(title)}</summary>{body}</details>"


def chip(label: object, background: str = "") -> str:
    style = f' style="background:{background}"' * bool(background)
    return f'<span class="chip"{style}>{text(label)}</span>'


def some(items: Sequence[str], separator: str = "") -> str:
    more = f"<p>and {len(items) - MOST_ITEMS:,} more</p>" * (len(items) > MOST_ITEMS)
    return separator.join(items[:MOST_ITEMS]) + more


def bullets(lines: Iterable[str]) -> str:
    return f"<ul>{some([f'<li>{text(line)}</li>' for line in lines])}</ul>"


def table(headings: Sequence[object], rows: Iterable[Sequence[str]], kind: str = "list") -> str:
    """The cells are markup already."""
    head = "".join(f"<th>{text(heading)}</th>" for heading in headings)
    body = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in rows)
    return f'<table class="{kind}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'


def svg(width: float, height: float, label: str, shapes: Iterable[str]) -> str:
    size = f'width="{width:.0f}" viewBox="0 0 {width:.0f} {height:.0f}"'
    return f'<svg {size} role="img" aria-label="{text(label)}">{"".join(shapes)}</svg>'


def words(x: float, y: float, label: object, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{text(label)}</text>'


def line(x1: float, y1: float, x2: float, y2: float, kind: str) -> str:
    return f'<path class="{kind}" d="M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}"/>'


def box(
    x: float, y: float, width: float, height: float, fill: str, labels: Sequence[str], hint: str
) -> str:
    """With the first of the labels that fits."""
    fitting = [label for label in labels if len(label) * LETTER_WIDTH + 2 <= width][:1]
    shape = (
        f'x="{x:.1f}" y="{y:.1f}" width="{max(width, 1):.1f}" height="{height:.0f}" fill="{fill}"'
    )
    inside = "".join(words(x + width / 2, y + height / 2 + 4, label) for label in fitting)
    return f'<g class="box"><title>{text(hint)}</title><rect {shape}/>{inside}</g>'


def ticks(low: float, high: float, most: int = 12) -> list[float]:
    """Round numbers from `low` to `high`."""
    if not 0 < (rough := (high - low) / most) < math.inf:
        return [low]
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
