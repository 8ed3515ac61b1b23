"""What the commands share for DIMACS input."""

from __future__ import annotations

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from relsym import limits
from relsym.arrays import Array, by_length
from relsym.breaking.dimacs import Addition, additions
from relsym.cnf.clauses import Clauses, Costs
from relsym.cnf.formula import Formula
from relsym.errors import InputError
from relsym.runtime.child import Child, Send, events
from relsym.runtime.reporter import Reporter
from relsym.runtime.run import Request, Text
from relsym.settings import Settings
from relsym.solver_names import DEFAULT_SOLVER
from relsym.solving.task import Task
from relsym.symmetry.literals import LiteralGraph
from relsym.syntax.dimacs import Dimacs, read_dimacs
from relsym.syntax.source import read_bytes


@dataclass(frozen=True)
class LoadedCnf:
    """In `formula`, each soft clause has a selector that pays its weight.

    `definitions` make a selector true only when its clause is false.
    """

    dimacs: Dimacs
    formula: Formula
    definitions: Clauses
    costs: Costs | None

    def addition(self, settings: Settings, first_free: int, reporter: Reporter) -> Addition:
        if settings.symmetry == "none":
            return Addition(Clauses(first_free - 1))
        with reporter.phase("symmetry"):
            return detect_and_break(self.formula, first_free, settings, reporter)

    def class_key(self) -> Callable[[Array], Hashable]:
        """A model colours its true literals. Variables that never occur count as fixed."""
        literals = LiteralGraph(self.formula.compacted())
        absent = np.setdiff1d(np.arange(1, self.dimacs.variables + 1), literals.variables)
        graph = literals.graph

        def key(values: Array) -> Hashable:
            colours = 2 * graph.colours
            colours[: graph.points] += values[np.abs(literals.literals)] == (literals.literals > 0)
            moving = graph.recoloured(colours).certificate() if graph.points else b""
            return values[absent].tobytes(), moving

        return key

    def task(self, settings: Settings, reporter: Reporter) -> Task:
        own, solver = self.formula.clauses, settings.solver or DEFAULT_SOLVER
        added = self.addition(settings, own.variables + 1, reporter).clauses
        clauses = Clauses(added.variables, added.blocks + own.blocks + self.definitions.blocks)
        reporter.stats(variables=clauses.variables, clauses=len(clauses), solver=solver)
        return Task(
            clauses, self.dimacs.variables, self.costs, solver, settings.strategy, settings.seed
        )


def load_cnf(request: Request, reporter: Reporter) -> LoadedCnf:
    settings, source = request.settings, request.domain
    if request.evidence or settings.assume or settings.show or settings.board or settings.why:
        raise InputError("a CNF takes no evidence, and no options that name predicates or terms")
    if settings.symmetry not in ("auto", "none", "cnf") or settings.layout != "auto":
        raise InputError(
            "a CNF has no terms: --symmetry is auto, cnf or none, and --layout is auto"
        )
    with reporter.phase("reading"):
        if isinstance(source, Text):
            data = source.content if isinstance(source.content, bytes) else source.content.encode()
            dimacs = read_dimacs(source.name, data, reporter.warn)
        else:
            dimacs = read_dimacs(source, read_bytes(source, limits.CNF_BYTES), reporter.warn)
        weights = dimacs.weights or []
        soft, paid = np.zeros(dimacs.count, bool), np.zeros(dimacs.count, bool)
        soft[: len(weights)] = [weight is not None for weight in weights]
        paid[: len(weights)] = [bool(weight) for weight in weights]
        clauses, definitions = Clauses(dimacs.variables), Clauses()
        payments: list[tuple[int, int]] = []
        for rows, items in by_length(dimacs.rows, dimacs.count):
            clauses.add_rows(dimacs.literals[items[~soft[rows]]])
            matrix = dimacs.literals[items[paid[rows]]]
            selectors = -matrix[:, 0] if matrix.shape[1] == 1 else clauses.fresh(len(matrix))
            if matrix.shape[1] != 1:
                clauses.add_rows(np.column_stack([matrix, selectors]))
                definitions.add(-selectors[:, None], -matrix)
            payments += zip(selectors.tolist(), (weights[row] or 0 for row in rows[paid[rows]]))
        costs = None if dimacs.weights is None else Costs.of(payments)
    reporter.stats(symmetry=settings.symmetry, atoms=dimacs.variables)
    formula = Formula(clauses, dimacs.variables, costs.weights if costs else {})
    return LoadedCnf(dimacs, formula, definitions, costs)


def detect_and_break(
    formula: Formula, first_free: int, settings: Settings, reporter: Reporter
) -> Addition:
    """The best result within the budget. bliss cannot be interrupted, so it runs in a child."""

    def detect(send: Send) -> None:
        for addition in additions(formula, settings.construction, settings.order, first_free):
            send(("addition", addition))

    best = Addition(Clauses(first_free - 1))
    budget = min(settings.detect_timeout, (settings.timeout or np.inf) / 2)
    try:
        with Child(detect) as child:
            for _, event in events([child], time.monotonic() + budget):
                best = event[1] if event[0] == "addition" else best
    except TimeoutError:
        reporter.warn(f"symmetry detection stopped after {budget:g} s; what it had found is used")
    reporter.stats(
        construction=settings.construction,
        generators=best.generators,
        interchangeable=best.factors,
        units=best.units,
        breaking_clauses=len(best.clauses),
        breaking_literals=best.clauses.literal_count,
        breaking_variables=best.clauses.variables + 1 - first_free,
    )
    return best
