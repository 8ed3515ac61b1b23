"""`relsym explain`."""

from __future__ import annotations

from relsym.events import Reporter, SoFar
from relsym.explanation.shrinking import Shrinker
from relsym.explanation.summary import explanation_of
from relsym.pipeline.reading import read_inputs
from relsym.request import Request
from relsym.results import ExplainResult


def explain(request: Request, reporter: Reporter) -> ExplainResult:
    options = request.options
    shrinker = Shrinker(read_inputs(request, reporter), options.breaking, options.search)
    with reporter.phase("solving"):
        if shrinker.is_satisfiable():
            return ExplainResult(status="sat")
    with reporter.phase("explaining"):
        for conflict in shrinker.ever_smaller():
            reporter.stats(subsets_tested=shrinker.tests)
            reporter.send(SoFar(result := explanation_of(conflict)))
    result.minimal = True
    return result
