"""`relsym count`."""

from __future__ import annotations

import time

from relsym.events import Reporter, SoFar
from relsym.pipeline.ground_theory import GroundTheory, for_listing
from relsym.pipeline.reading import read_inputs
from relsym.pipeline.solving import Classes, one_per_class
from relsym.request import Request
from relsym.results import CountResult

_SECONDS_BETWEEN_REPORTS = 0.2


def count(request: Request, reporter: Reporter) -> CountResult:
    """Counts the models of the hard rules. Soft rules and the objective only limit the group."""
    options = request.options
    ground = GroundTheory(read_inputs(request, reporter), for_listing(options.breaking), reporter)
    model, result, reported = ground.task().model, CountResult(), time.monotonic()
    with reporter.phase("counting"):
        orbits = ground.orbits()
        classes = Classes(orbits.variables, orbits.key)
        for values in one_per_class(model, classes, options.search, reporter):
            result.models, result.classes = result.models + orbits.size(values), result.classes + 1
            if time.monotonic() > reported + _SECONDS_BETWEEN_REPORTS:
                reporter.send(SoFar(result))
                reported = time.monotonic()
    return result
