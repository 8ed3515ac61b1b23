"""The measurements behind the default solver and the default way to optimise."""

import instances as make
from measure import row, solve, table
from race import further_problems, headline_problems


def compare(flag, values, problems):
    table("Problem", *values)
    for title, problem in problems.items():
        row(title, *(solve(*problem, flag, value, runs=1, limit=20) for value in values))


def main():
    problems = headline_problems() | further_problems()
    problems["fleet 14"] = "fleet", make.fleet(14, 15)
    chosen = ("17 replicas", "25 jobs", "Mycielski", "20,000", "fleet", "peaceable")
    compare(
        "--solver",
        ("cadical195", "cadical300", "kissat404", "glucose4", "minisat22"),
        {t: p for t, p in problems.items() if t.startswith(chosen)},
    )
    optimising = ("soft", "still", "peaceable", "makespan", "weighted", "knapsack")
    compare(
        "--strategy",
        ("auto", "core", "improve"),
        {t: p for t, p in problems.items() if t.startswith(optimising)},
    )


if __name__ == "__main__":
    main()
