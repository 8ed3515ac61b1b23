"""Reads a graph in the DIMACS format (.col) as the facts of one predicate."""

from __future__ import annotations

import re

import numpy as np

from relsym import limits
from relsym.errors import plural
from relsym.syntax.columns import Column
from relsym.syntax.source import Place, Source, Warn
from relsym.syntax.tree import Domain, Evidence, FactBatch, Listing, Signature

_LINE = re.compile(r"^[ \t]*(?:[ea][ \t]+([0-9]{1,9})[ \t]+([0-9]{1,9})[ \t]*|(.*))$", re.MULTILINE)
_HEADER = re.compile(r"p\s+\w+\s+([0-9]{1,9})\s+([0-9]{1,12})\s*")


def read_graph(
    source: Source, name: str | None, domain: Domain, warn: Warn
) -> tuple[Evidence, str]:
    """Each edge is one fact, in the direction that it is written. Also gives a summary."""
    signature = _edge_predicate(source, name, domain)
    tails, heads, others = zip(*_LINE.findall(source.text))
    header = None
    for line, text in enumerate(others, 1):
        if text.strip() and text[0] != "c":
            if header or not (header := _HEADER.fullmatch(text)):
                raise Place(source, line, 1).error(
                    "expected 'e NODE NODE', or one 'p edge NODES EDGES'"
                )
            at_header = Place(source, line, 1)
    if not header:
        raise Place(source, 1).error("a DIMACS graph starts with 'p edge NODES EDGES'")
    if (nodes := int(header[1])) > limits.RANGE_MEMBERS:
        raise at_header.error(f"the limit is {limits.RANGE_MEMBERS:,} nodes")
    lines = np.array([line for line, tail in enumerate(tails, 1) if tail], np.int64)
    ends = [np.array([int(node) for node in side if node], np.int64) for side in (tails, heads)]
    for row in np.flatnonzero((np.minimum(*ends) < 1) | (np.maximum(*ends) > nodes))[:1]:
        raise Place(source, int(lines[row]), 1).error(f"the header has the nodes 1 to {nodes}")
    if len(lines) not in (int(header[2]), 2 * int(header[2])):
        warn(
            at_header.says(
                f"the header promises {plural(int(header[2]), 'edge')}, but has {len(lines):,}"
            )
        )
    columns = [Column.decoded(side, list) for side in ends]
    batches = [FactBatch(signature.name, "true", columns, None, source, lines)] * bool(len(lines))
    every = [Listing(type_name, range(1, nodes + 1), at_header) for type_name in signature.types]
    return Evidence(
        [], batches, every
    ), f"{len(lines):,} {signature.name} on {plural(nodes, 'node')}"


def _edge_predicate(source: Source, name: str | None, domain: Domain) -> Signature:
    pairs = [s for s in domain.signatures if len(s.types) == 2 and s.kind in ("given", "open")]
    found = [s for s in pairs if s.name.casefold() == (name or "").casefold()]
    if not name:
        found = [s for s in pairs if s.kind == "given" and s.types[0] == s.types[1]]
    if len(found) != 1:
        raise Place(source).error(
            "name the predicate of two places that this fills: Edge=graph.col"
        )
    return found[0]
