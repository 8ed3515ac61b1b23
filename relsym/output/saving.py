"""The files that `solve` writes beside its answer."""

from __future__ import annotations

from relsym.files import refuse_overwriting, replacing
from relsym.results import SolveResult


def save(result: SolveResult, inputs: list[object], csv: str | None, html: str | None) -> None:
    if csv and result.models:
        from relsym.output.sheets import write_sheets

        write_sheets(result, csv, inputs)
    if html:
        from relsym.output.page import page

        refuse_overwriting([html], inputs)
        with replacing(html) as write:
            write(page(result).encode(errors="replace"))
