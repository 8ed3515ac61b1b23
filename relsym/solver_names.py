"""The SAT solvers on offer, and what each cannot do."""

from __future__ import annotations

from relsym.errors import InputError, suggestion

DEFAULT_SOLVER = "cadical195"
SOLVERS = (
    *("cadical103", "cadical153", "cadical195", "cadical300", "glucose3", "glucose4", "glucose42"),
    *("gluecard3", "gluecard4", "kissat404", "lingeling", "maplechrono", "maplecm", "maplesat"),
    *("mergesat3", "minicard", "minisat22", "minisatgh"),
)
ALIASES = {
    "cadical": "cadical195",
    "glucose": "glucose4",
    "kissat": "kissat404",
    "minisat": "minisat22",
}
# Kissat ignores assumptions, and cannot be called again after an answer.
ONE_SHOT = ("kissat404",)
NO_BUDGETS = ("kissat404", "lingeling")
WITH_PROPAGATORS = ("cadical195", "cadical300")


def full_solver_name(name: str) -> str:
    """Takes a name above, or one of PySAT's abbreviations."""
    name = ALIASES.get(name.lower(), name.lower())
    if name in SOLVERS:
        return name
    from pysat.solvers import SolverNames

    for full in SOLVERS:
        if name in getattr(SolverNames, full, ()):
            return full
    hint = suggestion(name, [*ALIASES, *SOLVERS]) or "."
    raise InputError(f"unknown solver {name}{hint} The solvers are {', '.join(SOLVERS)}")
