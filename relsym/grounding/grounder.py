"""Grounds a problem's rules and objective."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from relsym.arrays import group_equal
from relsym.grounding.atoms import AtomTable
from relsym.grounding.clausal import Schema, clause_schemas
from relsym.grounding.evaluate import Evaluator
from relsym.grounding.joins import Frame
from relsym.grounding.size import SizeGuard, estimate_join
from relsym.model.clauses import TRUE, Clauses
from relsym.model.costs import Costs, Payment
from relsym.model.linear import TooLarge
from relsym.model.model import Model
from relsym.theory import logic
from relsym.theory.problem import Problem, Rule


@dataclass(frozen=True)
class Grounding:
    """`instances` counts, for each rule, the bindings that the evidence leaves open."""

    atoms: AtomTable
    model: Model
    instances: Counter[str]


def ground(problem: Problem, max_size: int) -> Grounding:
    atoms, guard = AtomTable(problem, max_size), SizeGuard(max_size)
    evaluator = Evaluator(problem, atoms, guard)
    hard = [
        (rule, schema)
        for rule in problem.rules
        if rule.weight is None
        for schema in clause_schemas(problem, rule, evaluator.is_open)
    ]
    soft = [(r, Schema(r.variables, logic.disjuncts(r.formula))) for r in problem.rules if r.weight]
    for guard.rule, schema in hard + soft:
        refuted = [part.negated for part in schema.parts]
        guard.check(estimate_join(problem, evaluator.open_names, schema.variables, refuted))
    if problem.objective:
        guard.rule = problem.objective
        guard.check(estimate_join(problem, evaluator.open_names, (), [problem.objective.term]))

    model = Model(evaluator.circuit, len(atoms.unknown))
    instances: Counter[str] = Counter()
    try:
        for rule, schema in sorted(hard, key=lambda item: _turn(evaluator, *item)):
            frame, parts = _unsettled(evaluator, rule, schema)
            new = _require(evaluator, model, frame, parts).normalised()
            if _turn(evaluator, rule, schema) < 2:
                atoms.learn(new)
            model.add_clauses(new)
            instances[rule.name] += frame.size
        if problem.optimises:
            sign = problem.objective.sign if problem.objective else 1
            model.objectives = [Costs.of(_payments(evaluator, soft, instances), sign)]
    except TooLarge:
        assert guard.rule
        raise guard.rule.place.error("this computes an integer past the limit of 2^60") from None
    return Grounding(atoms, model, instances)


def _turn(evaluator: Evaluator, rule: Rule, schema: Schema) -> int:
    """Rules that fix atoms go first, then those that may equate them, so that the rest shrink."""
    match [part for part in schema.parts if evaluator.is_open(part)]:
        case [logic.Atom()]:
            return 0
        case [logic.Atom(name, _, sign), logic.Atom(other, _, other_sign)] if (
            name is other and sign != other_sign
        ):
            return 1
    return 2 if rule.declared else 3


def _unsettled(
    evaluator: Evaluator, rule: Rule, schema: Schema
) -> tuple[Frame, list[logic.Formula]]:
    """The bindings that no closed part satisfies, and the open parts."""
    evaluator.guard.rule, evaluator.circuit.rule = rule, rule.name
    refuted = [part.negated for part in schema.parts]
    frame, _, _ = evaluator.satisfying(Frame.root(), schema.variables, refuted)
    return frame, [part for part in schema.parts if evaluator.is_open(part)]


def _require(
    evaluator: Evaluator, model: Model, frame: Frame, parts: list[logic.Formula]
) -> Clauses:
    clauses = Clauses()
    match parts:
        case _ if not frame.size:
            pass
        case [logic.Compare("<" | "<=" | ">" | ">=") as comparison]:
            frame, _ = frame.projected(comparison.free)
            model.require(evaluator.slack(comparison, frame))
        case [_, *_] if all(isinstance(part, logic.Atom) for part in parts):
            clauses.add(*(evaluator.literal(part, frame) for part in parts))
        case _:
            rows, literals = evaluator.alternatives(logic.Or(tuple(parts)), frame)
            order = np.argsort(rows, kind="stable")
            clauses.add_ragged(rows[order], literals[order], frame.size)
    return clauses


def _payments(
    evaluator: Evaluator, soft: list[tuple[Rule, Schema]], instances: Counter[str]
) -> Iterator[Payment]:
    problem = evaluator.problem
    for rule, schema in soft:
        weight = rule.weight or 0
        frame, parts = _unsettled(evaluator, rule, schema)
        instances[rule.name] += frame.size
        broken = -evaluator.literal(logic.any_of(parts), frame)
        first, groups = group_equal(broken)
        for literal, count in zip(broken[first].tolist(), np.bincount(groups).tolist()):
            yield literal, weight * count
        if weight < 0:
            # A true instance pays: charge every instance, and refund the false ones above.
            yield TRUE, -weight * instance_count(problem, rule)
    if objective := problem.objective:
        evaluator.guard.rule, evaluator.circuit.rule = objective, objective.name
        form = evaluator.linear(objective.term, Frame.root())
        instances[objective.name] += len(form.rows)
        for literal, amount in zip(
            [TRUE, *form.literals.tolist()], [*form.constant.tolist(), *form.weights.tolist()]
        ):
            yield literal, objective.sign * amount


def instance_count(problem: Problem, rule: Rule) -> int:
    return math.prod(len(problem.types[variable.type]) for variable in rule.variables)
