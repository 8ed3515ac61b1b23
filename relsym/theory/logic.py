"""Typed formulas in negation normal form, and integer terms.

Nodes compare by structure; positions take no part. Variables compare by identity, so that no
renaming is ever needed.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, TypeVar

from relsym.syntax.constants import Constant
from relsym.syntax.source import Place
from relsym.syntax.tree import Signature

_OPPOSITE = {"<": ">=", ">=": "<", ">": "<=", "<=": ">", "=": "!=", "!=": "="}


class Expression:
    @property
    def children(self) -> tuple[Expression, ...]:
        return ()

    @cached_property
    def free(self) -> frozenset[Variable]:
        inner: frozenset[Variable] = frozenset().union(*(child.free for child in self.children))
        return inner.difference(getattr(self, "variables", ()))

    @cached_property
    def names(self) -> frozenset[str]:
        """The predicates and tables in it."""
        own = {self.signature.name} if isinstance(self, Atom | Lookup) else set()
        return frozenset(own).union(*(child.names for child in self.children))

    def walk(self) -> Iterator[Expression]:
        pending: list[Expression] = [self]
        while pending:
            yield (node := pending.pop())
            pending += reversed(node.children)


class Term(Expression):
    pass


class Formula(Expression):
    @cached_property
    def negated(self) -> Formula:
        match self:
            case Atom() | Same():
                return replace(self, positive=not self.positive)
            case Compare():
                return replace(self, relation=_OPPOSITE[self.relation])
            case Iff(left, right):
                return Iff(left, right.negated)
            case And(parts):
                return Or(tuple(part.negated for part in parts))
            case Or(parts):
                return And(tuple(part.negated for part in parts))
            case Forall(variables, body):
                return Exists(variables, body.negated)
            case Exists(variables, body):
                return Forall(variables, body.negated)
        raise TypeError(self)


@dataclass(eq=False)
class Variable(Term):
    name: str
    place: Place
    type: str = ""

    @cached_property
    def free(self) -> frozenset[Variable]:
        return frozenset([self])


@dataclass(frozen=True)
class Value(Term):
    constant: Constant
    place: Place = field(compare=False)


@dataclass(frozen=True)
class Lookup(Term):
    signature: Signature
    arguments: tuple[Term, ...]
    place: Place = field(compare=False)

    @property
    def children(self) -> tuple[Expression, ...]:
        return self.arguments


@dataclass(frozen=True)
class Arithmetic(Term):
    operator: str
    left: Term
    right: Term
    place: Place = field(compare=False)

    @property
    def children(self) -> tuple[Expression, ...]:
        return (self.left, self.right)


@dataclass(frozen=True)
class Sum(Term):
    weight: Term
    variables: tuple[Variable, ...]
    body: Formula
    place: Place = field(compare=False)

    @property
    def children(self) -> tuple[Expression, ...]:
        return (self.weight, self.body)


@dataclass(frozen=True)
class Atom(Formula):
    signature: Signature
    arguments: tuple[Term, ...]
    positive: bool = True

    @property
    def children(self) -> tuple[Expression, ...]:
        return self.arguments


@dataclass(frozen=True)
class Same(Formula):
    """Equality of a variable with a variable or a constant, which needs no arithmetic."""

    left: Variable
    right: Variable | Value
    positive: bool = True

    @property
    def children(self) -> tuple[Expression, ...]:
        return (self.left, self.right)


@dataclass(frozen=True)
class Compare(Formula):
    relation: str
    left: Term
    right: Term

    @property
    def children(self) -> tuple[Expression, ...]:
        return (self.left, self.right)


@dataclass(frozen=True)
class Iff(Formula):
    left: Formula
    right: Formula

    @property
    def children(self) -> tuple[Expression, ...]:
        return (self.left, self.right)


@dataclass(frozen=True)
class _Junction(Formula):
    parts: tuple[Formula, ...]

    @property
    def children(self) -> tuple[Expression, ...]:
        return self.parts


class And(_Junction):
    """With no parts it is `true`."""


class Or(_Junction):
    """With no parts it is `false`."""


@dataclass(frozen=True)
class _Quantified(Formula):
    variables: tuple[Variable, ...]
    body: Formula

    @property
    def children(self) -> tuple[Expression, ...]:
        return (self.body,)


class Forall(_Quantified):
    pass


class Exists(_Quantified):
    pass


def conjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, And) else (formula,)


def disjuncts(formula: Formula) -> tuple[Formula, ...]:
    return formula.parts if isinstance(formula, Or) else (formula,)


def all_of(formulas: Iterable[Formula]) -> Formula:
    parts = tuple(part for formula in formulas for part in conjuncts(formula))
    return parts[0] if len(parts) == 1 else And(parts)


def any_of(formulas: Iterable[Formula]) -> Formula:
    parts = tuple(part for formula in formulas for part in disjuncts(formula))
    return parts[0] if len(parts) == 1 else Or(parts)


def equated(condition: Formula) -> list[tuple[Variable, Term]]:
    """Each variable that the condition sets equal to a term, with that term."""
    sides: list[Term] = []
    match condition:
        case Same(left, right, True) | Compare("=", left, right):
            sides = [left, right]
    return [(a, b) for a, b in zip(sides, sides[::-1]) if isinstance(a, Variable)]


def leading_foralls(formula: Formula) -> tuple[tuple[Variable, ...], Formula]:
    variables: tuple[Variable, ...] = ()
    while isinstance(formula, Forall):
        variables, formula = variables + formula.variables, formula.body
    return variables, formula


_Node = TypeVar("_Node", bound=Expression)


def substitute(node: _Node, old: Variable, new: Variable) -> _Node:
    def visit(item: Any) -> Any:
        if type(item) is tuple:
            return tuple(map(visit, item))
        if not isinstance(item, Expression) or old not in item.free:
            return item
        parts: Any = item
        return (
            new
            if item is old
            else type(item)(*(visit(getattr(item, f.name)) for f in fields(parts)))
        )

    return visit(node)
