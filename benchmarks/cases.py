"""Runs a table of known answers, as written and shuffled: `cases.py [expected.tsv]`."""

import csv
import random
import re
import sys
from pathlib import Path

from measure import ROOT, import_cost, relsym, row, saved, solve, table


def shuffled(path, seed):
    text = re.sub(r"//.*", "", path.read_text())
    parts = re.split(r"(?<=\.)\s*\n" if path.suffix == ".rel" else "\n", text)
    random.Random(seed).shuffle(parts)
    return saved("\n".join(parts) + "\n", path.suffix)


def checked(files, expected, runs):
    run = relsym("solve", *files, runs=runs)
    answer = run.result["status"], run.result["exact_objective"] or ""
    assert answer == (expected["status"], expected["objective"]), (files, answer)
    if run.result["models"]:
        assert relsym("check", *files, "--model", saved(run.output, ".json"), runs=1).result[
            "valid"
        ]
    return run


def main():
    listing = Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "tests" / "cases" / "expected.tsv"
    smallest = solve("pigeon", "Pigeon = {P1..P8}\nHole = {H1..H8}\n", runs=15)
    print(f"importing the dependencies: {import_cost()} s; the smallest example: {smallest} s")
    table("Evidence", "Answer", "Seconds", "Slower of two shuffles", "MB")
    for expected in csv.DictReader(listing.read_text().splitlines(), delimiter="\t"):
        files = [
            listing.parent / name for name in [expected["domain"], *expected["evidence"].split()]
        ]
        plain = checked(files, expected, runs=3)
        others = [checked([shuffled(file, seed) for file in files], expected, 1) for seed in (1, 2)]
        peak = max(run.megabytes for run in [plain, *others])
        slower = max(others, key=lambda run: run.seconds)
        name = " ".join(file.stem for file in files[1:])
        row(
            name,
            f"{expected['status']} {expected['objective']}".strip(),
            plain,
            slower,
            f"{peak:.0f}",
        )


if __name__ == "__main__":
    main()
