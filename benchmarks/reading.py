"""The time and memory for reading many rows, and for refusing floods under a 4 GB cap."""

import zipfile

from measure import RELSYM, measure, relsym, row, saved, table

RULES = saved("type Job, Agent. given Cost(Job, Agent): int, Can(Job, Agent). pred Go.", ".rel")
FORMATS = {
    ".csv": ("Job,Agent,Cost\n", "J{},A{},{}\n".format),
    ".db": ("", "Cost(J{}, A{}) = {}\n".format),
}


def many_rows():
    table("Format", "Jobs × agents", "Reading", "Whole process", "MB")
    for suffix, (header, line) in FORMATS.items():
        for jobs, agents in ((100, 1_000), (1_000, 1_000), (1_000_000, 1)):
            rows = (line(j, a, j * a % 997) for j in range(jobs) for a in range(agents))
            path = saved(header + "".join(rows), suffix)
            run = relsym("check", RULES, f"Cost={path}" if header else path, "--model", saved(""))
            seconds = f"{run.result['stats']['seconds']['reading']:.2f}"
            row(suffix, f"{jobs:,} × {agents:,}", seconds, run, f"{run.megabytes:.0f}")


def workbook_bomb():
    with zipfile.ZipFile(path := saved("", ".xlsx"), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(600 * 2**20))
    return path


def floods():
    pairs = saved("type Job. pred Before(Job, Job).", ".rel")
    long_names = "Job = {{{0}1..{0}1000000}}".format("J" * 5_000)
    problems = {
        "a workbook that unpacks to 600 MB": (RULES, workbook_bomb()),
        "a million names, with a predicate over pairs": (pairs, saved("Job = {J1..J1000000}")),
        "a million names of 5,000 letters": (RULES, saved(long_names)),
        "a fact with three million arguments": (RULES, saved(f"Can({'J1,' * 3_000_000}A1)")),
        "a row with three million cells": (RULES, "Can=" + saved("J1," * 3_000_000, ".csv")),
    }
    table("Refused", "Seconds", "MB")
    for title, files in problems.items():
        run = measure(["prlimit", f"--as={4 * 2**30}", RELSYM, "solve", *files])
        assert not run.output, title
        row(title, run, f"{run.megabytes:.0f}")


if __name__ == "__main__":
    many_rows()
    floods()
