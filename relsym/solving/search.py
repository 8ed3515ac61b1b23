"""Answers one task with one solver."""

from __future__ import annotations

from relsym.solving.task import Answer, Observer, Task


def search(task: Task, observer: Observer) -> Answer:
    oracle = task.oracle()
    answer: Answer = "sat" if oracle.solve() else "unsat"
    conflicts = 0
    if answer == "sat" and task.costs:
        from relsym.solving.optimise import Optimiser

        answer, conflicts = "optimal", Optimiser(task, task.costs, observer).run(oracle)
    elif answer == "sat":
        observer.model(oracle.values(), None)
    counts = {"conflicts": conflicts + oracle.conflicts}
    if task.online:
        counts |= {"conditional": task.online.constraints, "online_clauses": task.online.clauses}
    observer.counts(counts)
    return answer
