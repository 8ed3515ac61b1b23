"""`relsym symmetries`."""

from __future__ import annotations

from itertools import islice

import numpy as np

from relsym.commands.load import is_dimacs, load
from relsym.commands.prepare import term_classes
from relsym.errors import InputError
from relsym.runtime.reporter import Reporter
from relsym.runtime.run import Request
from relsym.symmetry.describe import conditional_classes, cycles_text, pin_reasons, why_apart
from relsym.symmetry.naming import order_text, structure_text
from relsym.symmetry.structure import evidence_structure
from relsym.symmetry.terms import find_term_group

_MOST_CONDITIONAL = 2_000


def run(request: Request, reporter: Reporter) -> None:
    if is_dimacs(request):
        _of_cnf(request, reporter)
        return
    settings = request.settings
    if settings.symmetry in ("none", "cnf"):
        raise InputError(f"--symmetry {settings.symmetry} has no term symmetries to show")
    problem = load(request, reporter).problem
    with reporter.phase("symmetry"):
        group = find_term_group(evidence_structure(problem), settings.symmetry == "tequiv")
        conditional = []
        if settings.symmetry not in ("tequiv", "term"):
            hidden = find_term_group(
                evidence_structure(problem, open_evidence=False), classes_only=True
            )
            conditional = list(
                islice(conditional_classes(problem, group, hidden), _MOST_CONDITIONAL + 1)
            )
    if len(conditional) > _MOST_CONDITIONAL:
        reporter.warn(f"only the first {_MOST_CONDITIONAL:,} conditional classes are listed")
    reporter.result(
        group_order=order_text(group.order),
        structure=structure_text(group),
        classes=term_classes(problem, group),
        generators=[cycles_text(problem.term_names, *move) for move in group.generators()],
        conditional=conditional[:_MOST_CONDITIONAL],
        pinned=pin_reasons(problem, group),
        why=why_apart(problem, group, *settings.why) if settings.why else None,
    )


def _of_cnf(request: Request, reporter: Reporter) -> None:
    """The group of the variables that occur. Each cycle stands for its mirror image too."""
    from relsym.commands.cnf import load_cnf
    from relsym.symmetry.families import cycles
    from relsym.symmetry.literals import LiteralGraph

    graph = LiteralGraph(load_cnf(request, reporter).formula.compacted())
    with reporter.phase("symmetry"):
        found = [np.where(graph.visible, g, np.arange(len(g))) for g in graph.generators()]
        order = graph.graph.group_order() if found else 1
    generators = [
        "".join(f"({' '.join(map(str, graph.literals[c]))})" for c in cycles(g) if c[0] % 2 == 0)
        for g in found
    ]
    reporter.result(group_order=order_text(order), generators=list(filter(None, generators)))
