"""Reads a model that `solve` wrote, or that a user edited."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from relsym import limits
from relsym.checking.meaning import Extent
from relsym.errors import Diagnostic, Findings, InputError
from relsym.events import Reporter
from relsym.options import Reading
from relsym.pipeline.reading import Inputs, read_items
from relsym.request import Item
from relsym.syntax.source import read_source
from relsym.theory.facts import index_facts, sort_batches


def read_model(
    item: Item, inputs: Inputs, options: Reading, reporter: Reporter
) -> dict[str, Extent]:
    problem, findings = inputs.problem, Findings()
    options = replace(options, header="auto")
    items = [
        {name: rows for name, rows in one.items() if name not in problem.definitions}
        if isinstance(one, Mapping)
        else one
        for one in _model_items(item, reporter)
        if not (isinstance(one, str) and one != item and Path(one).stem in problem.definitions)
    ]
    evidence = read_items(items, inputs.domain, options, reporter.warn)
    for listing in evidence.listings:
        findings.add(listing.place.says("a model lists atoms; types belong in the evidence"))
    model = {}
    # An answer that was printed with --show may hold definitions, which follow from the rest.
    stated = [batch for batch in evidence.batches if batch.name not in problem.definitions]
    for name, batches in sort_batches(stated, problem, findings).items():
        if name in problem.open_names:
            facts = index_facts(problem.signatures[name], batches, problem.types, findings)
            is_integer = name in problem.spans
            model[name] = Extent(facts.rows[is_integer | (facts.values == 1)], facts.values)
        elif batches:
            findings.add(batches[0].place(0).says(f"{name} is given, so a model cannot set it"))
    findings.raise_any()
    return model


def _model_items(model: Item, reporter: Reporter) -> list[Item]:
    """A model may also be a folder of CSV files, or what `solve --json` printed."""
    if isinstance(model, str) and Path(model).is_dir():
        return [*sorted(map(str, Path(model).glob("*.csv")))]
    if not isinstance(model, str) or not model.lower().endswith(".json"):
        return [model]
    try:
        found = json.loads(read_source(model, limits.EVIDENCE_BYTES, None, reporter.warn).text)[
            "models"
        ][0]
    except (ValueError, LookupError, TypeError, RecursionError):
        found = None
    if not isinstance(found, Mapping):
        raise InputError(Diagnostic("this is not the JSON of a solve with a model", model))
    return [found]
