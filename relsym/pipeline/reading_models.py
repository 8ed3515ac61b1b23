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
    evidence = read_items(_model_items(item, reporter), inputs.domain, options, reporter.warn)
    for listing in evidence.listings:
        findings.add(listing.place.says("a model lists atoms; types belong in the evidence"))
    model = {}
    for name, batches in sort_batches(evidence.batches, problem.signatures, findings).items():
        if name in problem.open_names:
            facts = index_facts(problem.signatures[name], batches, problem.types, findings)
            model[name] = Extent(facts.rows[facts.values == 1])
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
