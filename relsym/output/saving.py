"""The files that `solve` writes beside its answer."""

from __future__ import annotations

from relsym.errors import Diagnostic
from relsym.files import refuse_overwriting, replacing
from relsym.results import SolveResult


def save(result: SolveResult, inputs: list[object], csv: str | None, html: str | None) -> None:
    """Adds to the result's warnings."""
    if csv:
        from relsym.output.sheets import stale_sheets, write_sheets

        if result.models:
            write_sheets(result, csv, inputs)
        for path in stale_sheets(result, csv, inputs):
            cause = "this file is left from an earlier run, and is no part of this answer"
            result.warnings.append(Diagnostic(cause, path).render("warning"))
    if html:
        from relsym.output.page import page

        refuse_overwriting([html], inputs)
        with replacing(html) as write:
            write(page(result).encode(errors="replace"))
