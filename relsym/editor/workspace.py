"""The language server's state: the open files and the settings, in the protocol's terms."""

from __future__ import annotations

from typing import Any

from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcInvalidParams
from pygls.lsp.server import LanguageServer

from relsym import __version__
from relsym.editor import navigation
from relsym.editor.documents import Document, in_worker
from relsym.editor.neighbours import Neighbours
from relsym.editor.positions import Positions, Span
from relsym.editor.remarks import Remark
from relsym.editor.symbols import Occurrence


class Server(LanguageServer):
    def __init__(self) -> None:
        super().__init__("relsym", __version__, lsp.TextDocumentSyncKind.Incremental)
        self.documents: dict[str, Document] = {}
        self._evidence: dict[str, list[str]] = {}

    def configure(self, settings: Any) -> None:
        """`evidence` is a list of patterns, or such lists by the name of a domain's file."""
        settings = settings.get("relsym", settings) if isinstance(settings, dict) else {}
        named = settings.get("evidence") if isinstance(settings, dict) else None
        named = named if isinstance(named, dict) else {"*": named}
        self._evidence = {
            name: list(map(str, own))
            for name, own in named.items()
            if isinstance(own, list) and own
        }

    @property
    def neighbours(self) -> Neighbours:
        return Neighbours({one.path: one.text for one in self.documents.values()}, self._evidence)

    def positions(self, text: str) -> Positions:
        encoding = self.workspace.position_encoding or "utf-16"
        return Positions(text, getattr(encoding, "value", encoding))

    def examine(self, changed: Document | None = None) -> None:
        """A domain and its evidence bear on each other, so the other kind is examined too."""
        for one in sorted(self.documents.values(), key=lambda one: one is not changed):
            if changed in (None, one) or one.is_evidence != getattr(changed, "is_evidence", None):
                one.examine(self.neighbours, self._report)

    def _report(self, document: Document, remarks_changed: bool) -> None:
        if remarks_changed:
            positions = self.positions(document.text)
            found = [diagnostic_of(one, positions) for one in document.remarks]
            self.text_document_publish_diagnostics(
                lsp.PublishDiagnosticsParams(document.uri, found, document.version)
            )
        lenses = self.client_capabilities.workspace and self.client_capabilities.workspace.code_lens
        if document.insights.instances and lenses and lenses.refresh_support:
            self.workspace_code_lens_refresh(None)

    async def pointed_at(self, params: Any) -> tuple[Document, Occurrence | None]:
        document = await self.analysed(params)
        place = self.positions(document.text).from_editor(
            params.position.line, params.position.character
        )
        return document, document.analysis.at(*place)

    async def analysed(self, params: Any) -> Document:
        uri = params.text_document.uri
        if not (document := self.documents.get(uri)):
            raise JsonRpcInvalidParams(f"{uri} is not open")
        await document.analysed()
        return document

    async def files_with(
        self, document: Document, occurrence: Occurrence
    ) -> list[navigation.FileNames]:
        if occurrence.symbol.kind in ("variable", "rule"):
            return [
                navigation.FileNames(document.path, document.text, document.analysis.occurrences)
            ]
        names = navigation.names_around(document.path, document.is_evidence, self.neighbours)
        return [file async for file in in_worker(names)]

    def locations(
        self, files: list[navigation.FileNames], occurrence: Occurrence
    ) -> list[tuple[lsp.Location, bool]]:
        """Each with whether it declares the name."""
        uris, found = {one.path: uri for uri, one in self.documents.items()}, []
        for file in files:
            uri, positions = uris.get(file.path) or file.path.as_uri(), self.positions(file.text)
            own = (one for one in file.occurrences if one.symbol == occurrence.symbol)
            found += [
                (lsp.Location(uri, range_of(one.span, positions)), one.declares) for one in own
            ]
        return found


def range_of(span: Span, positions: Positions) -> lsp.Range:
    return lsp.Range(
        *(lsp.Position(*positions.to_editor(span.line, column)) for column in span[1:])
    )


def diagnostic_of(remark: Remark, positions: Positions) -> lsp.Diagnostic:
    severity = lsp.DiagnosticSeverity.Error if remark.is_error else lsp.DiagnosticSeverity.Warning
    return lsp.Diagnostic(
        range_of(remark.span, positions), remark.message, severity, source="relsym"
    )
