"""A theory's hard rules as linear inequalities, each with the rule that it stands for."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from relsym.arrays import Array, join_arrays
from relsym.grounding.grounder import Grounding, StatedSums, ground
from relsym.model.clauses import codes
from relsym.model.constraints import AtLeastOne, AtMostOne
from relsym.model.gates import Disjunctions
from relsym.model.linear import Linear
from relsym.model.model import Model
from relsym.records import record
from relsym.theory.problem import Problem

EVIDENCE = "the evidence"


@record
class Rows:
    """Forms that are at least zero. Those that only say what a gate is have no rule."""

    rule: str
    forms: Linear
    stated: StatedSums | None = None


def relaxation(problem: Problem, max_size: int) -> tuple[Grounding, list[Rows]]:
    """Nothing is fixed while grounding, so the sums keep the very totals that the rules name."""
    unstated = {
        name: problem.facts[name].subset(np.zeros(0, np.int64)) for name in problem.open_names
    }
    rules = tuple(rule for rule in problem.rules if rule.weight is None)
    bare = replace(problem, facts={**problem.facts, **unstated}, rules=rules, objectives=())
    grounding = ground(bare, max_size, learns=False)
    model, atoms = grounding.model, grounding.atoms
    found = [Rows(r.rule, _tightened(r.forms), grounding.sums.get(r)) for r in model.requirements]
    made = {one for requirement in model.requirements for one in requirement.constraints}
    found += [
        Rows(one.rule, _clauses(one.literals)) for one in model.all(AtLeastOne) if one not in made
    ]
    for name in problem.open_names:
        facts = problem.facts[name]
        excess = Linear.of_literals(atoms.variable[atoms.number(name, facts.rows)]).shifted(
            -facts.values
        )
        found.append(Rows(EVIDENCE, Linear.stacked([excess, -excess])))
    return grounding, found + _gates(model, join_arrays([rows.forms.literals for rows in found]))


def _tightened(forms: Linear) -> Linear:
    """8 a + 8 b <= 12 allows no more than 8."""
    return forms.shifted(-(forms.constant % np.maximum(forms.reduce_weights(np.gcd, 0), 1)))


def _clauses(matrix: Array) -> Linear:
    rows = np.repeat(np.arange(len(matrix)), matrix.shape[1])
    return Linear.of_literals(matrix.ravel()).summed(rows, len(matrix)).shifted(-1).over_variables()


def _gates(model: Model, read: Array) -> list[Rows]:
    needed, found = model.circuit.needed([read]), []
    # For each atom, the first rule that lets at most one of its group be true.
    excluding = np.full(model.variables.count + 1, -1)
    for number, requirement in reversed(list(enumerate(model.requirements))):
        for batch in requirement.constraints:
            if isinstance(batch, AtMostOne):
                excluding[batch.literals[batch.literals > 0]] = number
            elif isinstance(batch, AtLeastOne) and batch.literals.shape[1] == 2:
                excluding[-batch.literals[(batch.literals < 0).all(axis=1)]] = number
    for gates in (gates for gates in model.circuit.gates if isinstance(gates, Disjunctions)):
        used = needed[codes(gates.outputs)] | needed[codes(-gates.outputs)]
        outputs, inputs = gates.outputs[used], gates.inputs[used]
        any_input = _clauses(np.column_stack([-outputs, inputs]))
        each = np.column_stack([np.repeat(outputs, inputs.shape[1]), -inputs.ravel()])
        found += [Rows("", any_input), Rows("", _clauses(each))]
        # Where a rule lets only one input be true, the output is their sum.
        labels = model.circuit.exclusive_groups(np.abs(inputs))
        is_sum = ((labels == labels[:, :1]) & (inputs > 0)).all(axis=1)
        owners = np.where(
            is_sum & (excluding[inputs] == excluding[inputs[:, :1]]).all(axis=1),
            excluding[inputs[:, 0]],
            -1,
        )
        for number in set(owners.tolist()) - {-1}:
            found.append(
                Rows(
                    model.requirements[number].rule,
                    -any_input.take(np.flatnonzero(owners == number)),
                )
            )
    return found
