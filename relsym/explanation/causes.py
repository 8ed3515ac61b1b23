"""Finds facts, stated or absent, that are enough for a conflict whatever the other facts are."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from relsym.arrays import Array, find_rows
from relsym.errors import InputError, LimitError
from relsym.explanation.cores import find_core
from relsym.explanation.shrinking import Shrinker
from relsym.explanation.trials import Trials
from relsym.theory.polarity import polarities
from relsym.theory.problem import Facts, Problem
from relsym.theory.variations import HIDDEN, facts_at, with_opened

MOST_ABSENT = 50_000

# By name. An absent fact has the value 0. None stands for all the facts, and for no others holding.
Causes = dict[str, Facts | None]


def statable(problem: Problem) -> list[str]:
    """Types and tables always stay, since without them the rules have no meaning."""
    names = (n for n, s in problem.signatures.items() if s.kind in ("given", "open", "integer"))
    return [name for name in names if not name.startswith(HIDDEN) and _matters(problem, name)]


def _matters(problem: Problem, name: str) -> bool:
    is_given = problem.signatures[name].kind == "given"
    return name in problem.used_names and (is_given or bool(len(problem.facts[name].rows)))


def all_causes(problem: Problem) -> Causes:
    """True of any conflict, and a start."""
    signs, causes = polarities(problem), Causes()
    for name in statable(problem):
        needs_absence = problem.signatures[name].kind == "given" and True in signs[name]
        causes[name] = _with_absent(problem, name) if needs_absence else problem.facts[name]
    return causes


def ever_fewer_causes(problem: Problem, trials: Trials) -> Iterator[Causes]:
    causes = all_causes(problem)
    predicates = [name for name in causes if name not in problem.spans]
    core = find_core(problem, predicates) if predicates else {}
    if core is not None:
        causes |= {name: _as_stated(problem, name, *core[name]) for name in predicates}
        yield causes
    pending = {n: f for n, f in causes.items() if f and (core is None or n in problem.spans)}
    if not pending:
        return
    # A given may stay closed only where more of it can never help the rules.
    signs = polarities(problem)
    loose = [
        n
        for n, f in causes.items()
        if f and problem.signatures[n].kind == "given" and True in signs[n]
    ]
    trial = _weakened(problem, causes, loose, trials)
    if trial is None and core is None:
        # They stay as they are, and all their facts are named.
        trial, pending = problem, {name: own for name, own in pending.items() if name not in loose}
    for smaller in Shrinker(trial, list(pending), trials).ever_smaller() if trial else ():
        yield causes | {name: smaller.facts[name] for name in pending}


def _weakened(problem: Problem, causes: Causes, loose: list[str], trials: Trials) -> Problem | None:
    """The problem with just these facts, unless the loose predicates guard a table's gaps."""
    try:
        facts = {**problem.facts, **{name: own for name, own in causes.items() if own}}
        weakened = with_opened(replace(problem, facts=facts), loose)
        if loose:
            unstated = {name: facts[name].subset(np.zeros(0, np.int64)) for name in loose}
            trials.ground(replace(weakened, facts=facts | unstated))
    except (InputError, LimitError):
        return None
    return weakened


def _with_absent(problem: Problem, name: str) -> Facts | None:
    shape = [len(type_) for type_ in problem.types_of(name)]
    if (count := math.prod(shape)) > MOST_ABSENT:
        return None
    rows = np.indices(shape).reshape(len(shape), count).T
    return _as_stated(problem, name, rows, find_rows(problem.facts[name].rows, rows) >= 0)


def _as_stated(problem: Problem, name: str, rows: Array, truths: Array) -> Facts:
    """Each with the line that states it. An absent one has the declaration's."""
    facts, nowhere = problem.facts[name], facts_at(problem.signatures[name].place, rows)
    origins = np.vstack([facts.origins, [len(facts.batches), 0]])[find_rows(facts.rows, rows)]
    return Facts(rows, truths.astype(np.int64), origins, facts.batches + nowhere.batches)
