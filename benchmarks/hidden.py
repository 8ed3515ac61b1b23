"""Conditional symmetry: the hidden pigeonhole table, where it pays, and what `auto` costs."""

import instances
from measure import SAT_ALONE, row, solve, table


def split(run):
    """Preparation plus solving, from the run's own clock."""
    if run.timed_out:
        return str(run)
    assert run.result["status"] == "unsat"
    seconds = run.result["stats"]["seconds"]
    preparing = sum(seconds[phase] for phase in ("grounding", "passes", "symmetry", "breaking"))
    return f"{preparing:.3f} + {seconds['solving']:.3f} ({run})"


def main():
    modes, given_up = ("none", "tequiv", "term", "cond", "online", "cnf"), set()
    table("Size", *modes)
    for size in (5, 10, 30, 60, 110):
        evidence = instances.hidden_pigeon(size)
        runs = {
            m: solve("hidden_pigeon", evidence, "--symmetry", m, *SAT_ALONE)
            for m in modes
            if m not in given_up
        }
        given_up |= {mode for mode, run in runs.items() if run.timed_out}
        row(size, *(split(runs[mode]) if mode in runs else "–" for mode in modes))

    modes = ("term", "cond", "online", "auto")
    table("Problem", *modes)
    problems = {
        f"fleet, {n + 1} jobs on {n} machines": ("fleet", instances.fleet(n, n + 1))
        for n in (12, 14, 16)
    }
    problems["fleet, 16 jobs on 16 machines"] = "fleet", instances.fleet(16, 16)
    problems["hidden pigeon 110"] = "hidden_pigeon", instances.hidden_pigeon(110)
    fitting = instances.hidden_pigeon(110).replace("Roost(P111)\n", "")
    problems["hidden pigeon 110, satisfiable"] = "hidden_pigeon", fitting
    for title, problem in problems.items():
        row(
            title,
            *(solve(*problem, "--symmetry", mode, *SAT_ALONE, runs=5, limit=30) for mode in modes),
        )


if __name__ == "__main__":
    main()
