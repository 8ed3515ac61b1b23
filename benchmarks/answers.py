"""Known answers of `solve` and `count`, each with its options: `answers.py FOLDER`.

FOLDER has an expected.tsv with the columns command, domain, evidence, options and result, and the
evidence in `data`.
"""

import csv
import sys
from pathlib import Path

from measure import relsym, row, table


def main():
    folder = Path(sys.argv[1])
    table("Command", "Result", "Seconds")
    for case in csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t"):
        files = folder / case["domain"], folder / "data" / case["evidence"]
        run = relsym(case["command"], *files, *case["options"].split(), runs=1)
        for key, value in (pair.split("=") for pair in case["result"].split()):
            assert str(run.result[key]) == value, case
        row(
            " ".join([case["command"], files[1].stem, files[0].stem, case["options"]]),
            case["result"],
            run,
        )


if __name__ == "__main__":
    main()
