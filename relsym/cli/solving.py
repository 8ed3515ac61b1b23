"""What `relsym solve` prints, during the search and after it."""

from __future__ import annotations

import time
from argparse import Namespace
from typing import TYPE_CHECKING, Any

from relsym.cli.console import Console
from relsym.runtime.child import Event

if TYPE_CHECKING:
    from relsym.results import SolveResult


_BOUND_INTERVAL = 0.1


class SolvePrinter:
    """Modules that need pydantic are imported only once the worker is under way."""

    def __init__(self, arguments: Namespace, console: Console) -> None:
        self._arguments, self._console = arguments, console
        self._known: dict[str, Any] = {}
        self._listed = 0
        self._told_at = 0.0
        self._plain = not arguments.json and not arguments.competition

    def follow(self, event: Event) -> None:
        from relsym.output import text

        self._console.follow(event)
        if event[0] == "model" and self._plain:
            known = self._known
            status = text.status_line(known["status"], known.get("exact_objective"), None)
            self._console.print([status] * (not self._listed) + [f"// model {self._listed + 1}"])
            self._print_model(event[1])
            self._listed += 1
        elif event[0] == "result":
            self._known |= event[1]
            if "view" in event[1]:
                self._check_outputs()
            if "objective" in event[1] and self._arguments.competition:
                self._console.print([f"o {self._known['exact_objective']}"])
            if "objective" in event[1] or ("bound" in event[1] and self._bound_is_due()):
                self._told_at = time.monotonic()
                best, bound = self._known["exact_objective"], text.number(self._known["bound"])
                self._console.tell([f"objective {best}, bound {bound}"])

    def _bound_is_due(self) -> bool:
        """Bounds can rise thousands of times a second."""
        return "objective" in self._known and time.monotonic() > self._told_at + _BOUND_INTERVAL

    def _view(self) -> Any:
        from relsym.results import View

        return View.model_validate(self._known["view"])

    def _check_outputs(self) -> None:
        """A wrong --grid or --csv is refused before the search, not after it."""
        for name in self._arguments.grid:
            from relsym.output.grids import require_grid

            require_grid(self._view(), name)
        if self._arguments.csv:
            from relsym.output.sheets import sheet_paths

            sheet_paths(self._arguments.csv, self._known["view"]["signatures"])

    def _print_model(self, model: dict[str, Any]) -> None:
        """Tables go in comments, so that the output is still an evidence file."""
        from relsym.output.text import atom_lines

        self._console.print(atom_lines(model))
        for name in self._arguments.grid:
            from relsym.output.grids import grid_lines, grid_of

            if grid := grid_of(self._view(), name, model[name]):
                self._console.print(["//", *(f"// {line}" for line in grid_lines(name, grid))])

    def finish(self, result: SolveResult) -> int | None:
        """Prints the answer. Returns the exit status where --competition sets it."""
        from relsym.output import text

        if self._arguments.competition:
            lines, status = text.competition_lines(result)
            self._console.print(lines)
            return status
        if self._plain and not self._listed:
            self._console.print(
                [text.status_line(result.status, result.exact_objective, result.bound)]
            )
            for model in result.models:
                self._print_model(model)
        elif self._plain and result.stopped:
            self._console.print(["// stopped: the list is not complete"])
        return None
