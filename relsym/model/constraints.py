"""What a model requires. Each constraint knows the rule that it came from."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from relsym.arrays import Array
from relsym.model.costs import Costs
from relsym.model.linear import Linear


@dataclass(frozen=True)
class Constraint:
    rule: str

    def __len__(self) -> int:
        return 1

    def wanted(self) -> Array:
        """The literals that it may need to be true, or large. A gate is defined only that far."""
        raise NotImplementedError


def both_ways(*literals: Array) -> Array:
    return np.concatenate([sign * part for part in literals for sign in (1, -1)])


@dataclass(frozen=True)
class _Rows(Constraint):
    literals: Array

    def __len__(self) -> int:
        return len(self.literals)


class AtLeastOne(_Rows):
    """Clauses: one literal of each row is true."""

    def wanted(self) -> Array:
        return self.literals


class AtMostOne(_Rows):
    def wanted(self) -> Array:
        return -self.literals


@dataclass(frozen=True)
class Inequalities(Constraint):
    """Each form is at least zero. Weights are positive."""

    forms: Linear

    def __len__(self) -> int:
        return len(self.forms)

    def wanted(self) -> Array:
        return self.forms.literals


@dataclass(frozen=True)
class Budget(Constraint):
    """The cost is at most `most`. It keeps the optimum of an objective while the search goes on."""

    costs: Costs
    most: Fraction

    @property
    def most_units(self) -> int:
        return (self.most - self.costs.offset) // self.costs.unit

    def wanted(self) -> Array:
        return -self.costs.literals


@dataclass(frozen=True)
class AllDifferent(Constraint):
    forms: Linear

    def wanted(self) -> Array:
        return both_ways(self.forms.literals)


@dataclass(frozen=True)
class Fixpoint(Constraint):
    """The `heads` are the least variables that each equal their body, which rises with them.

    A pass restates it before an engine sees the model.
    """

    heads: Array
    bodies: Array

    def wanted(self) -> Array:
        return both_ways(self.bodies)
