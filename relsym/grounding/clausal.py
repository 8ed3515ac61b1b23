"""Rewrites a hard rule as clause schemas: "for all these variables, one of these parts holds".

Universal quantifiers move to the front, so that one join sees every guard. Conjunctions split
where that copies nothing but literals. Pairwise exclusions become `atmost 1`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from relsym.theory import logic
from relsym.theory.logic import Expression, Formula, Variable
from relsym.theory.problem import Problem, Rule

IsOpen = Callable[[Expression], bool]


@dataclass(frozen=True)
class Schema:
    variables: tuple[Variable, ...]
    parts: tuple[Formula, ...]


def clause_schemas(problem: Problem, rule: Rule, is_open: IsOpen) -> Iterator[Schema]:
    for schema in _split(Schema(rule.variables, (rule.formula,)), is_open, split_iff=True):
        if all(len(problem.types[variable.type]) for variable in schema.variables):
            schema = _as_at_most_one(schema, rule) or schema
            used = logic.Or(schema.parts).free
            yield Schema(tuple(v for v in schema.variables if v in used), schema.parts)


def _split(schema: Schema, is_open: IsOpen, split_iff: bool) -> Iterator[Schema]:
    parts = logic.disjuncts(logic.any_of(schema.parts))
    compound = [p for p in parts if is_open(p) and not isinstance(p, logic.Atom)]
    lone = compound[0] if len(compound) == 1 else None
    for index, part in enumerate(parts):
        relates_variables = not is_open(part) and len(part.free) > 1
        if isinstance(part, logic.Forall) and (part is lone or relates_variables):
            opened = (*parts[:index], part.body, *parts[index + 1 :])
            yield from _split(Schema(schema.variables + part.variables, opened), is_open, split_iff)
            return
    match lone:
        case logic.And(pieces):
            pass
        case logic.Iff(left, right) if split_iff:
            pieces = (logic.any_of((left.negated, right)), logic.any_of((left, right.negated)))
            split_iff = False
        case logic.Compare("="):
            pieces = (replace(lone, relation="<="), replace(lone, relation=">="))
        case _:
            yield Schema(schema.variables, parts)
            return
    for piece in pieces:
        narrowed = tuple(piece if part is lone else part for part in parts)
        yield from _split(Schema(schema.variables, narrowed), is_open, split_iff)


def _as_at_most_one(schema: Schema, rule: Rule) -> Schema | None:
    """`p = q | F(p) | F(q) | R` for all p and q says that R holds or at most one p has !F(p).

    `p >= q` in place of `p = q` says the same, because the rest is symmetric in p and q.
    """
    for test in schema.parts:
        equality = isinstance(test, logic.Same) and test.positive
        if not (equality or (isinstance(test, logic.Compare) and test.relation in ("<=", ">="))):
            continue
        pair = [variable for variable in schema.variables if variable in test.children]
        if len(pair) != 2 or pair[0].type != pair[1].type:
            continue
        p, q = pair
        rest = [part for part in schema.parts if part is not test]
        of_p, of_q = ([part for part in rest if variable in part.free] for variable in pair)
        renamed = {logic.substitute(part, q, p) for part in of_q}
        if of_p and set(of_p) == renamed and not set(of_p) & set(of_q):
            one = logic.Value(1, rule.place)
            count = logic.Sum(one, (p,), logic.any_of(of_p).negated, rule.place)
            neither = [part for part in rest if part.free.isdisjoint(pair)]
            return Schema(schema.variables, (*neither, logic.Compare("<=", count, one)))
    return None
