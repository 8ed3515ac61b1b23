"""Infers the types of one statement's variables."""

from __future__ import annotations

from relsym.errors import InputError
from relsym.syntax.source import Place
from relsym.theory import logic
from relsym.theory.logic import Term, Variable


class Inference:
    """A variable takes the type of its argument places. Failing that, the type of a function that
    it is compared with; then that of a place which it is computed into, as in `At(t + 1)`; and at
    last that of a variable which it is compared with.
    """

    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self._typed_at: dict[Variable, Place] = {}
        self._computed_into: dict[Variable, set[str]] = {}
        self._compared: list[tuple[Variable, Term]] = []

    def new_variable(self, name: str, place: Place) -> Variable:
        self.variables.append(Variable(name, place))
        return self.variables[-1]

    def assign(self, variable: Variable, type_name: str, place: Place) -> None:
        if not variable.type:
            variable.type, self._typed_at[variable] = type_name, place
        elif variable.type != type_name:
            earlier = self._typed_at[variable].says(f"here it has type {variable.type}")
            message = f"variable {variable.name} has two types, {variable.type} and {type_name}"
            raise InputError(place.says(message, earlier))

    def note_argument(self, argument: Term, type_name: str, place: Place) -> None:
        for outcome in logic.outcomes(argument):
            if isinstance(outcome, Variable):
                self.assign(outcome, type_name, place)
            for variable in () if isinstance(outcome, Variable) else outcome.free:
                self._computed_into.setdefault(variable, set()).add(type_name)

    def note_comparison(self, left: Term, right: Term) -> None:
        for one, other in ((left, right), (right, left)):
            self._compared += [(v, other) for v in logic.outcomes(one) if isinstance(v, Variable)]

    def finish(self, may_stay_untyped: tuple[Variable, ...] = ()) -> None:
        self._from_comparisons([p for p in self._compared if not isinstance(p[1], Variable)])
        for variable, candidates in self._computed_into.items():
            if not variable.type and len(candidates) == 1:
                (variable.type,) = candidates
        while self._from_comparisons(self._compared):
            pass
        for variable in self.variables:
            if not variable.type and variable not in may_stay_untyped:
                raise variable.place.error(
                    f"variable {variable.name} has no type: put it in an argument place, "
                    f"or declare it with 'forall {variable.name} in Type:'"
                )

    def _from_comparisons(self, pairs: list[tuple[Variable, Term]]) -> bool:
        typed = False
        for variable, other in pairs:
            found = logic.member_type(other)
            if not variable.type and found and not is_range(found):
                variable.type, typed = found, True
        return typed


def range_type(number: int) -> str:
    """The name of the type behind a binder such as `d in 1..4`. No user's type can have it."""
    return f"~{number}"


def is_range(type_name: str) -> bool:
    return type_name.startswith("~")
