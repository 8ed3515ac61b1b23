"""`relsym break`."""

from __future__ import annotations

import numpy as np

from relsym.breaking.dimacs import Addition
from relsym.cnf.clauses import Clauses
from relsym.commands.cnf import load_cnf
from relsym.errors import plural
from relsym.output.dimacs import clause_lines, comment, lines_as_written
from relsym.runtime.reporter import Reporter
from relsym.runtime.run import Request


def run(request: Request, reporter: Reporter) -> None:
    """The input's clauses come first, in their own order and with their own numbers."""
    loaded = load_cnf(request, reporter)
    dimacs = loaded.dimacs
    hidden = loaded.formula.clauses.variables - dimacs.variables
    addition = loaded.addition(request.settings, dimacs.variables + hidden + 1, reporter)
    # Selectors are not written, so the new variables move down over their numbers.
    numbers = np.arange(addition.clauses.variables + 1)
    numbers[dimacs.variables + 1 :] -= hidden
    added = Clauses(
        addition.clauses.variables - hidden, addition.clauses.substituted(numbers).blocks
    )
    weights, total = dimacs.weights or [], dimacs.count + len(added)
    top = sum(weight or 0 for weight in weights) + 1
    header, hard = {
        "cnf": (f"p cnf {added.variables} {total}\n", ""),
        "wcnf": (f"p wcnf {added.variables} {total} {top}\n", f"{top} "),
        "headerless wcnf": ("", "h "),
    }[dimacs.dialect]
    with reporter.phase("writing"):
        reporter.write(comment(_account(addition, added, dimacs.variables)) + header.encode())
        prefixes = [hard if weight is None else f"{weight} " for weight in weights]
        for piece in lines_as_written(dimacs.rows, dimacs.literals, dimacs.count, prefixes):
            reporter.write(piece)
        for block in added.blocks:
            for piece in clause_lines(block, hard):
                reporter.write(piece)
    soft = sum(weight is not None for weight in weights)
    reporter.result(variables=added.variables, clauses=total - soft, soft_clauses=soft)


def _account(addition: Addition, added: Clauses, variables: int) -> str:
    return (
        f"relsym added {plural(len(added), 'symmetry-breaking clause')} at the end, and "
        f"{plural(added.variables - variables, 'variable')} after {variables}, from "
        f"{plural(addition.generators, 'generator')}; satisfiability and the optimum are kept"
    )
