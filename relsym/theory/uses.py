"""How rules use the members of types: by name, or as numbers."""

from __future__ import annotations

from collections.abc import Iterator

from relsym.syntax.source import Place
from relsym.theory import logic
from relsym.theory.logic import Expression, Value, Variable


def named_members(body: Expression) -> Iterator[tuple[str, Value, bool]]:
    """Each constant with its type, and whether it stands in an argument place."""
    for node in body.walk():
        if isinstance(node, logic.Atom | logic.Lookup):
            for argument, type_name in zip(node.arguments, node.signature.types):
                if isinstance(argument, Value):
                    yield type_name, argument, True
        elif isinstance(node, logic.Same) and isinstance(node.right, Value):
            yield node.left.type, node.right, False


def numeric_types(body: Expression) -> Iterator[tuple[str, Place]]:
    """Each type that is ordered or computed with, and where."""
    for node in body.walk():
        operands: tuple[Expression, ...] = ()
        across_types = isinstance(node, logic.Same) and compares_two_types(node)
        if across_types or isinstance(node, logic.Compare | logic.Arithmetic | logic.Sum):
            operands = node.children
        elif isinstance(node, logic.Atom | logic.Lookup):
            for argument, type_name in zip(node.arguments, node.signature.types):
                if isinstance(argument, logic.Arithmetic | logic.Lookup | logic.Sum):
                    yield type_name, argument.place
        yield from ((o.type, o.place) for o in operands if isinstance(o, Variable))


def compares_two_types(same: logic.Same) -> bool:
    return isinstance(same.right, Variable) and same.right.type != same.left.type
