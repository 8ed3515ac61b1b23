"""The best objective and the bound, over time."""

from __future__ import annotations

import math

from relsym.output.views import markup

_LEFT, _WIDTH, _TOP, _HEIGHT = 80, 520, 12, 150


def progress(history: list[tuple[float, float | None, float | None]], seconds: float) -> str:
    """It starts with the first model, since a bound before that is often wild."""
    known = [step for step in history if step[1] is not None]
    values = [v for _, *pair in known for v in pair if v is not None]
    if not values or not math.isfinite(max(values) - min(values)):
        return ""
    low, high = min(values), max(values)
    begin, end = 0.9 * known[0][0], max(seconds, known[-1][0])

    def x(time: float) -> float:
        return _LEFT + (time - begin) * _WIDTH / (end - begin or 1)

    def y(value: float) -> float:
        return _TOP + ((high - value) / (high - low) if high > low else 0.5) * _HEIGHT

    shapes = [
        markup.words(x(t), _TOP + _HEIGHT + 18, f"{t:.4g} s") for t in markup.ticks(begin, end, 6)
    ]
    for tick in markup.ticks(low, high, 5):
        shapes += [
            markup.line(_LEFT, y(tick), x(end), y(tick), "rule"),
            markup.words(_LEFT - 8, y(tick) + 4, tick, "end"),
        ]
    for place, kind, shift in ((1, "best", -2), (2, "bound", 11)):
        if steps := [(step[0], value) for step in known if (value := step[place]) is not None]:
            path = "".join(f"H{x(time):.1f}V{y(value):.1f}" for time, value in steps)
            start = f"M{x(steps[0][0]):.1f} {y(steps[0][1]):.1f}"
            shapes.append(f'<path class="{kind}" d="{start}{path}H{x(end):.1f}"/>')
            shapes.append(
                markup.words(
                    x(end) + 6, y(steps[-1][1]) + shift, f"{kind} {steps[-1][1]:.15g}", "start"
                )
            )
    return markup.svg(
        _LEFT + _WIDTH + 150, _TOP + _HEIGHT + 26, "The best objective and its bound", shapes
    )
