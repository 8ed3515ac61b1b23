"""Grounds a problem's rules and objective."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relsym.arrays import Array, group_equal
from relsym.cnf.at_most_one import encode_at_most_one
from relsym.cnf.circuit import Circuit
from relsym.cnf.clauses import FALSE, TRUE, Clauses, Costs, replace_variables
from relsym.grounding.atoms import AtomTable
from relsym.grounding.clausal import Schema, clause_schemas
from relsym.grounding.evaluate import Evaluator
from relsym.grounding.joins import Frame
from relsym.grounding.size import SizeGuard, estimate_join
from relsym.grounding.spare import keep_one, spare_groups
from relsym.theory import logic
from relsym.theory.problem import Problem, Rule


@dataclass(frozen=True)
class Grounding:
    """The ground rules, before gates and at-most-one constraints are encoded.

    That step waits, because symmetry may fix many atoms first.
    """

    atoms: AtomTable
    circuit: Circuit
    clauses: Clauses
    costs: Costs | None
    instances: Counter[str]
    sizes: Counter[str]
    spare: Sequence[Array] = ()

    def for_one_model(self) -> Grounding:
        """Equally satisfiable, and perhaps smaller. Its models must go through `repair`."""
        return self if self.costs else replace(self, spare=spare_groups(self.clauses, self.circuit))

    def repair(self, values: Array) -> None:
        for (_, groups), spare in zip(self.circuit.at_most_ones, self.spare):
            keep_one(values, groups[spare])

    @property
    def literal_count(self) -> int:
        return self.clauses.literal_count + 6 * sum(g.size for _, g in self.circuit.at_most_ones)

    def encode(self, false_variables: Array) -> tuple[Clauses, Counter[str]]:
        """All the clauses, with these variables false, and how many each rule gave."""
        clauses, sizes = self.clauses.copy(), self.sizes.copy()
        exclusions = self.circuit.at_most_ones
        if len(false_variables):
            meaning = np.arange(clauses.variables + 1, dtype=np.int32)
            meaning[false_variables] = FALSE
            clauses = clauses.substituted(meaning)
            exclusions = [(name, replace_variables(groups, meaning)) for name, groups in exclusions]
        if clauses.has_empty_clause:
            return Clauses(clauses.variables, [np.zeros((1, 0), np.int32)]), sizes
        self.with_gates(clauses, sizes)
        for number, (name, groups) in enumerate(exclusions):
            if self.spare:
                # The groups that symmetry has touched are where its proofs happen.
                groups = groups[~self.spare[number] | (groups == FALSE).any(axis=1)]
            before = len(clauses)
            encode_at_most_one(clauses, groups)
            sizes[name] += len(clauses) - before
        clauses.add(-false_variables)
        return clauses, sizes

    def with_gates(self, clauses: Clauses, sizes: Counter[str]) -> Clauses:
        # Both directions of a cost literal are defined, so that every model's cost is exact.
        paying = np.array(list(self.costs.weights) if self.costs else [], np.int32)
        used = [
            *clauses.blocks,
            *(-groups for _, groups in self.circuit.at_most_ones),
            paying,
            -paying,
        ]
        self.circuit.define(clauses, used, sizes)
        return clauses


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

    clauses = Clauses()
    instances: Counter[str] = Counter()
    sizes: Counter[str] = Counter()
    for rule, schema in sorted(hard, key=lambda item: _turn(evaluator, *item)):
        frame, parts = _unsettled(evaluator, rule, schema)
        new = _require(evaluator, frame, parts).normalised()
        if _turn(evaluator, rule, schema) < 2:
            atoms.learn(new)
        clauses.blocks += new.blocks
        instances[rule.name] += frame.size
        sizes[rule.name] += len(new)
    costs = None
    if problem.optimises:
        sign = problem.objective.sign if problem.objective else 1
        scale = math.lcm(*(rule.price.denominator for rule, _ in soft))
        costs = Costs.of(_payments(evaluator, soft, scale, instances), scale, sign)
    clauses.variables = evaluator.circuit.numbering.variables
    return Grounding(atoms, evaluator.circuit, clauses, costs, instances, sizes)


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
    evaluator.guard.rule, evaluator.circuit.label = rule, rule.name
    refuted = [part.negated for part in schema.parts]
    frame, _, _ = evaluator.satisfying(Frame.root(), schema.variables, refuted)
    return frame, [part for part in schema.parts if evaluator.is_open(part)]


def _require(evaluator: Evaluator, frame: Frame, parts: list[logic.Formula]) -> Clauses:
    clauses = Clauses()
    match parts:
        case _ if not frame.size:
            pass
        case [logic.Compare("<" | "<=" | ">" | ">=") as comparison]:
            frame, _ = frame.projected(comparison.free)
            evaluator.circuit.require_non_negative(evaluator.slack(comparison, frame), clauses)
        case [_, *_] if all(isinstance(part, logic.Atom) for part in parts):
            clauses.add(*(evaluator.literal(part, frame) for part in parts))
        case _:
            rows, literals = evaluator.alternatives(logic.Or(tuple(parts)), frame)
            order = np.argsort(rows, kind="stable")
            clauses.add_ragged(rows[order], literals[order], frame.size)
    return clauses


def _payments(
    evaluator: Evaluator, soft: list[tuple[Rule, Schema]], scale: int, instances: Counter[str]
) -> Iterator[tuple[int, int]]:
    problem = evaluator.problem
    for rule, schema in soft:
        weight = int((rule.weight or 0) * scale)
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
        evaluator.guard.rule, evaluator.circuit.label = objective, objective.name
        form = evaluator.linear(objective.term, Frame.root())
        instances[objective.name] += len(form.rows)
        for literal, amount in zip(
            [TRUE, *form.literals.tolist()], [*form.constant.tolist(), *form.weights.tolist()]
        ):
            yield literal, objective.sign * scale * amount


def instance_count(problem: Problem, rule: Rule) -> int:
    return math.prod(len(problem.types[variable.type]) for variable in rule.variables)
