"""Which options each command takes, and what the command line says of them."""

from __future__ import annotations

from relsym import limits

_INPUT = ("assume", "encoding", "header", "query", "open", "closed", "timeout", "max_size")
_BREAKING = ("symmetry", "order", "layout", "board")
_DETECTION = ("construction", "detect_timeout")
_ONLINE = ("online_depth", "online_period", "online_clauses")
_SEARCH = ("solver", "seed")

OPTIONS = {
    "solve": (
        *_BREAKING,
        "models",
        "show",
        *_SEARCH,
        "strategy",
        "jobs",
        "cluster",
        *_INPUT,
        *_ONLINE,
        *_DETECTION,
    ),
    "symmetries": ("symmetry", "why", *_INPUT),
    "ground": (*_BREAKING, *_INPUT, *_DETECTION),
    "check": _INPUT,
    "count": (*_BREAKING, "show", *_SEARCH, *_INPUT),
    "explain": (*_BREAKING, *_SEARCH, *_INPUT),
    "break": ("order", "timeout", *_DETECTION),
}

# The placeholder and the help of each.
HELP = {
    "symmetry": ("", "which symmetries to break (default: auto)"),
    "order": ("", "which model of each class survives (default: lex to minimise, else anti-lex)"),
    "layout": ("", "how a predicate's grid is read as a sequence (default: auto)"),
    "board": ("TYPE=RxC", "the members of TYPE, in natural order, fill a grid row by row"),
    "models": ("N|all", "list one model from each class"),
    "show": ("PRED", "report only these predicates"),
    "solver": ("NAME", "a PySAT solver, such as cadical, kissat, glucose or minisat"),
    "seed": ("N", "vary the search; equal seeds give equal runs"),
    "strategy": ("", "optimise by cores, by improving models, or both in turn (default)"),
    "jobs": ("N", "race N solvers and orders in separate processes"),
    "cluster": ("ADDRESS", "solve on the trusted Dask scheduler at ADDRESS"),
    "assume": ("LITERAL", "one more fact, such as 'Roost(P7)'"),
    "encoding": ("NAME", "the encoding of files that are not Unicode (default: cp1252)"),
    "header": ("", "whether CSV files start with a header row (default: auto)"),
    "query": ("P,Q", "the query predicates of a .mln file"),
    "open": ("P,Q", "predicates of a .mln file to leave open"),
    "closed": ("P,Q", "predicates of a .mln file to close"),
    "timeout": ("SECONDS", "stop after this long"),
    "max_size": ("N", f"the most ground instances of a rule (default: {limits.GROUND_SIZE:,})"),
    "online_depth": ("K", "stop tracking contexts past K observed assignments"),
    "online_period": ("J", "update contexts every J observed assignments"),
    "online_clauses": ("N", "add at most N clauses during the search"),
    "construction": ("", "how the symmetries of a CNF are broken (default: structure)"),
    "detect_timeout": ("SECONDS", "the time for finding the symmetries of a CNF (default: 10)"),
    "why": ("TERM", "say what keeps two terms apart"),
}
