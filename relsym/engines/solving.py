"""What the rest of relsym asks of the engines: an answer, or every model."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from relsym.arrays import Array
from relsym.engines.cpsat.limits import fits_cpsat
from relsym.engines.lineup import lineup
from relsym.engines.race import Judge, Outcome, Race
from relsym.engines.task import Standing, Task
from relsym.events import Reporter
from relsym.model.model import Model
from relsym.options import Search
from relsym.solver_names import CPSAT, DEFAULT_SOLVER


def answer(
    task: Task,
    options: Search,
    judge: Judge,
    reporter: Reporter,
    known: Array | None = None,
    lower: Fraction | None = None,
) -> Outcome:
    """A model, the best by the first objective, or "unsat". `known` is a model to start from.

    No model costs less than `lower`.
    """
    reporter.stats(jobs=options.cores)
    if task.model.has_empty_clause and not options.cluster:
        reporter.stats(solver=options.solver or DEFAULT_SOLVER, conflicts=0)
        return Outcome("unsat")
    start, costs = Standing(lower), task.model.costs
    if known is not None and costs:
        known = task.model.completed(known)
        start = Standing(lower, costs.cost(costs.paid(known)), known)
    race = Race(task.model, lineup(task, options, reporter), judge, reporter)
    if isinstance(ending := race.run(options.cores, start), Outcome):
        return ending
    assert task.scout
    lower, _, best = ending.standing
    best = None if best is None else best[: task.unbroken.variables.count + 1]
    return answer(task.scout.use(ending.finding), options, judge, reporter, best, lower)


def distinct_models(
    model: Model, variables: Array, options: Search, reporter: Reporter
) -> Iterator[Array]:
    """A model for each assignment to `variables` that has one. Objectives play no part."""
    model = model.copy()
    model.objectives = []
    if options.solver == CPSAT and fits_cpsat(model):
        from relsym.engines.cpsat.listing import distinct_models as by_cpsat

        reporter.stats(solver=CPSAT)
        return by_cpsat(model, variables, options.seed)
    from relsym.engines.sat.listing import distinct_models as by_sat

    solver = DEFAULT_SOLVER if options.solver in (None, CPSAT) else str(options.solver)
    reporter.stats(solver=solver)
    return by_sat(model, variables, solver, options.seed, reporter)


class Indifferent:
    """The judge for a caller that only wants the outcome."""

    def accept(self, values: Array, cost: Fraction | None) -> None:
        pass

    def bound(self, cost: Fraction) -> None:
        pass
