"""Sums up a conflicting set of rules and facts in a few sentences."""

from __future__ import annotations

import re

import numpy as np

from relsym.arrays import Array, distinct, group_equal, split_groups
from relsym.errors import plural
from relsym.results import Cause, ExplainResult
from relsym.syntax.constants import spell, spell_set
from relsym.syntax.tree import Signature
from relsym.theory import logic
from relsym.theory.inference import is_range
from relsym.theory.problem import Problem, Rule, Type

_MOST_LINES = 12
_MOST_VALUES = 8


def is_statable(signature: Signature) -> bool:
    """Whether its facts may be named as causes. Without a table's entries rules have no meaning."""
    return signature.kind not in ("table", "mapping")


def explanation_of(conflict: Problem) -> ExplainResult:
    stated = [name for name, signature in conflict.signatures.items() if is_statable(signature)]
    rules = [
        Cause(name=rule.name, location=rule.place.location, text=_rule_text(rule))
        for rule in conflict.rules
    ]
    facts = []
    for name in stated:
        for index in range(len(conflict.facts[name].rows)):
            place, fact = conflict.facts[name].place(index), conflict.spell_fact(name, index)
            facts.append(Cause(name=fact, location=place.location, text=place.text.strip()))
    return ExplainResult(
        status="unsat",
        rules=[rule.name for rule in conflict.rules if not rule.declared],
        declarations=[rule.name for rule in conflict.rules if rule.declared],
        facts=[fact.name for fact in facts],
        sources=rules + facts,
        reading=_reading(conflict),
    )


def _rule_text(rule: Rule) -> str:
    """The rule's source on one line, up to its full stop."""
    lines = []
    for line in rule.place.source.lines[rule.place.line - 1 :][:_MOST_LINES]:
        lines.append(re.sub(r'\s*(//|#)[^"]*$', "", line).strip())
        if lines[-1].endswith(".") or rule.declared:
            break
    return " ".join(lines)


def _reading(problem: Problem) -> list[str]:
    sentences = [
        sentence
        for name, signature in problem.signatures.items()
        if name in problem.used_names
        for sentence in (_table(problem, name) if signature.has_numbers else _facts(problem, name))
    ]
    ranged = {
        n.type for _, body in problem.bodies for n in body.walk() if isinstance(n, logic.Variable)
    }
    for name in sorted(name for name in ranged if not is_range(name)):
        members = problem.types[name].members
        sentences.append(f"{name} has {plural(len(members), 'member')}: {spell_set(members)}")
    return sentences


def _these(type_: Type, indices: Array) -> str:
    members = [type_.members[index] for index in distinct(indices)]
    if len(members) == len(type_) > 1:
        return f"all {len(members):,} of {type_.name}"
    return (
        f"these {len(members):,} of {type_.name}: {spell_set(members)}"
        if len(members) > 1
        else spell_set(members)[1:-1]
    )


def _facts(problem: Problem, name: str) -> list[str]:
    facts, types, sentences = problem.facts[name], problem.types_of(name), []
    if not len(facts.rows) and problem.signatures[name].kind == "given":
        return [f"{name} holds nowhere" if types else f"{name} is false"]
    for part in split_groups(-facts.values):
        rows = facts.rows[part]
        subject = f"{name} " + ("holds" if facts.values[part[0]] else "is false")
        if len(rows) == 1:
            sentences.append(problem.spell_fact(name, part[0]))
        elif len(types) == 1:
            sentences.append(f"{subject} for {_these(types[0], rows)}")
        elif len(types) == 2 and types[0] is types[1] and _links_all_pairs(rows):
            sentences.append(f"{subject} between every two of {_these(types[0], rows)}")
        else:
            sides = "; ".join(_these(type_, column) for type_, column in zip(types, rows.T))
            sentences.append(f"{subject} in {len(rows):,} facts over {sides}")
    return sentences


def _links_all_pairs(rows: Array) -> bool:
    count, pairs = len(distinct(rows)), np.sort(rows[rows[:, 0] != rows[:, 1]], axis=1)
    return 2 * len(group_equal(pairs)[0]) == count * (count - 1)


def _table(problem: Problem, name: str) -> list[str]:
    facts, types = problem.facts[name], problem.types_of(name)
    parts, notes = split_groups(facts.values), []
    if name in problem.spans:
        notes.append("{} is an integer from {} to {}".format(name, *problem.spans[name]))
    if facts.default is not None:
        notes.append(f"{name} is {spell(problem.signatures[name].default or 0)} by default")
    if len(facts.rows) <= 1:
        return [problem.spell_fact(name, part[0]) for part in parts] + notes
    least, most = (spell(facts.number(part[0])) for part in (parts[0], parts[-1]))
    stated = "as stated " * bool(notes)
    if len(types) > 1 or len(parts) > _MOST_VALUES:
        return [f"{name} {stated}runs from {least} to {most}", *notes]
    return [
        f"{name} is {spell(facts.number(part[0]))} for {_these(types[0], facts.rows[part])}"
        for part in parts
    ] + notes
