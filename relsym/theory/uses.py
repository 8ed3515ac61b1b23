"""How rules use the members of types: by name, or as numbers."""

from __future__ import annotations

from collections.abc import Iterator

from relsym.syntax.source import Place
from relsym.theory import logic
from relsym.theory.logic import Expression, Term, Value, Variable


def _in_member_positions(node: Expression) -> Iterator[tuple[Term, str, bool]]:
    """The terms directly in it that must name a member: with the type, and if it is an argument."""
    placed: list[tuple[Term, str]] = []
    if isinstance(node, logic.Atom | logic.Lookup | logic.Let):
        placed = node.placed
    elif isinstance(node, logic.Same) and not node.across_types:
        placed = [(side, logic.member_type(node.left)) for side in (node.left, node.right)]
    elif isinstance(node, logic.Distinct) and (type_name := told_apart_in(node)):
        placed = [(node.weight, type_name)]
    for term, type_name in placed:
        for outcome in logic.outcomes(term):
            yield outcome, type_name, term is outcome and not isinstance(node, logic.Same)


def told_apart_in(distinct: logic.Distinct) -> str:
    """The type whose members it tells apart, or nothing if they are numbers."""
    type_name = logic.member_type(distinct.weight)
    kinds = set(map(logic.member_type, logic.outcomes(distinct.weight)))
    has_names = all(
        isinstance(one.constant, str)
        for one in logic.outcomes(distinct.weight)
        if isinstance(one, Value)
    )
    is_typed = logic.has_type(distinct.weight, type_name) and (len(kinds) == 1 or has_names)
    return type_name if is_typed else ""


def named_members(body: Expression) -> Iterator[tuple[str, Value, bool]]:
    """Each constant with its type, and whether it stands in an argument place."""
    for node in body.walk():
        for term, type_name, in_place in _in_member_positions(node):
            if isinstance(term, Value):
                yield type_name, term, in_place


def misplaced(body: Expression) -> Iterator[tuple[Variable | logic.Lookup, str]]:
    """Each term of one type that stands where another is wanted, with that other type."""
    for node in body.walk():
        found = [(term, wanted) for term, wanted, _ in _in_member_positions(node)]
        if isinstance(node, logic.Same) and node.across_types:
            wanted = logic.member_type(node.left)
            found = [(o, wanted) for side in (node.left, node.right) for o in logic.outcomes(side)]
        for term, wanted in found:
            is_member = isinstance(term, Variable | logic.Lookup) and logic.member_type(term)
            if isinstance(term, Variable | logic.Lookup) and is_member and is_member != wanted:
                yield term, wanted


def as_numbers(body: Expression, is_number: bool) -> Iterator[Term]:
    """The terms whose outcome is taken as a number. `is_number` says so of the body itself."""
    operands: list[Expression] = [body] * is_number
    for node in body.walk():
        match node:
            case logic.Same() if node.across_types:
                operands += node.children
            case logic.Distinct() if not told_apart_in(node):
                operands += node.children
            case logic.Compare() | logic.Arithmetic() | logic.Sum() | logic.Extreme():
                operands += node.children
    return (one for term in operands if isinstance(term, Term) for one in logic.outcomes(term))


def numeric_types(body: Expression, is_number: bool = True) -> Iterator[tuple[str, Place]]:
    """Each type that is ordered or computed with, and where."""
    for node in body.walk():
        for term, wanted, _ in _in_member_positions(node):
            own = logic.member_type(term)
            if not isinstance(term, Value) and own != wanted:
                yield from ((name, place_of(term)) for name in (wanted, own) if name)
    for term in as_numbers(body, is_number):
        if own := logic.member_type(term):
            yield own, place_of(term)


def place_of(term: Term) -> Place:
    return vars(term)["place"]
