"""The shipped domains that use arithmetic, against models that give the geometry as facts."""

import instances as make
from measure import domain, relsym, row, saved, solve, table

PROBLEMS = (
    ("golomb", "Length", 31, make.golomb),
    ("golomb", "Length", 45, make.golomb),
    ("armies", "Size", 7, make.armies),
    ("still_life", "Size", 8, make.still_life),
    ("still_life", "Size", 9, make.still_life),
    ("autocorrelation", "Length", 14, make.autocorrelation),
    ("autocorrelation", "Length", 18, make.autocorrelation),
)


def main():
    table("Problem", "Group, by facts", "Group, by arithmetic", "Facts s", "Arithmetic s", "Ratio")
    for name, parameter, size, facts in PROBLEMS:
        models = (f"by_facts/{name}", facts(size), "term"), (name, f"{parameter} = {size}", "full")
        orders = [
            relsym("symmetries", domain(rules), saved(data), "--symmetry", mode, runs=1).result[
                "group_order"
            ]
            for rules, data, mode in models
        ]
        old, new = (solve(rules, data) for rules, data, _ in models)
        assert old.timed_out or new.timed_out or old.result["objective"] == new.result["objective"]
        row(f"{name} {size}", *orders, old, new, f"{new.seconds / old.seconds:.2f}")


if __name__ == "__main__":
    main()
