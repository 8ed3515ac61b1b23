"""`relsym check`."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from relsym import limits
from relsym.commands.load import Loaded, load, read_items
from relsym.errors import Diagnostic, Findings, InputError
from relsym.grounding.check import Failures, check_model
from relsym.output.numbers import decimal_text
from relsym.runtime.reporter import Reporter
from relsym.runtime.run import Request
from relsym.syntax.constants import spell
from relsym.syntax.source import read_source
from relsym.theory.facts import index_facts, sort_batches
from relsym.theory.problem import Facts, Problem

_INSTANCES_NAMED = 20


def run(request: Request, reporter: Reporter) -> None:
    loaded = load(request, reporter)
    problem, model = loaded.problem, _read_model(request, loaded, reporter)
    with reporter.phase("checking"):
        verdict = check_model(problem, model, request.settings.max_size)
    violations = [_violation(problem, failures) for failures in verdict.failures]
    if verdict.broken_facts:
        name, index = verdict.broken_facts[0]
        facts = [problem.spell_fact(*fact) for fact in verdict.broken_facts[:_INSTANCES_NAMED]]
        location = problem.facts[name].place(index).location
        violations.append(
            {
                "rule": "evidence",
                "location": location,
                "count": len(verdict.broken_facts),
                "instances": facts,
            }
        )
    penalties = [
        {
            "rule": rule.name,
            "weight": float(rule.weight or 0),
            "instances": count,
            "penalty": float(rule.price * count),
        }
        for rule, count in verdict.payers.items()
    ]
    reporter.result(valid=not violations, violations=violations, penalties=penalties)
    if verdict.objective is not None:
        reporter.result(
            objective=float(verdict.objective), exact_objective=decimal_text(verdict.objective)
        )


def _violation(problem: Problem, failures: Failures) -> dict[str, Any]:
    instances = [
        ", ".join(
            f"{v.name} = {spell(problem.types[v.type].members[i])}"
            for v, i in zip(failures.variables, row)
        )
        for row in failures.rows[:_INSTANCES_NAMED].tolist()
    ]
    rule = failures.rule
    return {
        "rule": rule.name,
        "location": rule.place.location,
        "count": len(failures.rows),
        "instances": instances,
    }


def _read_model(request: Request, loaded: Loaded, reporter: Reporter) -> dict[str, Facts]:
    problem, findings = loaded.problem, Findings()
    settings = replace(request.settings, header="auto")
    evidence = read_items(_model_items(request, reporter), loaded.domain, settings, reporter.warn)
    for listing in evidence.listings:
        findings.add(listing.place.says("a model lists atoms; types belong in the evidence"))
    model = {}
    for name, batches in sort_batches(evidence.batches, problem.signatures, findings).items():
        if name in problem.open_names:
            facts = index_facts(problem.signatures[name], batches, problem.types, findings)
            model[name] = facts.subset(facts.values == 1)
        elif batches:
            findings.add(batches[0].place(0).says(f"{name} is given, so a model cannot set it"))
    findings.raise_any()
    return model


def _model_items(request: Request, reporter: Reporter) -> list[Any]:
    """A model may also be a folder of CSV files, or what `solve --json` printed."""
    model = request.model
    if isinstance(model, str) and Path(model).is_dir():
        return sorted(map(str, Path(model).glob("*.csv")))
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
