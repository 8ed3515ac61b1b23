"""The race's problems on this checkout and on an older one: `releases.py FOLDER`.

Both read the older checkout's domains, and the runs alternate so that drift hits both alike.
"""

import statistics
import sys
from pathlib import Path

from measure import ROOT, measure, row, saved, table
from race import further_problems, headline_problems


def main():
    older = Path(sys.argv[1])
    table("Problem", "Older", "This", "Ratio")
    for title, (name, evidence) in (headline_problems() | further_problems()).items():
        files = (
            next(older.glob(f"*/{Path(name).name}.rel")),
            saved(evidence.replace("// Time", "Time")),
        )
        seconds = {older: [], ROOT: []}
        while len(seconds[older]) < 3 or (len(seconds[older]) < 11 and sum(seconds[older]) < 5):
            for checkout, times in seconds.items():
                command = ["env", "-C", checkout, sys.executable, "-m", "relsym", "solve", *files]
                times.append(measure([*command, "--json"], runs=1).seconds)
        old, new = map(statistics.median, seconds.values())
        row(title, f"{old:.2f}", f"{new:.2f}", f"{new / old:.2f}")


if __name__ == "__main__":
    main()
