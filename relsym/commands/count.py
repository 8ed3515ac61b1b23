"""`relsym count`, and the classes of models that listing shares with it."""

from __future__ import annotations

import time
from dataclasses import replace

from relsym.commands.load import load
from relsym.commands.prepare import Prepared, for_listing
from relsym.runtime.reporter import Reporter
from relsym.runtime.run import Request
from relsym.settings import Settings
from relsym.solving.listing import distinct_models, one_per_class
from relsym.symmetry.canonical import ModelClasses
from relsym.symmetry.structure import evidence_structure
from relsym.symmetry.terms import find_term_group

_SECONDS_BETWEEN_REPORTS = 0.2


def model_classes(prepared: Prepared, settings: Settings) -> ModelClasses:
    """Classes are orbits of the whole term group, even where less of it was found and broken."""
    if prepared.groups and settings.symmetry != "tequiv":
        group = prepared.groups.evident
    else:
        group = find_term_group(evidence_structure(prepared.loaded.problem))
    return ModelClasses(prepared.atoms, group, prepared.loaded.shown)


def run(request: Request, reporter: Reporter) -> None:
    """Counts the models of the hard rules. Soft rules and the objective only limit the group."""
    loaded, settings = load(request, reporter), for_listing(request.settings)
    prepared = Prepared(loaded, settings, reporter)
    task = replace(prepared.task(settings, reporter), costs=None)
    models = classes = 0
    reported = time.monotonic()
    with reporter.phase("counting"):
        orbits = model_classes(prepared, settings)
        for values in one_per_class(distinct_models(task, orbits.variables, None), orbits.key):
            models, classes = models + orbits.size(values), classes + 1
            if time.monotonic() > reported + _SECONDS_BETWEEN_REPORTS:
                reporter.result(models=models, classes=classes)
                reported = time.monotonic()
    reporter.result(models=models, classes=classes)
