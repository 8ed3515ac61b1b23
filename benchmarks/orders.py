"""Compares orders and layouts by conflicts and seconds, as medians over three seeds."""

import statistics

import instances
from measure import SAT_ALONE, row, solve, table

ORDERS = ("lex", "anti-lex", "gray", "anti-gray")
GRIDS = ("row", "col", "snake", "col-snake", "spiral")
LINES = ("row", "reverse", "inside-out", "outside-in")
PROBLEMS = [
    (
        "Still life 8",
        "by_facts/still_life",
        instances.still_life(8),
        36,
        GRIDS,
        ["--board", "Cell"],
    ),
    ("Queens 6", "by_facts/armies", instances.armies(6), 10, GRIDS, ["--board", "Square"]),
    (
        "Autocorrelation 14",
        "by_facts/autocorrelation",
        instances.autocorrelation(14),
        19,
        LINES,
        ["--board", "Choice=2x14"],
    ),
]


def cell(name, evidence, optimum, *words):
    runs = [
        solve(name, evidence, *words, *SAT_ALONE, "--seed", seed, runs=1, limit=120)
        for seed in range(3)
    ]
    assert all(run.result["objective"] == optimum for run in runs)
    conflicts = statistics.median(run.result["stats"]["conflicts"] for run in runs)
    return f"{conflicts:,} / {statistics.median(run.seconds for run in runs):.1f}"


def main():
    for title, *problem, layouts, board in PROBLEMS:
        table(f"{title} (none: {cell(*problem, '--symmetry', 'none')})", *ORDERS)
        for layout in ("auto", *layouts):
            row(layout, *(cell(*problem, *board, "--layout", layout, "--order", o) for o in ORDERS))


if __name__ == "__main__":
    main()
