"""Reads domain files (.rel)."""

from __future__ import annotations

import re
from typing import Any

from lark import Token

from relsym.syntax.formulas import FormulaBuilder, is_variable, within_nesting_limit
from relsym.syntax.parsing import parse, without_comments
from relsym.syntax.source import Source
from relsym.syntax.tree import Domain, Listing, Node, Signature, Statement

_FULL_STOP = re.compile(r"(?<!\.)\.(?=\s|$)")
_COUNTED = {"atmost": "<=", "atleast": ">=", "exactly": "="}


def read_domain(source: Source) -> Domain:
    statements = parse("domain", source, without_comments(source), _this_statement)
    domain = Domain()
    for items in _DomainBuilder(source).build(statements):
        for item in items:
            if isinstance(item, Listing):
                domain.types.append(item)
            elif isinstance(item, Signature):
                domain.signatures.append(item)
            else:
                domain.statements.append(item)
    return domain


def _this_statement(text: str, offset: int) -> tuple[int, int]:
    start = max(
        (stop.end() for stop in _FULL_STOP.finditer(text) if stop.end() <= offset), default=0
    )
    stop = _FULL_STOP.search(text, offset)
    return start, stop.end() if stop else len(text)


class _DomainBuilder(FormulaBuilder):
    def _declared(self, name: Token, what: str) -> str:
        if is_variable(name):
            raise self.at(name).error(f"a {what} starts in upper case, and {name} does not")
        return str(name)

    def _rule_name(self, name: Token | None) -> str | None:
        if name and name[0].isupper():
            raise self.at(name).error(f"a rule's name starts in lower case, and {name} does not")
        return str(name) if name else None

    def types(self, children: list[Listing]) -> list[Listing]:
        return children

    def type_item(self, children: list[Any]) -> Listing:
        name, members = children
        return Listing(self._declared(name, "type"), members, self.at(name))

    def member(self, children: list[Token]) -> Token:
        token = children[0]
        if token.type == "NAME" and is_variable(token):
            message = f'a constant starts in upper case here; to keep this name, write "{token}"'
            raise self.at(token).error(message)
        return token

    def predicates(self, children: list[Any]) -> list[Signature]:
        return [self._signature(children[0] == "given", *parts) for parts in children[1:]]

    def _signature(self, given: bool, name: Token, places: Any, result: Token | None) -> Signature:
        types = tuple(str(type_name) for type_name, _ in places or ())
        unique = tuple(index for index, (_, bang) in enumerate(places or ()) if bang)
        if result and (result != "int" or not given or unique):
            raise self.at(result).error(f"a table is declared as 'given {name}(...): int'")
        kind: Any = "table" if result else "given" if given else "open"
        return Signature(self._declared(name, "predicate"), kind, types, unique, self.at(name))

    def signature(self, children: list[Any]) -> list[Any]:
        return children

    places = place = signature

    def rule(self, children: list[Any]) -> list[Statement]:
        name, body = children[0], within_nesting_limit(children[-1])
        place = self.at(name) if name else body.place
        return [Statement("hard", self._rule_name(name), body, place)]

    def soft(self, children: list[Any]) -> list[Statement]:
        name, weight, body = children
        place, body = self.at(name or weight), within_nesting_limit(body)
        return [Statement("soft", self._rule_name(name), body, place, self.weight(weight))]

    def objective(self, children: list[Any]) -> list[Statement]:
        word, body = children
        return [Statement(word.value, word.value, within_nesting_limit(body), self.at(word))]

    def counted(self, children: list[Any]) -> Node:
        word, bound, binders, body = children
        return Node(
            "compare", self.at(word), _COUNTED[word], (self.count([word, binders, body]), bound)
        )

    def count(self, children: list[Any]) -> Node:
        word, binders, body = children
        return self.sum([word, Node("literal", self.at(word), 1), binders, body])

    def sum(self, children: list[Any]) -> Node:
        word, weight, binders, body = children
        body = body or Node("truth", self.at(word), 1)
        return Node("sum", self.at(word), children=(weight, body), binders=binders)

    def arithmetic(self, children: list[Any]) -> Node:
        left, sign, right = children
        return Node("arithmetic", self.at(sign), str(sign), (left, right))

    def minus(self, children: list[Any]) -> Node:
        sign, operand = children
        if operand.kind == "literal" and isinstance(operand.value, int):
            return Node("literal", self.at(sign), -operand.value)
        return self.arithmetic([Node("literal", self.at(sign), 0), sign, operand])

    def truth(self, children: list[Token]) -> Node:
        return Node("truth", self.at(children[0]), int(children[0] == "true"))

    def name(self, children: list[Any]) -> Node:
        name, arguments = children
        if arguments is not None:
            return Node("apply", self.at(name), str(name), arguments)
        return Node("variable" if is_variable(name) else "name", self.at(name), str(name))
