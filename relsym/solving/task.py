"""What a search is given, and whom it tells of its progress."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, Protocol

from relsym.arrays import Array
from relsym.cnf.clauses import Clauses, Costs
from relsym.settings import Strategy
from relsym.solving.oracle import Oracle

if TYPE_CHECKING:
    from relsym.breaking.online import OnlineBreaker

Answer = Literal["sat", "unsat", "optimal"]


@dataclass(frozen=True)
class Task:
    """Variables up to `atoms` are the user's; the rest are auxiliary."""

    clauses: Clauses
    atoms: int
    costs: Costs | None
    solver: str
    strategy: Strategy = "auto"
    seed: int = 0
    online: OnlineBreaker | None = None

    def oracle(self, with_online: bool = True) -> Oracle:
        return Oracle(self.solver, self.clauses, self.seed, self.online if with_online else None)


class Observer(Protocol):
    def model(self, values: Array, cost: int | None) -> None:
        """A model; when optimising, a better one than before, with its cost in units."""

    def bound(self, cost: int) -> None:
        """No model costs less."""

    def counts(self, counts: dict[str, int]) -> None:
        """Figures for the statistics."""
