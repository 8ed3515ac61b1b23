"""Puts a domain and its evidence together, and checks each against the other."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import PurePath

from relsym import limits
from relsym.errors import Findings, InputError, suggestion
from relsym.syntax.constants import Constant, natural_key, spell
from relsym.syntax.tree import Domain, Evidence, FactBatch, Listing, Signature
from relsym.theory import logic
from relsym.theory.facts import index_facts, not_a_member, sort_batches
from relsym.theory.problem import Objective, Problem, Rule, Type
from relsym.theory.resolve import Resolver
from relsym.theory.uses import compares_two_types, named_members, numeric_types


def build_problem(domain: Domain, evidence: Evidence) -> Problem:
    findings = Findings()
    signatures = _declarations(domain, findings)
    findings.raise_any()
    rules, objective = _statements(domain, signatures, findings)
    bodies = Problem({}, signatures, {}, rules, objective).bodies
    batches = sort_batches(evidence.batches, signatures, findings)
    types = _types(domain, evidence.listings, batches, [body for _, body in bodies], findings)
    facts = {name: index_facts(s, batches[name], types, findings) for name, s in signatures.items()}
    for _, body in bodies:
        _check_members(body, types, findings)
    findings.raise_any()
    return Problem(types, signatures, facts, rules, objective)


def _declarations(domain: Domain, findings: Findings) -> dict[str, Signature]:
    type_names = {listing.name for listing in domain.types}
    signatures: dict[str, Signature] = {}
    for signature in domain.signatures:
        if earlier := signatures.get(signature.name):
            first = earlier.place.says("the first declaration is here")
            findings.add(signature.place.says(f"{signature.name} is declared twice", first))
        if len(signature.types) > limits.ARITY:
            findings.add(signature.place.says(f"the limit is {limits.ARITY} arguments"))
        for name in signature.types:
            if name not in type_names:
                hint = suggestion(name, type_names) or f"; declare it with 'type {name}.'"
                findings.add(signature.place.says(f"unknown type {name}{hint}"))
        signatures.setdefault(signature.name, signature)
    return {name: signatures[name] for name in sorted(signatures, key=natural_key)}


def _statements(
    domain: Domain, signatures: Mapping[str, Signature], findings: Findings
) -> tuple[tuple[Rule, ...], Objective | None]:
    type_names = {listing.name for listing in domain.types}
    rules = {rule.name: rule for rule in map(_exactly_one, signatures.values()) if rule}
    objective = None
    for statement in domain.statements:
        resolver, place = Resolver(type_names, signatures), statement.place
        name = statement.name or f"{PurePath(place.source.name).name}:{place.line}"
        if not statement.name and name in rules:
            name += f":{place.column}"
        try:
            if statement.kind in ("hard", "soft"):
                formula = resolver.formula(statement.body, {})
                resolver.finish()
                if name in rules:
                    first = rules[name].place.says("the first is here")
                    raise InputError(place.says(f"two rules are named {name}", first))
                weight = statement.weight if statement.kind == "soft" else None
                rules[name] = Rule(name, tuple(resolver.free.values()), formula, place, weight)
                continue
            term = resolver.number(statement.body, {})
            for variable in resolver.free.values():
                raise variable.place.error(f"the objective has a free variable, {variable.name}")
            resolver.finish()
            if objective:
                first = objective.place.says("the first is here")
                raise InputError(place.says("a domain has one objective at most", first))
            objective = Objective(name, term, place)
        except InputError as error:
            findings.add(*error.diagnostics)
    return tuple(rules.values()), objective


def _exactly_one(signature: Signature) -> Rule | None:
    """The rule that the `!` places of a declaration stand for."""
    if not signature.unique_places:
        return None
    place = signature.place
    every = tuple(logic.Variable(name.lower(), place, name) for name in signature.types)
    counted = tuple(every[index] for index in signature.unique_places)
    one = logic.Value(1, place)
    formula = logic.Compare("=", logic.Sum(one, counted, logic.Atom(signature, every), place), one)
    free = tuple(variable for variable in every if variable not in counted)
    return Rule(f"{signature.name}!", free, formula, place, declared=True)


def _types(
    domain: Domain,
    listings: list[Listing],
    batches: Mapping[str, list[FactBatch]],
    bodies: list[logic.Expression],
    findings: Findings,
) -> dict[str, Type]:
    # Dicts rather than sets, because members that arrive in order sort much faster.
    mentioned: dict[str, dict[Constant, None]] = {listing.name: {} for listing in domain.types}
    listed: dict[str, dict[Constant, None]] = {}
    for listing in domain.types + listings:
        if listing.name not in mentioned:
            hint = suggestion(listing.name, mentioned)
            findings.add(listing.place.says(f"unknown type {listing.name}{hint}"))
        elif listing.members is not None:
            listed.setdefault(listing.name, {}).update(dict.fromkeys(listing.members))
    for name, signature in domain.signature_named.items():
        for batch in batches[name]:
            for type_name, column in zip(signature.types, batch.columns):
                if type_name not in listed:
                    mentioned[type_name].update(dict.fromkeys(column))
    for body in bodies:
        for type_name, value, in_place in named_members(body):
            if in_place or isinstance(value.constant, str):
                mentioned[type_name][value.constant] = None
    types, start = {}, 0
    for name in sorted(mentioned):
        types[name] = Type(name, sorted(listed.get(name, mentioned[name]), key=natural_key), start)
        start += len(types[name])
    return types


def _check_members(body: logic.Expression, types: Mapping[str, Type], findings: Findings) -> None:
    for type_name, value, in_place in named_members(body):
        type_ = types[type_name]
        is_number = isinstance(value.constant, int) and len(type_.integers) == len(type_)
        if value.constant not in type_.index and (in_place or not is_number):
            findings.add(value.place.says(not_a_member(value.constant, type_)))
    for node in body.walk():
        if isinstance(node, logic.Same) and compares_two_types(node):
            left, right = (v for v in node.children if isinstance(v, logic.Variable))
            if any(len(types[v.type].integers) < len(types[v.type]) for v in (left, right)):
                message = f"{left.name} has type {left.type} and {right.name} has type {right.type}"
                findings.add(right.place.says(f"{message}; '=' and '!=' compare terms of one type"))
                return
    for type_name, place in numeric_types(body):
        if len(types[type_name].integers) < len(types[type_name]):
            member = spell(types[type_name].members[-1])
            message = f"this needs integers, but type {type_name} has the member {member}"
            findings.add(place.says(message))
