"""Turns batches of written facts into checked arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from relsym.arrays import Array, group_equal, join_arrays
from relsym.errors import MOST_DIAGNOSTICS, Findings, suggestion
from relsym.syntax.constants import Constant, spell, spell_atom
from relsym.syntax.tree import FactBatch, Signature
from relsym.theory.problem import Facts, Type
from relsym.theory.resolve import wrong_arity


def sort_batches(
    batches: Sequence[FactBatch], signatures: Mapping[str, Signature], findings: Findings
) -> dict[str, list[FactBatch]]:
    """The batches of each predicate and table, without those that do not fit its declaration."""
    sorted_batches: dict[str, list[FactBatch]] = {name: [] for name in signatures}
    for batch in batches:
        if cause := _misfit(batch, signatures):
            findings.add(batch.place(0).says(cause))
        else:
            sorted_batches[batch.name].append(batch)
    return sorted_batches


def _misfit(batch: FactBatch, signatures: Mapping[str, Signature]) -> str | None:
    signature = signatures.get(batch.name)
    if signature is None:
        what = "predicate" if batch.values is None else "table"
        return f"unknown {what} {batch.name}{suggestion(batch.name, signatures)}"
    if len(batch.columns) != len(signature.types):
        return wrong_arity(signature, len(batch.columns))
    if signature.kind != "table":
        return None if batch.values is None else f"{batch.name} is a predicate; it takes no value"
    if batch.values is None or batch.sign != "true":
        entry = spell_atom(batch.name, [column[0] for column in batch.columns])
        return f"{batch.name} is a table; an entry is written like '{entry} = 3'"
    return None


def not_a_member(constant: Constant, type_: Type) -> str:
    return f"{spell(constant)} is not a member of {type_.name}" + suggestion(
        constant, type_.members, cutoff=0
    )


def index_facts(
    signature: Signature, batches: list[FactBatch], types: Mapping[str, Type], findings: Findings
) -> Facts:
    """Reports constants outside their types, and facts that contradict each other."""
    rows, values, origins = [np.zeros((0, len(signature.types)), np.int64)], [], []
    for number, batch in enumerate(batches):
        indices = _indices(batch, [types[name] for name in signature.types], findings)
        if batch.sign != "unknown":
            kept = np.flatnonzero((indices >= 0).all(axis=1))
            stated = batch.values or [int(batch.sign == "true")] * len(indices)
            rows.append(indices[kept])
            values.append(np.array(stated, np.int64)[kept])
            origins.append(np.column_stack([np.full(len(kept), number), kept]))
    every = Facts(np.concatenate(rows), join_arrays(values), join_arrays(origins), tuple(batches))
    first, groups = group_equal(every.rows)
    for row in np.flatnonzero(every.values != every.values[first[groups]])[:MOST_DIAGNOSTICS]:
        earlier = first[groups[row]]
        members = [types[name].members[i] for name, i in zip(signature.types, every.rows[row])]
        cause = "is both true and false"
        if signature.kind == "table":
            cause = f"has two values, {every.values[earlier]} and {every.values[row]}"
        other = every.place(earlier).says("the other fact is here")
        findings.add(every.place(row).says(f"{spell_atom(signature.name, members)} {cause}", other))
    return every.subset(first[every.values[first] == 1] if signature.kind == "given" else first)


def _indices(batch: FactBatch, types: list[Type], findings: Findings) -> Array:
    indices = np.empty((len(batch.lines), len(types)), np.int64)
    for position, (column, type_) in enumerate(zip(batch.columns, types)):
        lookup = type_.index.get
        indices[:, position] = [lookup(constant, -1) for constant in column]
        strangers = {column[row]: row for row in np.flatnonzero(indices[:, position] < 0)[::-1]}
        for constant, row in sorted(strangers.items(), key=lambda item: item[1]):
            findings.add(batch.place(row, constant).says(not_a_member(constant, type_)))
    return indices
