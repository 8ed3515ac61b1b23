"""`relsym ground`."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from relsym.breaking.relational import Broken
from relsym.commands.load import load, name_of
from relsym.commands.prepare import Prepared
from relsym.errors import InputError
from relsym.output.dimacs import clause_lines, comment
from relsym.output.numbers import decimal_text
from relsym.runtime.reporter import Reporter
from relsym.runtime.run import Request
from relsym.settings import Settings
from relsym.syntax.constants import spell_atom


def run(request: Request, reporter: Reporter) -> None:
    settings = request.settings
    if settings.symmetry == "online":
        raise InputError("--symmetry online works during a search; for a file, use cond")
    prepared = Prepared(load(request, reporter), settings, reporter)
    broken, costs = prepared.broken(settings, reporter), prepared.costs
    with reporter.phase("writing"):
        clauses, soft = broken.clauses.normalised(), costs.weights if costs else {}
        lines = [f"ground by relsym from {name_of(request.domain)}", _breaking(broken, settings)]
        header, prefix = f"p cnf {clauses.variables} {len(clauses)}\n", ""
        if costs:
            top = sum(soft.values()) + 1
            offset, unit = (decimal_text(costs.sign * part) for part in (costs.offset, costs.unit))
            lines.append(f"objective = {offset} + {unit} * cost")
            header, prefix = (
                f"p wcnf {clauses.variables} {len(clauses) + len(soft)} {top}\n",
                f"{top} ",
            )
        reporter.write(b"".join(map(comment, lines)))
        reporter.write("".join(_atom_lines(prepared)).encode() + header.encode())
        for block in clauses.blocks:
            for piece in clause_lines(block, prefix):
                reporter.write(piece)
        reporter.write(
            "".join(f"{weight} {-literal} 0\n" for literal, weight in soft.items()).encode()
        )
    reporter.result(variables=clauses.variables, clauses=len(clauses), soft_clauses=len(soft))


def _breaking(broken: Broken, settings: Settings) -> str:
    counts = broken.counts
    if not counts["breaking_clauses"] and not counts["fixed_atoms"]:
        return f"symmetry breaking: none (mode {settings.symmetry})"
    order = broken.direction or settings.order or "auto"
    return (
        f"symmetry breaking: mode {settings.symmetry}, order {order}, layout {settings.layout}; "
        f"{counts['breaking_clauses']} clauses, {counts['conditional']} conditional constraints, "
        f"{counts['fixed_atoms']} atoms fixed; counts of models are not kept"
    )


def _atom_lines(prepared: Prepared) -> Iterator[str]:
    atoms, unknown = prepared.atoms, np.zeros(prepared.atoms.count, bool)
    unknown[atoms.unknown] = True
    named = (
        (name, row)
        for name, rows in atoms.model(unknown, list(atoms.shapes)).items()
        for row in rows
    )
    for variable, (name, row) in enumerate(named, 1):
        yield f"c atom {variable} {spell_atom(name, row)}\n"
