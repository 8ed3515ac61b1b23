"""What looking beyond the terms costs: `detection.py [FOLDER of planning instances]`.

`auto` and `term` alternate, so that drift hits both alike.
"""

import statistics
import sys
from pathlib import Path

from measure import domain, relsym, row, saved, table
from race import further_problems, headline_problems

SECONDS = 20


def compare(problems):
    table("Problem", "term", "auto", "Ratio", "Started again")
    ratios = []
    for title, files in problems.items():
        runs = {"term": [], "auto": []}
        while len(runs["term"]) < 7 and sum(run.seconds for run in runs["term"]) < 6:
            for mode, own in runs.items():
                own.append(
                    relsym("solve", *files, "--symmetry", mode, "--timeout", SECONDS, runs=1)
                )
        term, auto = (statistics.median(run.seconds for run in own) for own in runs.values())
        ratios.append(auto / term)
        restarted = "full_order" in runs["auto"][0].result["stats"]
        row(title, f"{term:.2f}", f"{auto:.2f}", f"{ratios[-1]:.2f}", "yes" * restarted)
    row("**geometric mean**", "", "", f"**{statistics.geometric_mean(ratios):.2f}**", "")


if __name__ == "__main__":
    race = headline_problems() | further_problems()
    compare({title: (domain(name), saved(facts)) for title, (name, facts) in race.items()})
    for folder in map(Path, sys.argv[1:]):
        paths = sorted(folder.glob("*.db"))
        compare({p.stem: (domain(f"planning/{p.stem.split('_')[0]}"), p) for p in paths})
