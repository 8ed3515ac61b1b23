"""CNFgen's hard families, and the sizes of the predicates: `cnf.py [more files...]`."""

import random
import sys
from pathlib import Path

import cnfgen
from measure import relsym, row, saved, table

FAMILIES = [
    *(f"php {n + 1} {n}" for n in (30, 60, 100)),
    *("tseitin 100 5", "tseitin 1000 4", "cliquecoloring 12 7 6", "cliquecoloring 25 12 11"),
    *("ram 3 5 14", "parity 21", "count 13 3"),
]


def generated(family):
    return cnfgen.cnfgen(["cnfgen", "--seed", "1", *family.split()], mode="formula")


def main():
    table("Formula", "Seconds", "Shuffled", "Generators", "Interchangeable lines", "Units")
    for family in FAMILIES:
        formula = generated(family)
        random.seed(1)
        runs = [
            relsym("solve", saved(f.to_dimacs(), ".cnf"), limit=20)
            for f in (formula, cnfgen.Shuffle(formula))
        ]
        assert all(run.result["status"] == "unsat" for run in runs)
        stats = runs[0].result["stats"]
        row(
            family,
            *runs,
            stats["generators"],
            ", ".join(map(str, stats["interchangeable"])) or "–",
            stats["units"],
        )

    constructions = ("chain", "cycle", "structure")
    table("Formula", "Group order", *constructions)
    for holes in (7, 8, 9, 10, 11, 12, 15, 20, 30):
        file = saved(generated(f"php {holes + 1} {holes}").to_dimacs(), ".cnf")
        stats = (
            relsym("break", file, "--construction", c, runs=1).result["stats"]
            for c in constructions
        )
        sizes = (
            " / ".join(f"{s[f'breaking_{k}']:,}" for k in ("variables", "clauses", "literals"))
            for s in stats
        )
        row(
            f"hole{holes}",
            f"{float(relsym('symmetries', file, runs=1).result['group_order']):.2e}",
            *sizes,
        )

    if sys.argv[1:]:
        table("File", "Answer", "Seconds")
    for file in sys.argv[1:]:
        run = relsym("solve", file, limit=20)
        row(Path(file).name, "unknown" if run.timed_out else run.result["status"], run)


if __name__ == "__main__":
    main()
