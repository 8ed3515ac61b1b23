"""Evaluates formulas to literals, and terms to linear forms, for a whole frame at once."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from relsym import limits
from relsym.arrays import Array, expand, find, find_rows, group_equal, join_arrays, sum_by
from relsym.grounding.atoms import AtomTable
from relsym.grounding.joins import Frame, Step, as_matrix, match_rows, matched_pairs, plan_join
from relsym.grounding.size import SizeGuard
from relsym.model.circuit import Circuit
from relsym.model.clauses import FALSE, TRUE, constants
from relsym.model.linear import Linear
from relsym.model.variables import Variables
from relsym.syntax.constants import spell_atom
from relsym.syntax.source import Place
from relsym.theory import logic
from relsym.theory.logic import Expression, Formula, Term, Variable
from relsym.theory.problem import Problem, Type


class Evaluator:
    def __init__(self, problem: Problem, atoms: AtomTable, guard: SizeGuard) -> None:
        self.problem, self.atoms, self.guard = problem, atoms, guard
        self.open_names = frozenset(atoms.shapes)
        self.circuit = Circuit(Variables(len(atoms.unknown)))

    def is_open(self, node: Expression) -> bool:
        return not node.names.isdisjoint(self.open_names)

    def satisfying(
        self, frame: Frame, variables: Sequence[Variable], parts: Sequence[Formula]
    ) -> tuple[Frame, Array, list[Formula]]:
        """Extends the frame to the bindings where the closed parts hold.

        Returns those, the ascending row of `frame` that each extends, and the open parts.
        """
        parents = np.arange(frame.size)
        closed = [part for part in parts if not self.is_open(part)]
        for step in plan_join(self.problem, variables, closed):
            rows, columns = self._run(step, frame)
            frame = Frame(len(rows), frame.take(rows).columns | columns)
            parents = parents[rows]
        return frame, parents, [part for part in parts if self.is_open(part)]

    def _run(self, step: Step, frame: Frame) -> tuple[Array, dict[Term, Array]]:
        if step.kind == "filter" and step.condition:
            return np.flatnonzero(self.literal(step.condition, frame) == TRUE), {}
        if step.kind == "join" and isinstance(step.condition, logic.Atom):
            return self._join(step.condition, step.variables, frame)
        (variable,) = step.variables
        type_ = self.problem.types[variable.type]
        if step.source:
            indices = self._indices(step.source, type_, frame)
            return np.flatnonzero(indices >= 0), {variable: indices[indices >= 0]}
        self.guard.check(frame.size * len(type_))
        members = np.tile(np.arange(len(type_), dtype=np.int32), frame.size)
        return np.repeat(np.arange(frame.size), len(type_)), {variable: members}

    def _join(
        self, atom: logic.Atom, variables: tuple[Variable, ...], frame: Frame
    ) -> tuple[Array, dict[Term, Array]]:
        facts = self.problem.facts[atom.signature.name].rows
        types, arguments = self.problem.types_of(atom.signature.name), atom.arguments
        keyed = [i for i, argument in enumerate(arguments) if argument.free <= frame.columns.keys()]
        for position, argument in enumerate(arguments):
            if argument in variables and arguments.index(argument) != position:
                facts = facts[facts[:, position] == facts[:, arguments.index(argument)]]
        found = [arguments.index(variable) for variable in variables]
        if len(keyed) + len(found) < len(arguments):
            facts = facts[group_equal(facts[:, keyed + found])[0]]
        wanted = [self._indices(arguments[i], types[i], frame) for i in keyed]
        order, starts, counts = match_rows(facts[:, keyed], as_matrix(wanted, frame.size))
        self.guard.check(int(counts.sum()))
        rows, matches = matched_pairs(order, starts, counts)
        return rows, {v: facts[matches, i].astype(np.int32) for v, i in zip(variables, found)}

    def literal(self, formula: Formula, frame: Frame) -> Array:
        """For each binding, a literal or constant that is equivalent to the formula."""
        if not frame.size:
            return np.zeros(0, np.int32)
        match formula:
            case logic.Atom(positive=positive):
                return self._atom(formula, frame) * (1 if positive else -1)
            case logic.Same(left, right, positive):
                indices = self._indices(right, self.problem.types[left.type], frame)
                return constants((frame.columns[left] == indices) == positive)
            case logic.And() | logic.Forall():
                return -self.literal(formula.negated, frame)
        if len(formula.free) < len(frame.columns) and _quantifies(formula):
            shared, groups = frame.projected(formula.free)
            return self.literal(formula, shared)[groups]
        match formula:
            case logic.Iff(one, other):
                return self.circuit.equivalent(self.literal(one, frame), self.literal(other, frame))
            case logic.Compare("=" | "!=" as relation):
                equal = self.circuit.is_zero(self.slack(formula, frame))
                return equal if relation == "=" else -equal
            case logic.Compare():
                return self.circuit.non_negative(self.slack(formula, frame))
        return self.circuit.any_of(*self.alternatives(formula, frame), frame.size)

    def alternatives(self, formula: Formula, frame: Frame) -> tuple[Array, Array]:
        """The formula as a disjunction for each binding: rows, and the literals in them."""
        if isinstance(formula, logic.Exists) and len(formula.free) == len(frame.columns):
            inner, parents, rest = self.satisfying(
                frame, formula.variables, logic.conjuncts(formula.body)
            )
            return parents, self.literal(logic.all_of(rest), inner)
        if not isinstance(formula, logic.Or):
            return np.arange(frame.size), self.literal(formula, frame)
        # Closed parts go first and drop the rows that they settle, so they guard table entries.
        unsettled, rows, literals = np.arange(frame.size), [], []
        for part in sorted(formula.parts, key=self._urgency):
            part_rows, part_literals = self.alternatives(part, frame)
            rows.append(unsettled[part_rows])
            literals.append(part_literals)
            if (part_literals == TRUE).any():
                still = np.delete(np.arange(frame.size), part_rows[part_literals == TRUE])
                unsettled, frame = unsettled[still], frame.take(still)
        return join_arrays(rows), join_arrays(literals, np.int32)

    def _urgency(self, part: Formula) -> tuple[bool, bool]:
        return any(self.problem.signatures[n].kind == "table" for n in part.names), self.is_open(
            part
        )

    def _atom(self, atom: logic.Atom, frame: Frame) -> Array:
        name, size = atom.signature.name, frame.size
        frame, parents, conditions = self._cases(atom.arguments, frame)
        types = self.problem.types_of(name)
        columns = [self._indices(a, type_, frame) for a, type_ in zip(atom.arguments, types)]
        if not all(map(len, types)):
            literals = np.full(frame.size, FALSE, np.int32)
        elif name in self.open_names:
            number, outside = (
                np.full(frame.size, self.atoms.starts[name]),
                np.zeros(frame.size, bool),
            )
            for column, stride in zip(columns, self.atoms.strides(name)):
                number += column * stride
                outside |= column < 0
            literals = np.where(outside, FALSE, self.atoms.literal.take(number, mode="clip"))
        else:
            rows = as_matrix(columns, frame.size)
            literals = constants(find_rows(self.problem.facts[name].rows, rows) >= 0)
        if conditions is None:
            return literals
        return self.circuit.any_of(parents, self.circuit.both(conditions, literals), size)

    def _indices(self, term: Term, type_: Type, frame: Frame) -> Array:
        """The member that a closed term names in each binding, or -1 outside the type."""
        if isinstance(term, Variable) and term.type == type_.name:
            return frame.columns[term]
        if isinstance(term, logic.Value):
            return np.full(frame.size, type_.index.get(term.constant, -1))
        return find(type_.integers, self.linear(term, frame).constant)

    def slack(self, comparison: logic.Compare, frame: Frame) -> Linear:
        """A form that is at least zero where an inequality holds, and zero for an equality."""
        difference = self.linear(comparison.left, frame) + -self.linear(comparison.right, frame)
        oriented = -difference if comparison.relation[0] == "<" else difference
        return oriented.shifted(-1) if comparison.relation in ("<", ">") else oriented

    def linear(self, term: Term, frame: Frame) -> Linear:
        match term:
            case Variable():
                return Linear.of(self.problem.types[term.type].integers[frame.columns[term]])
            case logic.Value(constant):
                return Linear.of(np.full(frame.size, constant, np.int64))
            case _ if term in frame.columns:
                return Linear.of(frame.columns[term])
            case logic.Sum():
                shared, groups = frame.projected(term.free)
                sums = self._sum(term, shared)
                self.guard.check(int(np.bincount(sums.rows, minlength=len(sums))[groups].sum()))
                return sums.take(groups)
            case logic.Arithmetic("+" | "-" | "*"):
                return self._arithmetic(term, frame)
        assert isinstance(term, logic.Lookup | logic.Arithmetic)
        cases, parents, conditions = self._cases(term.children, frame)
        values = (
            self._entry(term, cases)
            if isinstance(term, logic.Lookup)
            else self._remainder(term, cases)
        )
        if conditions is None:
            return Linear.of(values)
        forms = Linear(np.zeros(frame.size, np.int64), parents, values, conditions)
        _check_magnitude(forms.magnitudes(self.circuit.variables), term.place)
        return forms

    def _arithmetic(self, term: logic.Arithmetic, frame: Frame) -> Linear:
        left, right = self.linear(term.left, frame), self.linear(term.right, frame)
        if term.operator != "*":
            _check_magnitude(
                left.magnitudes(self.circuit.variables) + right.magnitudes(self.circuit.variables),
                term.place,
            )
            return left + (right if term.operator == "+" else -right)
        _check_magnitude(
            left.magnitudes(self.circuit.variables) * right.magnitudes(self.circuit.variables),
            term.place,
        )
        return right.scaled(left.constant) if len(right.rows) else left.scaled(right.constant)

    def _remainder(self, term: logic.Arithmetic, frame: Frame) -> Array:
        divisors = self.linear(term.right, frame).constant
        if (divisors == 0).any():
            raise term.place.error("this takes a remainder modulo zero")
        return self.linear(term.left, frame).constant % divisors

    def _entry(self, term: logic.Lookup, frame: Frame) -> Array:
        name = term.signature.name
        facts, types = self.problem.facts[name], self.problem.types_of(name)
        columns = [self._indices(a, type_, frame) for a, type_ in zip(term.arguments, types)]
        found = find_rows(facts.rows, as_matrix(columns, frame.size))
        for row in np.flatnonzero(found < 0)[:1]:
            members = [
                type_.members[column[row]]
                if column[row] >= 0
                else int(self.linear(a, frame).constant[row])
                for a, type_, column in zip(term.arguments, types, columns)
            ]
            entry = spell_atom(name, members)
            raise term.place.error(f"this needs {entry}, but the evidence has no such table entry")
        return facts.values[found]

    def _sum(self, term: logic.Sum, frame: Frame) -> Linear:
        inner, parents, rest = self.satisfying(frame, term.variables, logic.conjuncts(term.body))
        literals = self.literal(logic.all_of(rest), inner)
        possible = np.flatnonzero(literals != FALSE)
        parents, literals = parents[possible], literals[possible]
        weights = self.linear(term.weight, inner.take(possible))
        _check_magnitude(
            sum_by(parents, weights.magnitudes(self.circuit.variables), frame.size), term.place
        )
        certain = literals == TRUE
        return Linear(
            sum_by(parents[certain], weights.constant[certain], frame.size),
            np.concatenate([parents[~certain], parents[weights.rows]]),
            np.concatenate([weights.constant[~certain], weights.weights]),
            np.concatenate(
                [literals[~certain], self.circuit.both(literals[weights.rows], weights.literals)]
            ),
        )

    def _cases(
        self, terms: Iterable[Expression], frame: Frame
    ) -> tuple[Frame, Array, Array | None]:
        """Splits each binding by the values that the open terms can take.

        Returns a frame that holds those values, the row that each case comes from, and the
        literal that selects it, or None where no term is open.
        """
        parents, conditions = np.arange(frame.size), None
        for term in terms:
            if isinstance(term, Term) and self.is_open(term):
                forms = self.linear(term, frame).over_variables().with_positive_weights()
                steps = np.maximum(forms.reduce_weights(np.gcd, 0), 1)
                counts = forms.total(forms.weights) // steps + 1
                self.guard.check(
                    float(
                        counts.astype(float) @ (np.bincount(forms.rows, minlength=len(forms)) + 1)
                    )
                )
                rows, offsets = expand(counts)
                values = forms.constant[rows] + offsets * steps[rows]
                selected = self.circuit.is_zero(forms.take(rows).shifted(-values))
                if conditions is not None:
                    selected = self.circuit.both(conditions[rows], selected)
                frame = Frame(len(rows), frame.take(rows).columns | {term: values})
                parents, conditions = parents[rows], selected
        return frame, parents, conditions


def _quantifies(formula: Formula) -> bool:
    """Whether it costs enough to be evaluated once for each distinct binding."""
    if isinstance(formula, logic.Compare):
        return any(isinstance(node, logic.Sum) for node in formula.walk())
    return isinstance(formula, logic.Exists)


def _check_magnitude(magnitudes: Array, place: Place) -> None:
    if magnitudes.max(initial=0) >= limits.INTEGER:
        raise place.error("this computes an integer past the limit of 2^60")
