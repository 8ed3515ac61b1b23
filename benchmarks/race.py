"""relsym, clingo and CP-SAT side by side: `race.py [plot.png]`.

The peers get their facts already converted, and no symmetry is broken by hand, except in the
last table, where each peer also runs with the textbook constraints.
"""

import json
import re
import statistics
import sys
from collections import defaultdict
from pathlib import Path

import instances as make
from measure import measure, row, saved, solve, table

PEERS = Path(__file__).with_name("peers")
NAMES = ("relsym", "clingo", "CP-SAT")


def headline_problems():
    return {
        "hidden pigeon 110": ("hidden_pigeon", make.hidden_pigeon(110)),
        "17 replicas on 16 CPUs": ("cluster", make.cluster_with_replicas()),
        "25 jobs late on 12 machines": (
            "schedule",
            make.schedule(12, 8, [3] * 25) + "Deadline = 8\n",
        ),
        "Mycielski 47 nodes, 5 colours": ("colouring", make.graph(*make.mycielski(4), 5)),
        "jean, 9 colours": ("colouring", make.jean(9)),
        "Ramsey (3, 5), 14 nodes": ("ramsey", "Node = {1..14}\n"),
        "soft pigeon, 22 in 20": ("soft_pigeon", make.pigeon(22, 20)),
        "20,000 nodes, 20 colours": (
            "colouring",
            make.graph(20_000, make.random_edges(20_000, 95_000), 20),
        ),
    }


def further_problems():
    return {
        "golfers 4-4-5": ("golfers", make.golfers(4, 4, 5)),
        "Ramsey (3, 5), 13 nodes": ("ramsey", "Node = {1..13}\n"),
        "still life 8": ("by_facts/still_life", make.still_life(8)),
        "peaceable queens 7": ("by_facts/armies", make.armies(7)),
        "makespan, 14 jobs on 4 machines": ("makespan", make.shop(4, 14, 30)),
        "weighted cover, 120 nodes": ("cover", make.cover(120, 360)),
        "knapsack, 30 items": ("knapsack", make.knapsack(30)),
    }


def hidden_symmetry_problems():
    golfers = "Golfer = {P1..P12}\nWeek = {W1..W5}\nGroup = {G1..G4}\nSize = 3\n"
    return {
        "golfers 4-3-5": ("golfers_by_week", golfers),
        "13 words of 10 bits, 5 apart": ("code", "Word = {W1..W13}\nPos = {P1..P10}\nD = 5\n"),
        "Ramsey (3, 3, 3) on pairs x < y": ("ramsey_pairs", "Node = {1..17}\nColour = {C1..C3}\n"),
    }


def facts_of(evidence):
    def constant(word):
        return int(word) if word.isdigit() else word

    facts = defaultdict(list)
    for line in evidence.splitlines():
        name, *words = re.findall(r"\w+", line)
        if ".." in line:
            prefix, (low, high) = (
                words[0].rstrip("0123456789"),
                map(int, re.findall(r"(\d+)(?:\.\.|})", line)),
            )
            words = [f"{prefix}{number}" for number in range(low, high + 1)]
        facts[name] += (
            [[constant(word)] for word in words] if "{" in line else [list(map(constant, words))]
        )
    return facts


def contest(name, evidence, by_hand=False):
    facts = facts_of(evidence.replace("// Time", "Time"))
    program = "".join(
        f"{key}({','.join(map(str, r))}).\n".lower() for key, rows in facts.items() for r in rows
    )
    clingo = [sys.executable, PEERS / "run_clingo.py", Path(name).name, saved(program, ".lp")]
    cpsat = [
        sys.executable,
        PEERS / "run_cpsat.py",
        Path(name).name,
        saved(json.dumps(facts), ".json"),
    ]
    runs = [solve(name, evidence), measure(clingo), measure(cpsat)]
    if by_hand:
        runs += (measure([*peer, "by_hand"]) for peer in (clingo, cpsat))
    answers = {(run.result["status"], run.result["objective"]) for run in runs if not run.timed_out}
    assert len(answers) <= 1, f"the solvers disagree on {name}: {answers}"
    status, objective = answers.pop() if answers else ("unknown", None)
    return status if objective is None else f"optimum {objective:g}", runs


def plot(results, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 6), layout="constrained")
    axes = figure.subplots()
    for index, (name, colour) in enumerate(zip(NAMES, ("#1f5fbf", "#e0a030", "#9aa3ad"))):
        places = [number + 0.27 * (index - 1) for number in range(len(results))]
        axes.barh(
            places,
            [runs[index].seconds for runs in results.values()],
            0.27,
            label=name,
            color=colour,
        )
    axes.set(xscale="log", xlim=(0.03, 30), xlabel="seconds, whole process (30 is a time-out)")
    axes.set_yticks(range(len(results)), list(results))
    axes.invert_yaxis()
    figure.legend(loc="outside upper right", ncols=3, frameon=False)
    figure.savefig(path, dpi=100)


def main():
    results = {}
    for problems in (headline_problems(), further_problems()):
        table("Problem", "Answer", *(f"{name} s (MB)" for name in NAMES), "Better peer ÷ relsym")
        for title, problem in problems.items():
            answer, runs = contest(*problem)
            results[title], ratio = runs, min(run.seconds for run in runs[1:]) / runs[0].seconds
            row(title, answer, *(f"{run} ({run.megabytes:.0f})" for run in runs), f"{ratio:.2f}")
        times = [[run.seconds for run in results[title]] for title in problems]
        means = [statistics.geometric_mean(column) for column in zip(*times)]
        ratio = statistics.geometric_mean(min(peers) / own for own, *peers in times)
        row("**geometric mean**", "", *(f"{mean:.2f}" for mean in means), f"**{ratio:.2f}**")
    table(
        "Problem",
        "Answer",
        *NAMES,
        *(f"{name} by hand" for name in NAMES[1:]),
        "relsym ÷ the better",
    )
    for title, problem in hidden_symmetry_problems().items():
        answer, runs = contest(*problem, by_hand=True)
        row(title, answer, *runs, f"{runs[0].seconds / min(run.seconds for run in runs[3:]):.2f}")
    if sys.argv[1:]:
        plot(results, sys.argv[1])


if __name__ == "__main__":
    main()
