"""Whether making more of a predicate true can help the rules, or hurt them, or both."""

from __future__ import annotations

from collections import defaultdict

from relsym.theory import logic
from relsym.theory.problem import Problem, Rule


def polarities(problem: Problem) -> dict[str, set[bool]]:
    """True where more of it may help, and False where it may hurt. In a term it may do both."""
    found: dict[str, set[bool]] = defaultdict(set)

    def visit(node: logic.Expression, is_plain: bool) -> None:
        if isinstance(node, logic.Atom) and is_plain and node.signature.name in problem.signatures:
            found[node.signature.name].add(node.positive)
        elif isinstance(node, logic.Atom | logic.Lookup):
            found[node.signature.name] |= {True, False}
        keeps = isinstance(node, logic.And | logic.Or | logic.Forall | logic.Exists)
        for child in node.children:
            visit(child, is_plain and keeps)

    for statement, body in problem.bodies:
        visit(body, isinstance(statement, Rule) and statement.weight is None)
    return found
