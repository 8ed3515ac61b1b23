"""`relsym solve`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import cycle, islice
from typing import Any

import numpy as np

from relsym.arrays import Array
from relsym.cnf.clauses import Costs
from relsym.commands.load import Loaded, is_dimacs, load, name_of
from relsym.commands.prepare import Prepared, for_listing, term_classes
from relsym.output.numbers import decimal_text
from relsym.runtime.reporter import Reporter
from relsym.runtime.run import Request
from relsym.settings import Settings
from relsym.solving.listing import distinct_models, one_per_class
from relsym.solving.search import search
from relsym.solving.task import Answer, Task

# What the second and later workers of --jobs change, where the user has not chosen.
_RIVALS: tuple[dict[str, Any], ...] = (
    {"solver": "glucose4", "order": "lex", "strategy": "improve"},
    {"solver": "cadical300", "layout": "col", "strategy": "core"},
    {"solver": "minisat22", "symmetry": "none"},
    {"solver": "kissat404", "layout": "row"},
    {"solver": "maplechrono", "order": "anti-gray"},
)
_VARIED = {"solver", "strategy", "symmetry"}


@dataclass
class _Results:
    """Turns what a search finds into fields of the result."""

    reporter: Reporter
    costs: Costs | None
    decode: Callable[[Array], Any]
    numbered: int
    repair: Callable[[Array], None] = lambda values: None
    best_cost: int | None = None

    def model(self, values: Array, cost: int | None) -> None:
        self.repair(values)
        fields: dict[str, Any] = {"models": [self.decode(values)]}
        if self.numbered:
            variables = np.arange(1, self.numbered + 1)
            fields["assignment"] = np.where(values[variables], variables, -variables).tolist()
        if self.costs and cost is not None:
            self.best_cost, objective = cost, self.costs.objective(cost)
            fields |= {"objective": float(objective), "exact_objective": decimal_text(objective)}
        self.reporter.result(**fields)

    def bound(self, cost: int) -> None:
        if self.costs:
            self.reporter.result(bound=float(self.costs.objective(cost)))

    def counts(self, counts: dict[str, int]) -> None:
        self.reporter.stats(**counts)


def run(request: Request, reporter: Reporter) -> None:
    if is_dimacs(request):
        _solve_cnf(request, reporter)
        return
    loaded = load(request, reporter)
    settings = for_listing(request.settings) if request.settings.models else request.settings
    view = _view(request, loaded)
    reporter.result(view=view)
    prepared = Prepared(loaded, settings, reporter)
    if prepared.groups:
        reporter.result(
            view=view | {"classes": term_classes(loaded.problem, prepared.groups.evident)}
        )
    atoms = prepared.atoms
    if not settings.models:
        prepared.grounding = prepared.grounding.for_one_model()

    def decode(values: Array) -> Any:
        return atoms.model(atoms.truths(values), loaded.shown)

    def models(task: Task, optimum: int | None) -> Iterator[Array]:
        from relsym.commands.count import model_classes

        classes = model_classes(prepared, settings)
        found = distinct_models(task, classes.variables, optimum)
        return found if settings.symmetry == "none" else one_per_class(found, classes.key)

    results = _Results(
        reporter,
        prepared.costs,
        decode,
        len(atoms.unknown) * request.numbered,
        prepared.grounding.repair,
    )
    _answer(prepared.task, models, _variants(settings, {*_VARIED, "order", "layout"}), results)


def _view(request: Request, loaded: Loaded) -> dict[str, Any]:
    problem = loaded.problem
    return {
        "title": name_of(request.domain),
        "signatures": {name: list(problem.signatures[name].types) for name in loaded.shown},
        "members": {name: type_.members for name, type_ in problem.types.items()},
        "boards": loaded.boards,
    }


def _solve_cnf(request: Request, reporter: Reporter) -> None:
    from relsym.commands.cnf import load_cnf

    settings = request.settings
    if settings.models and settings.construction == "structure":
        # Its later rounds use symmetries of the simplified formula, which merge classes.
        settings = replace(settings, construction="chain")
    loaded = load_cnf(request, reporter)
    variables = np.arange(1, loaded.dimacs.variables + 1)
    reporter.result(view={"title": name_of(request.domain), "signatures": {"Var": ["Variable"]}})

    def decode(values: Array) -> Any:
        return {"Var": variables[values[variables], None].tolist()}

    def models(task: Task, optimum: int | None) -> Iterator[Array]:
        found = distinct_models(task, variables, optimum)
        return found if settings.symmetry == "none" else one_per_class(found, loaded.class_key())

    results = _Results(reporter, loaded.costs, decode, len(variables) * request.numbered)
    _answer(loaded.task, models, _variants(settings, _VARIED), results)


def _answer(
    make_task: Callable[[Settings, Reporter], Task],
    models: Callable[[Task, int | None], Iterator[Array]],
    variants: list[Settings],
    results: _Results,
) -> None:
    settings, reporter = variants[0], results.reporter
    results.bound(0)
    if len(variants) > 1 and not settings.models:
        from relsym.solving.portfolio import race

        with reporter.phase("solving"):
            entrants = [partial(make_task, variant) for variant in variants]
            reporter.result(status=race(entrants, results, reporter))
        return
    task = make_task(settings, reporter)
    with reporter.phase("solving"):
        if settings.cluster:
            from relsym.solving.cubes import solve_on_cluster

            reporter.result(status=solve_on_cluster(task, settings.cluster, results))
        elif not settings.models:
            reporter.result(status=search(task, results))
        else:
            answer: Answer = search(task, results) if task.costs else "sat"
            found = models(task, results.best_cost) if answer != "unsat" else iter(())
            status: Answer = "unsat"
            for values in islice(found, None if settings.models == "all" else settings.models):
                if status == "unsat":
                    reporter.result(status=(status := answer), models=[])
                reporter.another_model(results.decode(values))
            reporter.result(status=status)


def _variants(settings: Settings, varied: set[str]) -> list[Settings]:
    """The settings of each worker of a race. Only the `varied` fields change."""
    free = {name for name in varied if getattr(settings, name) == getattr(Settings(), name)}
    free -= {"solver"} if settings.symmetry == "online" else set()
    return [settings] + [
        replace(settings, seed=settings.seed + number, **{k: rival[k] for k in free & rival.keys()})
        for number, rival in enumerate(islice(cycle(_RIVALS), settings.jobs - 1), 1)
    ]
