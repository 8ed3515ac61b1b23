"""Resolves names and infers types: a syntax tree in, a typed formula or term out."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from relsym.errors import InputError, plural, suggestion
from relsym.syntax.source import Place
from relsym.syntax.tree import Binder, Node, Signature
from relsym.theory import logic
from relsym.theory.logic import Formula, Term, Value, Variable

_Scope = dict[str, Variable]


def wrong_arity(signature: Signature, found: int) -> str:
    places = f" ({', '.join(signature.types)})" if signature.types else ""
    return f"{signature.name} takes {plural(len(signature.types), 'argument')}{places}, not {found}"


class Resolver:
    """Resolves one statement. Afterwards `free` holds its free variables."""

    def __init__(self, types: Collection[str], signatures: Mapping[str, Signature]) -> None:
        self._types = types
        self._signatures = signatures
        self._open = {name for name, signature in signatures.items() if signature.kind == "open"}
        self._variables: list[Variable] = []
        self._typed_at: dict[Variable, Place] = {}
        self._computed_into: dict[Variable, set[str]] = {}
        self.free: _Scope = {}

    def finish(self) -> None:
        """Types the variables that stand only inside computed arguments, such as `At(t + 1)`."""
        for variable in self._variables:
            candidates = self._computed_into.get(variable, set())
            if not variable.type and len(candidates) != 1:
                raise variable.place.error(
                    f"variable {variable.name} has no type: put it in an argument place, "
                    f"or declare it with 'forall {variable.name} in Type:'"
                )
            variable.type = variable.type or candidates.pop()

    def formula(self, node: Node, scope: _Scope) -> Formula:
        if node.kind in ("forall", "exists"):
            variables, scope = self._bind(node.binders, scope)
            quantifier = logic.Forall if node.kind == "forall" else logic.Exists
            return quantifier(variables, self.formula(node.children[0], scope))
        if node.kind in ("name", "apply"):
            signature = self._signature(node, "predicate")
            if signature.kind == "table":
                raise node.place.error(f"{node.value} is a table of integers; compare it")
            return logic.Atom(signature, self._arguments(signature, node, scope))
        if node.kind == "compare":
            return self._comparison(node, scope)
        if node.kind not in ("truth", "not", "and", "or", "implies", "iff"):
            hint = suggestion(node.value, self._signatures) if node.kind == "variable" else ""
            raise node.place.error(f"expected a formula here, but found a term{hint}")
        parts = [self.formula(child, scope) for child in node.children]
        match node.kind:
            case "truth":
                return logic.And(()) if node.value else logic.Or(())
            case "not":
                return parts[0].negated
            case "and":
                return logic.all_of(parts)
            case "or":
                return logic.any_of(parts)
            case "implies":
                return logic.any_of([parts[0].negated, parts[1]])
        return logic.Iff(*parts)

    def number(self, node: Node, scope: _Scope) -> Term:
        term = self._term(node, scope)
        if isinstance(term, Value) and isinstance(term.constant, str):
            tables = [name for name, s in self._signatures.items() if s.kind == "table"]
            hint = suggestion(term.constant, tables)
            raise node.place.error(f"{term.constant} is not an integer or a table{hint}")
        return term

    def _term(self, node: Node, scope: _Scope) -> Term:
        name = str(node.value)
        if node.kind == "variable":
            if name not in scope and name not in self.free:
                self.free[name] = self._new_variable(name, node.place)
            return scope.get(name) or self.free[name]
        if node.kind == "literal" or (node.kind == "name" and not self._is_bare_table(name)):
            return Value(node.value, node.place)
        if node.kind in ("name", "apply"):
            signature = self._signature(node, "table")
            if signature.kind != "table":
                raise node.place.error(f"{name} is a predicate, so it has no integer value")
            return logic.Lookup(signature, self._arguments(signature, node, scope), node.place)
        if node.kind == "arithmetic":
            left, right = (self.number(child, scope) for child in node.children)
            if name == "*" and left.names & self._open and right.names & self._open:
                message = "a product of two aggregates over open predicates is not supported"
                raise node.place.error(message)
            return logic.Arithmetic(name, left, right, node.place)
        if node.kind == "sum":
            variables, scope = self._bind(node.binders, scope)
            weight = self.number(node.children[0], scope)
            return logic.Sum(weight, variables, self.formula(node.children[1], scope), node.place)
        raise node.place.error("expected a term here, but found a formula")

    def _is_bare_table(self, name: str) -> bool:
        signature = self._signatures.get(name)
        return signature is not None and signature.kind == "table" and not signature.types

    def _comparison(self, node: Node, scope: _Scope) -> Formula:
        relation, plain = str(node.value), ("variable", "name", "literal")
        if relation in ("=", "!=") and all(child.kind in plain for child in node.children):
            left, right = (self._term(child, scope) for child in node.children)
            if isinstance(left, Value) and isinstance(right, Value):
                holds = (left == right) == (relation == "=")
                return logic.And(()) if holds else logic.Or(())
            for first, second in ((left, right), (right, left)):
                if isinstance(first, Variable) and isinstance(second, Variable | Value):
                    return logic.Same(first, second, relation == "=")
        left, right = (self.number(child, scope) for child in node.children)
        return logic.Compare(relation, left, right)

    def _signature(self, node: Node, what: str) -> Signature:
        signature = self._signatures.get(str(node.value))
        if signature is None:
            hint = suggestion(node.value, self._signatures)
            raise node.place.error(f"unknown {what} {node.value}{hint}")
        if len(node.children) != len(signature.types):
            raise node.place.error(wrong_arity(signature, len(node.children)))
        return signature

    def _arguments(self, signature: Signature, node: Node, scope: _Scope) -> tuple[Term, ...]:
        arguments = tuple(self._term(child, scope) for child in node.children)
        for argument, type_name, child in zip(arguments, signature.types, node.children):
            if isinstance(argument, Variable):
                self._assign_type(argument, type_name, child.place)
            else:
                for variable in argument.free:
                    self._computed_into.setdefault(variable, set()).add(type_name)
        return arguments

    def _assign_type(self, variable: Variable, type_name: str, place: Place) -> None:
        if not variable.type:
            variable.type, self._typed_at[variable] = type_name, place
        elif variable.type != type_name:
            earlier = self._typed_at[variable].says(f"here it has type {variable.type}")
            message = f"variable {variable.name} has two types, {variable.type} and {type_name}"
            raise InputError(place.says(message, earlier))

    def _new_variable(self, name: str, place: Place) -> Variable:
        self._variables.append(Variable(name, place))
        return self._variables[-1]

    def _bind(
        self, binders: tuple[Binder, ...], scope: _Scope
    ) -> tuple[tuple[Variable, ...], _Scope]:
        bound: _Scope = {}
        for binder in binders:
            if binder.name in bound:
                raise binder.place.error(f"variable {binder.name} is listed twice")
            bound[binder.name] = self._new_variable(binder.name, binder.place)
            if binder.type:
                if binder.type not in self._types:
                    hint = suggestion(binder.type, self._types)
                    raise binder.place.error(f"unknown type {binder.type}{hint}")
                self._assign_type(bound[binder.name], binder.type, binder.place)
        return tuple(bound.values()), scope | bound
