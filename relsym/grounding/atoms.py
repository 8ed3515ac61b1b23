"""Numbers the open atoms by arithmetic, and tracks what is known of each."""

from __future__ import annotations

import math

import numpy as np

from relsym.arrays import Array, components, find_rows, join_arrays
from relsym.errors import LimitError
from relsym.model.clauses import TRUE, Clauses, constants, replace_variables
from relsym.theory.problem import Problem
from relsym.view import Rows


class AtomTable:
    """Each open predicate owns a row-major block of atom numbers.

    `variable[atom]` is the atom's own variable, or a constant where the evidence decides it.
    `literal[atom]` also uses the units and equivalences learnt from the rules so far.
    """

    def __init__(self, problem: Problem, max_size: int) -> None:
        self.problem = problem
        self.shapes = {n: tuple(map(len, problem.types_of(n))) for n in problem.open_names}
        self.starts: dict[str, int] = {}
        self.count = 0
        for name, shape in self.shapes.items():
            self.starts[name] = self.count
            self.count += math.prod(shape)
            if self.count > min(max_size, TRUE // 8):
                message = f"with {name} there are {self.count:,} open atoms, over the limit"
                place = problem.signatures[name].place
                raise LimitError(place.says(f"{message} of {max_size:,}; --max-size raises it"))
        self.variable = np.zeros(self.count, np.int32)
        for name in self.shapes:
            facts = problem.facts[name]
            self.variable[self.number(name, facts.rows)] = constants(facts.values == 1)
        self.unknown = np.flatnonzero(self.variable == 0)
        self.variable[self.unknown] = np.arange(1, len(self.unknown) + 1)
        self.literal = self.variable

    def strides(self, name: str) -> Array:
        shape = self.shapes[name]
        return np.array([math.prod(shape[axis + 1 :]) for axis in range(len(shape))], np.int64)

    def number(self, name: str, rows: Array) -> Array:
        return self.starts[name] + rows @ self.strides(name)

    def block(self, name: str) -> slice:
        return slice(self.starts[name], self.starts[name] + math.prod(self.shapes[name]))

    def grid(self, name: str) -> Array:
        """The predicate's atom numbers, with one axis for each argument."""
        return np.arange(self.block(name).start, self.block(name).stop).reshape(self.shapes[name])

    def rows(self, name: str, offsets: Array) -> Array:
        """The arguments of the atoms at these offsets in the predicate's block."""
        return offsets[:, None] // self.strides(name) % np.array(self.shapes[name], np.int64)

    def truths(self, values: Array) -> Array:
        """The truth of each atom, where `values[v]` is the truth of variable v."""
        truth = self.variable == TRUE
        truth[self.unknown] = values[1 : len(self.unknown) + 1]
        return truth

    def variables_of(self, names: list[str]) -> Array:
        variables = join_arrays([self.variable[self.block(name)] for name in names])
        return variables[np.abs(variables) != TRUE]

    def true_rows(self, truth: Array, name: str) -> Array:
        return self.rows(name, np.flatnonzero(truth[self.block(name)]))

    def model(self, truth: Array, names: list[str]) -> Rows:
        model: Rows = {}
        for name in names:
            members = [type_.members for type_ in self.problem.types_of(name)]
            rows = self.true_rows(truth, name).tolist()
            model[name] = [[column[i] for column, i in zip(members, row)] for row in rows]
        return model

    def learn(self, clauses: Clauses) -> None:
        """Notes the units and equivalences among `clauses`, which must stay in the formula."""
        meaning = np.arange(len(self.unknown) + 1, dtype=np.int32)
        for block in clauses.blocks:
            if block.shape[1] == 2:
                pairs = block[(block[:, 0] > 0) != (block[:, 1] > 0)]
                pairs = np.abs(pairs[find_rows(pairs, -pairs) >= 0])
                pairs = pairs[pairs.max(axis=1, initial=0) < len(meaning)]
                meaning = meaning[components(len(meaning), *pairs.T)]
            elif block.shape[1] == 1:
                units = block[np.abs(block) < len(meaning)]
                meaning[np.abs(units)] = constants(units > 0)
        self.literal = replace_variables(self.literal, meaning)
