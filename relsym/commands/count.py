"""`relsym count`, and the listing of one model from each class."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from relsym.arrays import Array
from relsym.commands.load import load
from relsym.commands.prepare import Prepared, for_listing
from relsym.runtime.reporter import Reporter
from relsym.runtime.run import Request
from relsym.solving.listing import distinct_models
from relsym.solving.task import Task
from relsym.symmetry.canonical import ModelClasses
from relsym.symmetry.structure import evidence_structure
from relsym.symmetry.terms import find_term_group

_SECONDS_BETWEEN_REPORTS = 0.2


def representatives(
    prepared: Prepared, task: Task, optimum: int | None, one_per_class: bool
) -> Iterator[tuple[Array, Callable[[], int]]]:
    """Models that differ on the shown predicates, each with a way to get the size of its class."""
    group = find_term_group(evidence_structure(prepared.loaded.problem))
    classes = ModelClasses(prepared.atoms, group, prepared.loaded.shown)
    seen: set[bytes] = set()
    for values in distinct_models(task, classes.variables, optimum):
        if not one_per_class or (key := classes.key(values)) not in seen:
            seen.update([key] if one_per_class else [])
            yield values, partial(classes.size, values)


def run(request: Request, reporter: Reporter) -> None:
    """Counts the models of the hard rules. Soft rules and the objective only limit the group."""
    loaded, settings = load(request, reporter), for_listing(request.settings)
    prepared = Prepared(loaded, settings, reporter)
    task = replace(prepared.task(settings, reporter), costs=None)
    models = classes = 0
    reported = time.monotonic()
    with reporter.phase("counting"):
        for _, size in representatives(prepared, task, None, one_per_class=True):
            models, classes = models + size(), classes + 1
            if time.monotonic() > reported + _SECONDS_BETWEEN_REPORTS:
                reporter.result(models=models, classes=classes)
                reported = time.monotonic()
    reporter.result(models=models, classes=classes)
