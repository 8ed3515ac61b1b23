"""relsym against plain CP-SAT models, on planning instances: `planning.py FOLDER [NAME...]`.

A file is named FAMILY_anything.db, after a model in `planning/`. Every model that relsym gives is
checked, and the answers are held against each other and against the folder's SOURCES.tsv, if it
has one with the columns `file` and `optimum`. NAME keeps the files whose names hold it.
"""

import csv
import statistics
import sys
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from measure import measure, relsym, row, saved, table

HERE = Path(__file__).parent
SECONDS, GRACE = 20, 10


@dataclass(frozen=True)
class Answer:
    status: str
    objective: Fraction | None
    seconds: float

    @property
    def is_proved(self):
        return self.status != "unknown"

    @property
    def counted(self):
        return min(self.seconds, SECONDS) if self.is_proved else SECONDS

    def __str__(self):
        value = "" if self.objective is None else f" {float(self.objective):.12g}"
        return self.status + value if self.is_proved else f"best{value or ' none'}"


def by_relsym(family, path, known):
    files = HERE / "planning" / f"{family}.rel", path
    run = relsym("solve", *files, "--timeout", SECONDS, runs=1, limit=SECONDS + GRACE)
    result = run.result
    if result["models"]:
        checked = relsym("check", *files, "--model", saved(run.output, ".json"), runs=1).result
        assert checked["valid"] and checked["exact_objective"] == result["exact_objective"], path
    if known is not None and result["bound"] is not None:
        assert result["bound"] <= known, f"the bound for {path} passes the known optimum"
    objective = result["exact_objective"] and Fraction(result["exact_objective"])
    return Answer(result["status"], objective, run.seconds)


def by_peer(family, path):
    command = [sys.executable, HERE / "peers" / "planning_cpsat.py", family, path]
    run = measure(command, runs=1, limit=SECONDS + GRACE)
    status, objective = run.output.split() or ("unknown", "None")
    return Answer(status, None if objective == "None" else Fraction(objective), run.seconds)


def assert_consistent(path, answers, known):
    """All the families minimise."""
    optima = {answer.objective for answer in answers if answer.status == "optimal"}
    optima |= set() if known is None else {known}
    found = [answer.objective for answer in answers if answer.objective is not None]
    statuses = {answer.status for answer in answers if answer.is_proved}
    assert len(optima) <= 1 and len(statuses) <= 1, f"the answers on {path} differ"
    assert all(value >= optimum for value in found for optimum in optima), path


def known_optima(folder):
    sources = folder / "SOURCES.tsv"
    rows = csv.DictReader(
        sources.read_text().splitlines() if sources.exists() else [], delimiter="\t"
    )
    return {one["file"]: Fraction(one["optimum"]) for one in rows if one["optimum"][:1].isdigit()}


def main():
    folder, names = Path(sys.argv[1]), sys.argv[2:] or [""]
    optima, pairs = known_optima(folder), []
    table("Instance", "relsym", "s", "CP-SAT", "s", "CP-SAT ÷ relsym")
    for path in sorted(p for p in folder.glob("*.db") if any(name in p.name for name in names)):
        family, known = path.stem.split("_")[0], optima.get(path.name)
        own, peer = by_relsym(family, path, known), by_peer(family, path)
        assert_consistent(path, (own, peer), known)
        pairs.append((own, peer))
        times = f"{own.counted:.2f}", f"{peer.counted:.2f}"
        row(path.stem, own, times[0], peer, times[1], f"{peer.counted / own.counted:.2f}")
    proved = [f"**{sum(answer.is_proved for answer in side)} proved**" for side in zip(*pairs)]
    mean = statistics.geometric_mean(peer.counted / own.counted for own, peer in pairs)
    row("**geometric mean**", proved[0], "", proved[1], "", f"**{mean:.2f}**")


if __name__ == "__main__":
    main()
