"""The Language Server Protocol's side of the analysis: requests in, positions converted, answers out."""

import asyncio
import re
from pathlib import Path

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from bhl.language.formatter import format_spec
from bhl.lsp.analysis import Analysis
from bhl.model.diagnostics import BhlError, Diagnostic, Source, Span
from bhl.version import VERSION

_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    "note": types.DiagnosticSeverity.Information,
}
_KINDS = {
    "statement": types.CompletionItemKind.Keyword,
    "form": types.CompletionItemKind.Keyword,
    "key": types.CompletionItemKind.Property,
    "choice": types.CompletionItemKind.EnumMember,
    "unit": types.CompletionItemKind.Unit,
    "beam": types.CompletionItemKind.Variable,
}
# Edits that come faster than this are analysed once.
_PAUSE = 0.02


def _folder_of(uri: str) -> Path:
    # The host "localhost" means this machine, and not a share on the network.
    return Path(to_fs_path(re.sub(r"(?i)^file://localhost/", "file:///", uri)) or "untitled").parent


class Server(LanguageServer):
    def __init__(self) -> None:
        # pygls applies partial edits by Python's idea of a line, which differs from an editor's.
        super().__init__("bhl", VERSION, text_document_sync_kind=types.TextDocumentSyncKind.Full)
        self.analyses: dict[str, Analysis] = {}

    def analysis(self, uri: str, read_again: bool = False) -> Analysis:
        # A byte-order mark becomes a space, so that the columns after it stay the editor's.
        text = re.sub(r"\r\n?", "\n", re.sub("^\ufeff", " ", self.workspace.get_text_document(uri).source))
        earlier = self.analyses.get(uri)
        if read_again or not earlier or earlier.source.text != text:
            self.analyses[uri] = Analysis(Source(uri, text), _folder_of(uri), earlier)
        return self.analyses[uri]

    def offset(self, source: Source, position: types.Position) -> int:
        units, column, line = (self.workspace.position_codec.client_num_units, 0, source.line(position.line + 1))
        left = position.character
        while column < len(line) and left > 0:
            left, column = left - units(line[column]), column + 1
        return min(sum(len(earlier) + 1 for earlier in source.lines[: position.line]) + column, len(source.text))

    def range(self, span: Span) -> types.Range:
        units, line = self.workspace.position_codec.client_num_units, span.source.line(span.line)
        start = span.column - 1
        end = start + span.width if span.width else len(line)
        return types.Range(*(types.Position(span.line - 1, units(line[:column])) for column in (start, end)))

    def location(self, span: Span, own: Source) -> types.Location:
        return types.Location(
            own.name if span.source.name == own.name else Path(span.source.name).absolute().as_uri(), self.range(span)
        )

    def publish(self, uri: str, read_again: bool = False) -> None:
        analysis = self.analysis(uri, read_again)
        found = [self._diagnostic(diagnostic, analysis.source) for diagnostic in analysis.diagnostics]
        version = self.workspace.get_text_document(uri).version
        self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, found, version))

    def _diagnostic(self, found: Diagnostic, source: Source) -> types.Diagnostic:
        span, message = found.span or Span(source), "\n".join(filter(None, [found.message, found.hint]))
        related = [(found.rule, "see also")] if found.rule else []
        if span.source is not source:
            # A fault in a table is shown where the spec names the table.
            related.append((span, found.message))
            name = Path(span.source.name).name
            message = f"{name}:{span.line}: {message}"
            span = source.at(max(source.text.find(name), 0), len(name))
        return types.Diagnostic(
            self.range(span),
            message,
            severity=_SEVERITIES[found.severity],
            code=found.code,
            source="bhl",
            related_information=[
                types.DiagnosticRelatedInformation(self.location(at, source), text) for at, text in related
            ]
            or None,
        )


server = Server()


@server.feature(types.TEXT_DOCUMENT_DID_OPEN)
@server.feature(types.TEXT_DOCUMENT_DID_SAVE)
def _opened(params: types.DidOpenTextDocumentParams | types.DidSaveTextDocumentParams) -> None:
    # The spec's tables may have changed, though its text has not.
    server.publish(params.text_document.uri, read_again=True)


@server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
async def _changed(params: types.DidChangeTextDocumentParams) -> None:
    await asyncio.sleep(_PAUSE)
    if server.workspace.get_text_document(params.text_document.uri).version == params.text_document.version:
        server.publish(params.text_document.uri)


@server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(params: types.DidCloseTextDocumentParams) -> None:
    server.analyses.pop(params.text_document.uri, None)
    server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(params.text_document.uri, []))


@server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=['"']))
def _complete(params: types.CompletionParams) -> types.CompletionList:
    analysis = server.analysis(params.text_document.uri)
    offset = server.offset(analysis.source, params.position)
    start, completions = analysis.completions(offset)
    typed = types.Range(server.range(analysis.source.at(start)).start, server.range(analysis.source.at(offset)).start)
    items = [
        types.CompletionItem(text, kind=_KINDS[role], detail=meaning or None, text_edit=types.TextEdit(typed, text))
        for text, role, meaning in completions
    ]
    return types.CompletionList(is_incomplete=False, items=items)


@server.feature(types.TEXT_DOCUMENT_HOVER)
def _hover(params: types.HoverParams) -> types.Hover | None:
    analysis = server.analysis(params.text_document.uri)
    word = analysis.word(server.offset(analysis.source, params.position))
    if not word or not (text := analysis.hover(*word)):
        return None
    span = analysis.source.at(word[0], word[1] - word[0])
    return types.Hover(types.MarkupContent(types.MarkupKind.PlainText, text), server.range(span))


@server.feature(types.TEXT_DOCUMENT_DEFINITION)
def _definition(params: types.DefinitionParams) -> types.Location | None:
    analysis = server.analysis(params.text_document.uri)
    word = analysis.word(server.offset(analysis.source, params.position))
    span = analysis.definition(*word) if word else None
    return server.location(span, analysis.source) if span else None


@server.feature(types.TEXT_DOCUMENT_FORMATTING)
def _format(params: types.DocumentFormattingParams) -> list[types.TextEdit]:
    source = server.analysis(params.text_document.uri).source
    try:
        text = format_spec(source)
    except BhlError:
        return []
    whole = types.Range(types.Position(0, 0), server.range(Span(source, len(source.lines))).end)
    return [types.TextEdit(whole, text)] if text != source.text else []


def serve() -> None:
    server.start_io()
