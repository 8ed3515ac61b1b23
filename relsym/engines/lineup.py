"""Chooses the searches that race on a task, and how they share the cores."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import partial
from itertools import cycle, islice

from relsym.engines import resampling
from relsym.engines.cpsat.limits import fits_cpsat
from relsym.engines.cpsat.tuning import Tuning, tuning_for
from relsym.engines.race import Entrant
from relsym.engines.sat.size import encoding_is_large
from relsym.engines.task import Observer, Task
from relsym.events import Answer, Reporter
from relsym.options import Search, Strategy, available_cores
from relsym.solver_names import CPSAT, DEFAULT_SOLVER

# The seconds for which the first search runs alone. Most small problems end sooner.
MOMENT = 0.1
_CORES_FOR_EACH_SAT_SOLVER = 4
_YIELDING = 12
# The solver and strategy of further SAT searches, where the user has not chosen.
_RIVALS: tuple[tuple[str, Strategy], ...] = (
    ("glucose4", "improve"),
    ("cadical300", "core"),
    ("minisat22", "auto"),
    ("kissat404", "auto"),
    ("maplechrono", "auto"),
)


def lineup(task: Task, options: Search, reporter: Reporter) -> list[Entrant]:
    cores, solver = options.cores, options.solver
    takes_cpsat = solver in (None, CPSAT) and not task.online and fits_cpsat(task.model)
    if solver == CPSAT and not takes_cpsat:
        reporter.warn("the numbers of this problem are too large for CP-SAT, so SAT solves it")
        options = replace(options, solver=None)
    if options.cluster:
        return [Entrant(options.solver or DEFAULT_SOLVER, partial(_on_cluster, task, options))]
    if not takes_cpsat:
        return _sat_entrants(task, options, cores)
    if solver == CPSAT:
        return [_cpsat_entrant(task, options, cores)]
    sat = _sat_entrants(task, options, max(cores // _CORES_FOR_EACH_SAT_SOLVER, 1))
    cpsat = _cpsat_entrant(task, options, cores)
    if encoding_is_large(task.model):
        return [cpsat, *(replace(one, delay=10 * MOMENT, niceness=_YIELDING) for one in sat)]
    entrants = [*sat, replace(cpsat, delay=MOMENT, niceness=_YIELDING)]
    if resampling.is_worth_trying(task.unbroken):
        resample = partial(resampling.search, task.unbroken, options.seed)
        entrants.insert(1 if cores > 1 else 0, Entrant("resampling", resample))
    return entrants


def _sat_entrants(task: Task, options: Search, count: int) -> list[Entrant]:
    first = options.solver or DEFAULT_SOLVER
    entrants = [Entrant(first, partial(_with_sat, task, options))]
    for number, (solver, strategy) in enumerate(islice(cycle(_RIVALS), count - 1)):
        varied = replace(
            options,
            solver=first if options.solver or task.online else solver,
            strategy=strategy if options.strategy == "auto" else options.strategy,
            seed=options.seed + number + 1,
        )
        search = partial(_with_sat, task, varied, reordering=number)
        entrants.append(Entrant(str(varied.solver), search, delay=MOMENT))
    return entrants


def _cpsat_entrant(task: Task, options: Search, cores: int) -> Entrant:
    """Its threads may outnumber the cores, so it is kept to as many cores as were asked for."""
    available = available_cores()
    start = os.getpid() % len(available)
    allowed = (available[start:] + available[:start])[:cores] if cores < len(available) else []
    tuning = tuning_for(task.model, cores, task.uses_symmetry)
    return Entrant(CPSAT, partial(_with_cpsat, task, tuning, options.seed), cores=allowed)


def _with_sat(
    task: Task, options: Search, observer: Observer, reordering: int | None = None
) -> Answer:
    from relsym.engines.sat.search import search

    if reordering is not None and task.reorderings:
        task = replace(task, model=task.reorderings[reordering % len(task.reorderings)]())
    return search(task, options, observer)


def _with_cpsat(task: Task, tuning: Tuning, seed: int, observer: Observer) -> Answer:
    from relsym.engines.cpsat.search import search

    return search(task.model, tuning, seed, observer)


def _on_cluster(task: Task, options: Search, observer: Observer) -> Answer:
    from relsym.engines.sat.cubes import solve_on_cluster

    return solve_on_cluster(task, options, observer)
