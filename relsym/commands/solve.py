"""`relsym solve`."""

from __future__ import annotations

from dataclasses import replace

from relsym.events import Reporter, Viewed
from relsym.pipeline import solving
from relsym.pipeline.ground_theory import GroundTheory, for_listing, term_classes
from relsym.pipeline.reading import is_dimacs, read_formula, read_inputs
from relsym.request import Request
from relsym.view import View


def solve(request: Request, reporter: Reporter) -> None:
    options = request.options
    ground = (_ground_dimacs if is_dimacs(request) else _ground_theory)(request, reporter)
    solving.solve(
        ground,
        ground.task(best_only=True),
        options.search,
        options.models,
        reporter,
        request.numbered,
    )


def _ground_theory(request: Request, reporter: Reporter) -> solving.Ground:
    options, inputs = request.options, read_inputs(request, reporter)
    reporter.send(Viewed(view := inputs.view(request.title)))
    breaking = for_listing(options.breaking) if options.models else options.breaking
    ground = GroundTheory(inputs, breaking, reporter)
    if ground.groups:
        classes = term_classes(inputs.problem, ground.groups.evident)
        reporter.send(Viewed(replace(view, classes=classes)))
    return ground


def _ground_dimacs(request: Request, reporter: Reporter) -> solving.Ground:
    from relsym.pipeline.ground_dimacs import GroundDimacs

    breaking = request.options.breaking
    if request.options.models and breaking.construction == "structure":
        # Its later rounds use symmetries of the simplified formula, which merge classes.
        breaking = replace(breaking, construction="chain")
    ground = GroundDimacs(read_formula(request, reporter), breaking, reporter)
    reporter.send(Viewed(View(request.title, {"Var": ["Variable"]})))
    return ground
