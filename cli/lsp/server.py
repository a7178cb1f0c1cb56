"""The protocol: documents and positions in, diagnostics and answers out."""

import asyncio
import re
from collections import defaultdict
from itertools import accumulate
from pathlib import Path

from lsprotocol import types as lsp
from pygls.lsp.server import LanguageServer
from pygls.uris import to_fs_path

from ... import __version__
from ...dsl.analysis.completion import completions
from ...dsl.analysis.cursor import cursor_at
from ...dsl.analysis.projects import Project, Projects
from ...dsl.analysis.symbols import Symbol, symbol_at
from ...dsl.analysis.wording import error_text, label_text
from ...dsl.clauses import cite
from ...dsl.diagnostics import Diagnostic, RuleError
from ...dsl.released import is_released
from ...dsl.source import Source, Span
from ...dsl.syntax.formatter import format_source
from ...errors import MetodikaError
from ...messages import Language, Message, joined, msg, verbatim
from ...reports.methodology.markdown import as_listing, as_text
from ...rules import FOLDER
from ..language import editor_language, message_language

_PAUSE_SECONDS = 0.2
_START = lsp.Range(lsp.Position(0, 0), lsp.Position(0, 0))
_SEVERITIES = {
    "error": lsp.DiagnosticSeverity.Error,
    "warning": lsp.DiagnosticSeverity.Warning,
    "note": lsp.DiagnosticSeverity.Information,
}
_KINDS = {
    "column": lsp.CompletionItemKind.Field,
    "function": lsp.CompletionItemKind.Function,
    "keyword": lsp.CompletionItemKind.Keyword,
    "local": lsp.CompletionItemKind.Variable,
    "parameter": lsp.CompletionItemKind.Constant,
    "rulebook": lsp.CompletionItemKind.Module,
    "table": lsp.CompletionItemKind.Struct,
    "type": lsp.CompletionItemKind.TypeParameter,
    "value": lsp.CompletionItemKind.EnumMember,
}


class Server(LanguageServer):
    def __init__(self) -> None:
        # Whole texts: pygls would count a form feed or U+2028 as a line end when it applies a partial change.
        super().__init__("metodika", __version__, lsp.TextDocumentSyncKind.Full)
        self.projects = Projects(FOLDER)
        self.lang = message_language()
        self._published: set[str] = set()
        self._pending: asyncio.TimerHandle | None = None

    def _open_files(self) -> dict[str, Path]:
        """The open files by URI. A document that is not a file yet is left out."""
        names = ((each.uri, to_fs_path(each.uri)) for each in self.workspace.text_documents.values())
        return {uri: Path(name).resolve() for uri, name in names if uri.startswith("file:") and name}

    def text_of(self, uri: str) -> str:
        return self.workspace.get_text_document(uri).source

    def analysed(self, uri: str) -> tuple[Project, Source]:
        files = self._open_files()
        if uri in files and files[uri].is_file():
            project = self.projects.of_file(files[uri], {path: self.text_of(each) for each, path in files.items()})
            return project, project.source_at(files[uri])
        project = self.projects.of_text(uri, self.text_of(uri))
        return project, project.source_at(None)

    def at(self, params: lsp.TextDocumentPositionParams) -> tuple[Project, Source, int] | None:
        try:
            project, source = self.analysed(params.text_document.uri)
        except (MetodikaError, OSError):
            return None
        lines = source.text.split("\n")
        line = min(params.position.line, len(lines) - 1)
        ends = accumulate(map(self.workspace.position_codec.client_num_units, lines[line]))
        column = sum(end <= params.position.character for end in ends)
        return project, source, sum(map(len, lines[:line])) + line + column

    def symbol(self, params: lsp.TextDocumentPositionParams) -> Symbol | None:
        place = self.at(params)
        return symbol_at(*place, self.lang) if place else None

    def range(self, span: Span) -> lsp.Range:
        def position(offset: int) -> lsp.Position:
            line, column = span.source.position(offset)
            units = self.workspace.position_codec.client_num_units(span.source.line(line)[: column - 1])
            return lsp.Position(line - 1, units)

        return lsp.Range(position(span.start), position(span.end))

    def address(self, source: Source) -> str:
        """The file's URI, spelt as the editor spells it if the file is open."""
        if source.path is None:
            return source.name
        path = source.path.resolve()
        return next((uri for uri, each in self._open_files().items() if each == path), path.as_uri())

    def location(self, span: Span) -> lsp.Location:
        return lsp.Location(self.address(span.source), self.range(span))

    def check_soon(self) -> None:
        """Publishes the diagnostics once typing pauses."""
        if self._pending is not None:
            self._pending.cancel()
        self._pending = asyncio.get_running_loop().call_later(_PAUSE_SECONDS, self._publish)

    def _publish(self) -> None:
        """A change in one file can mend or break others, so every open rulebook is reported whole."""
        documents = {each.uri: each for each in self.workspace.text_documents.values()}
        found: dict[str, list[lsp.Diagnostic]] = defaultdict(list, {uri: [] for uri in documents})
        projects: list[Project] = []
        for uri in documents:
            try:
                project = self.analysed(uri)[0]
            except (MetodikaError, OSError) as error:
                text = _reason(error).text(self.lang)
                found[uri].append(lsp.Diagnostic(_START, text, _SEVERITIES["error"], source="metodika"))
            else:
                projects += [] if project in projects else [project]
        for project in projects:
            for diagnostic in project.diagnostics:
                listed, converted = found[self.address(diagnostic.span.source)], self._converted(diagnostic, project)
                listed += [] if converted in listed else [converted]
        self.projects.keep_only(projects)
        for uri in sorted({*found, *self._published}):
            number = documents[uri].version if uri in documents else None
            self.text_document_publish_diagnostics(lsp.PublishDiagnosticsParams(uri, found.get(uri, []), number))
        self._published = set(found)
        for project in projects:
            _ = project.analyses  # completion falls back on these tables if the next edit breaks them

    def _converted(self, diagnostic: Diagnostic, project: Project) -> lsp.Diagnostic:
        see_also = msg("see also").text(self.lang)
        return lsp.Diagnostic(
            self.range(diagnostic.span),
            error_text(project, diagnostic, self.lang),
            _SEVERITIES[diagnostic.severity],
            diagnostic.code,
            source="metodika",
            related_information=[
                lsp.DiagnosticRelatedInformation(self.location(span), see_also) for span in diagnostic.related
            ],
        )


def _reason(error: MetodikaError | OSError) -> Message:
    if isinstance(error, MetodikaError):
        return error.message
    return msg("A file of this rulebook cannot be read: {cause}", cause=str(error))


def _initialize(ls: Server, params: lsp.InitializeParams) -> None:
    ls.lang = editor_language(params.locale)


def _changed(ls: Server, params: object) -> None:
    ls.check_soon()


def _markdown(symbol: Symbol, lang: Language) -> str:
    label = as_text(label_text(symbol.label, lang))
    parts = [as_listing(symbol.signature), f"**{label}**" if label and symbol.declared else label]
    if clause := symbol.clause:
        cited = cite(as_text(clause.number), as_text(clause.rulebook))
        parts.append(joined([cited, verbatim(as_text(label_text(clause.label, lang)))], ": "))
    if symbol.edition:
        parts.append(msg("Since edition {name}", name=as_text(symbol.edition)))
    parts.append(symbol.definition and as_listing(symbol.definition))
    for remark in symbol.remarks:
        text = as_text(label_text(remark.text, lang))
        parts.append(msg("*Note:* {text}", text=text) if remark.kind == "note" else msg("*Reading:* {text}", text=text))
    return joined(map(verbatim, parts), "\n\n").text(lang)


def _hover(ls: Server, params: lsp.TextDocumentPositionParams) -> lsp.Hover | None:
    symbol = ls.symbol(params)
    if symbol is None:
        return None
    return lsp.Hover(lsp.MarkupContent(lsp.MarkupKind.Markdown, _markdown(symbol, ls.lang)), ls.range(symbol.span))


def _definition(ls: Server, params: lsp.TextDocumentPositionParams) -> list[lsp.Location]:
    symbol = ls.symbol(params)
    return [ls.location(span) for span in symbol.declared if not is_released(span.source)] if symbol else []


def _completion(ls: Server, params: lsp.TextDocumentPositionParams) -> list[lsp.CompletionItem]:
    place = ls.at(params)
    cursor = cursor_at(*place[1:]) if place else None
    if place is None or cursor is None:
        return []
    replaced = ls.range(Span(place[1], cursor.start, cursor.end))
    return [
        lsp.CompletionItem(
            each.text,
            kind=_KINDS[each.kind],
            detail=each.detail or None,
            documentation=label_text(each.label, ls.lang) or None,
            sort_text=f"{rank:05}",
            text_edit=lsp.TextEdit(replaced, each.text),
        )
        for rank, each in enumerate(completions(place[0], cursor, ls.lang))
    ]


def _formatting(ls: Server, params: lsp.DocumentFormattingParams) -> list[lsp.TextEdit] | None:
    written = ls.text_of(params.text_document.uri)
    try:
        source = Source.of(written)
        text = format_source(source)
    except MetodikaError as error:
        first = error.diagnostics[0] if isinstance(error, RuleError) else None
        reason = msg("line {line}: {message}", line=first.span.line, message=first.message) if first else error.message
        warning = msg("Not formatted: {reason}", reason=reason).text(ls.lang)
        ls.window_show_message(lsp.ShowMessageParams(lsp.MessageType.Warning, warning))
        return None
    if text == source.text:
        return []
    line_end = re.search(r"\r\n?|\n", written)
    return [
        lsp.TextEdit(ls.range(Span(source, 0, len(source.text))), text.replace("\n", line_end[0] if line_end else "\n"))
    ]


def serve() -> None:
    server = Server()
    changes = (
        lsp.TEXT_DOCUMENT_DID_OPEN,
        lsp.TEXT_DOCUMENT_DID_CHANGE,
        lsp.TEXT_DOCUMENT_DID_SAVE,
        lsp.TEXT_DOCUMENT_DID_CLOSE,
        lsp.WORKSPACE_DID_CHANGE_WATCHED_FILES,
    )
    for change in changes:
        server.feature(change)(_changed)
    server.feature(lsp.INITIALIZE)(_initialize)
    server.feature(lsp.TEXT_DOCUMENT_HOVER)(_hover)
    server.feature(lsp.TEXT_DOCUMENT_DEFINITION)(_definition)
    server.feature(lsp.TEXT_DOCUMENT_COMPLETION, lsp.CompletionOptions(trigger_characters=[".", '"']))(_completion)
    server.feature(lsp.TEXT_DOCUMENT_FORMATTING)(_formatting)
    server.start_io()
