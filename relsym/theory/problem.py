"""A checked theory with its evidence: what grounding and symmetry detection read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from relsym.arrays import Array
from relsym.errors import LimitError
from relsym.syntax.constants import Constant, spell_atom
from relsym.syntax.source import Place
from relsym.syntax.tree import FactBatch, Signature
from relsym.theory.logic import Expression, Formula, Term, Variable


@dataclass(frozen=True, eq=False)
class Type:
    """Members are in natural order. `start` numbers them among the terms of all types."""

    name: str
    members: list[Constant]
    start: int

    def __len__(self) -> int:
        return len(self.members)

    @cached_property
    def index(self) -> dict[Constant, int]:
        return {member: number for number, member in enumerate(self.members)}

    @cached_property
    def integers(self) -> Array:
        """The integer members, which come first."""
        return np.array([m for m in self.members if isinstance(m, int)], np.int64)

    @property
    def terms(self) -> slice:
        return slice(self.start, self.start + len(self))


@dataclass(frozen=True, eq=False)
class Facts:
    """What the evidence says of one predicate or table.

    `rows` are distinct, sorted tuples of member indices. `values` holds a table's entries, or 1
    and 0 for true and false; a `given` keeps only its true rows. `origins` holds, for each row,
    the batch and the row in it that stated the fact.
    """

    rows: Array
    values: Array
    origins: Array
    batches: tuple[FactBatch, ...] = ()

    def place(self, row: int) -> Place:
        batch, index = self.origins[row]
        return self.batches[batch].place(index)

    def subset(self, kept: Array) -> Facts:
        return Facts(self.rows[kept], self.values[kept], self.origins[kept], self.batches)


@dataclass(frozen=True, eq=False)
class Rule:
    """`variables` are the free ones. A hard rule has no weight.

    `declared` marks the rule that a `!` in a declaration stands for.
    """

    name: str
    variables: tuple[Variable, ...]
    formula: Formula
    place: Place
    weight: Fraction | None = None
    declared: bool = False

    @property
    def price(self) -> Fraction:
        """What one paying instance costs."""
        return abs(self.weight or Fraction(0))


@dataclass(frozen=True, eq=False)
class Objective:
    name: str
    term: Term
    place: Place

    @property
    def sign(self) -> int:
        """1 where less is better, -1 where more is."""
        return -1 if self.name == "maximize" else 1


@dataclass(frozen=True, eq=False)
class Problem:
    types: Mapping[str, Type]
    signatures: Mapping[str, Signature]
    facts: Mapping[str, Facts]
    rules: tuple[Rule, ...]
    objective: Objective | None = None

    @cached_property
    def open_names(self) -> list[str]:
        return [name for name, signature in self.signatures.items() if signature.kind == "open"]

    @cached_property
    def bodies(self) -> list[tuple[Rule | Objective, Expression]]:
        """Each rule, and the objective, with its formula or term."""
        ruled: list[tuple[Rule | Objective, Expression]] = [(r, r.formula) for r in self.rules]
        return ruled + ([(self.objective, self.objective.term)] if self.objective else [])

    @cached_property
    def used_names(self) -> frozenset[str]:
        used: frozenset[str] = frozenset()
        return used.union(*(body.names for _, body in self.bodies))

    @property
    def optimises(self) -> bool:
        return self.objective is not None or any(rule.weight is not None for rule in self.rules)

    @property
    def term_count(self) -> int:
        return sum(map(len, self.types.values()))

    @cached_property
    def term_names(self) -> list[Constant]:
        return [member for type_ in self.types.values() for member in type_.members]

    def type_of(self, term: int) -> Type:
        return next(t for t in self.types.values() if t.start <= term < t.start + len(t))

    def types_of(self, name: str) -> list[Type]:
        return [self.types[type_name] for type_name in self.signatures[name].types]

    def term_starts(self, name: str) -> Array:
        """What turns a row of member indices into terms numbered across types."""
        return np.array([type_.start for type_ in self.types_of(name)], np.int64)

    def term_rows(self, name: str) -> Array:
        return self.facts[name].rows + self.term_starts(name)

    def spell(self, name: str, row: Array) -> str:
        return spell_atom(name, [t.members[i] for t, i in zip(self.types_of(name), row.tolist())])

    def spell_fact(self, name: str, index: int) -> str:
        facts = self.facts[name]
        atom, value = self.spell(name, facts.rows[index]), facts.values[index]
        if self.signatures[name].kind == "table":
            return f"{atom} = {value}"
        return atom if value else f"!{atom}"


def too_many_instances(rule: Rule | Objective, size: float, limit: int) -> LimitError:
    about = f"{size:,.0f}" if size < 1e15 else f"{size:.1e}"
    return LimitError(
        rule.place.says(
            f"rule {rule.name} has about {about} ground instances, over the limit of "
            f"{limit:,}; guard it with a given predicate, or raise --max-size"
        )
    )
