"""Warnings about input that is legal but probably not what was meant."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from relsym.errors import Diagnostic
from relsym.syntax.tree import Domain
from relsym.theory import logic
from relsym.theory.problem import Problem, Rule
from relsym.theory.strays import look_alikes


def likely_mistakes(domain: Domain, problem: Problem, in_rules: bool) -> Iterator[Diagnostic]:
    """Markov logic programs are often learnt, so they go without the warnings `in_rules`."""
    for name, listing in {listing.name: listing for listing in domain.types}.items():
        if not len(problem.types[name]):
            yield listing.place.says(
                f"type {name} has no members, so 'forall' over it is true and 'exists' is false"
            )
    yield from look_alikes(problem)
    if not in_rules:
        return
    for name, signature in problem.signatures.items():
        unstated = not problem.facts[name].batches and bool(signature.types)
        if signature.kind == "given" and unstated and name in problem.used_names:
            yield signature.place.says(f"given {name} has no facts, so it is false everywhere")
    for rule in problem.rules:
        yield from _lone_variables(rule)


def _lone_variables(rule: Rule) -> Iterator[Diagnostic]:
    """A free variable that stands once in a rule of several atoms is often a slip of the pen."""
    nodes = [*rule.formula.walk(), *(rule.factor.walk() if rule.factor else ())]
    uses = Counter(node for node in nodes if isinstance(node, logic.Variable))
    if sum(isinstance(node, logic.Atom) for node in nodes) < 2:
        return
    for variable in rule.variables:
        if uses[variable] == 1 and not variable.name.startswith("_"):
            yield variable.place.says(
                f"variable {variable.name} is used only once, and means 'for all'; "
                f"if that is intended, name it _{variable.name}"
            )
