"""`afscript lsp`: the Language Server Protocol over standard input and output."""

import asyncio
import sys
from contextlib import redirect_stdout
from importlib import resources
from pathlib import Path

from lsprotocol import types
from pygls import uris
from pygls.lsp.server import LanguageServer

from afscript import __version__
from afscript.diagnostics import AfscriptError, Diagnostic
from afscript.editor.completion import completions
from afscript.editor.document import Document
from afscript.editor.names import meaning, origin, word_at
from afscript.editor.problems import NOWHERE, mark, problems
from afscript.reading import decode, read_bytes
from afscript.syntax.formatter import format_source

_PAUSE_SECONDS = 0.15  # in typing, before a script is checked


class _Server(LanguageServer):
    def __init__(self) -> None:
        # Whole texts, since pygls applies partial changes by Python's line ends, which are more than an editor's.
        super().__init__("afscript", __version__, types.TextDocumentSyncKind.Full)
        self.waiting: dict[str, asyncio.TimerHandle] = {}

    def document(self, uri: str) -> Document:
        text, path = self.workspace.get_text_document(uri).source, uris.to_fs_path(uri)
        folder = Path(self.workspace.root_path or ".").absolute()
        return Document(text, Path(path) if path else None, folder, self.workspace.position_codec)

    def cursor(self, uri: str, position: types.Position) -> tuple[Document, int] | None:
        """None in a script that is too long, which its diagnostics say."""
        try:
            document = self.document(uri)
        except AfscriptError:
            return None
        return document, document.offset(position)

    def check_soon(self, uri: str) -> None:
        self.forget(uri)
        self.waiting[uri] = asyncio.get_running_loop().call_later(_PAUSE_SECONDS, self._check, uri)

    def forget(self, uri: str) -> None:
        if timer := self.waiting.pop(uri, None):
            timer.cancel()

    def _check(self, uri: str) -> None:
        try:
            found = problems(self.document(uri))
        except AfscriptError as error:
            found = [mark(error.diagnostic, NOWHERE)]
        except Exception as problem:  # else the marks of an earlier text would stay
            fault = f"a fault in afscript itself: {type(problem).__name__}: {problem}"
            found = [mark(Diagnostic(fault, None, ("please report it",)), NOWHERE)]
        version = self.workspace.get_text_document(uri).version
        self.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, found, version))


def _changed(ls: _Server, params: types.DidChangeTextDocumentParams) -> None:
    ls.check_soon(params.text_document.uri)


def _opened(ls: _Server, params: types.DidOpenTextDocumentParams) -> None:
    ls.check_soon(params.text_document.uri)


def _saved(ls: _Server, params: types.DidSaveTextDocumentParams) -> None:
    for uri in list(ls.waiting):  # any open script may import this one
        ls.check_soon(uri)


def _closed(ls: _Server, params: types.DidCloseTextDocumentParams) -> None:
    ls.forget(params.text_document.uri)
    ls.text_document_publish_diagnostics(types.PublishDiagnosticsParams(params.text_document.uri, []))


def _complete(ls: _Server, params: types.CompletionParams) -> types.CompletionList:
    cursor = ls.cursor(params.text_document.uri, params.position)
    by_sign = bool(params.context and params.context.trigger_character)
    # Incomplete, since a longer word may find other columns by their labels.
    return types.CompletionList(is_incomplete=True, items=completions(*cursor, by_sign) if cursor else [])


def _hover(ls: _Server, params: types.HoverParams) -> types.Hover | None:
    cursor = ls.cursor(params.text_document.uri, params.position)
    if not (cursor and (word := word_at(cursor[0].source, cursor[1])) and (text := meaning(word))):
        return None
    span = word.name.span
    return types.Hover(types.MarkupContent(types.MarkupKind.PlainText, text), cursor[0].range(span.start, span.end))


def _definition(ls: _Server, params: types.DefinitionParams) -> types.Location | None:
    uri = params.text_document.uri
    cursor = ls.cursor(uri, params.position)
    if not (cursor and (word := word_at(cursor[0].source, cursor[1])) and (span := origin(word))):
        return None
    document, path = cursor[0], span.source.path
    if span.source.library:
        path = Path(str(resources.files("afscript.stdlib").joinpath(Path(span.source.name).name)))
    if path and path != document.source.path:
        uri = path.resolve().as_uri()
        document = Document(decode(read_bytes(path), path.name)[0], path, path.parent, document.codec)
    return types.Location(uri, document.range(span.start, span.end))


def _format(ls: _Server, params: types.DocumentFormattingParams) -> list[types.TextEdit]:
    try:
        document = ls.document(params.text_document.uri)
        text = format_source(document.source)
    except AfscriptError:  # the diagnostics show the mistake
        return []
    if text == document.source.text:
        return []
    text = text.replace("\n", "\r\n") if "\r\n" in document.text else text
    start = document.position(0) if document.text.startswith("\ufeff") else NOWHERE.start
    return [types.TextEdit(types.Range(start, document.position(len(document.source.text))), text)]


def serve() -> int:
    """Answers an editor until it says goodbye or closes the input."""
    server = _Server()
    server.feature(types.TEXT_DOCUMENT_DID_OPEN)(_opened)
    server.feature(types.TEXT_DOCUMENT_DID_CHANGE)(_changed)
    server.feature(types.TEXT_DOCUMENT_DID_SAVE)(_saved)
    server.feature(types.TEXT_DOCUMENT_DID_CLOSE)(_closed)
    server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=list('"./')))(_complete)
    server.feature(types.TEXT_DOCUMENT_HOVER)(_hover)
    server.feature(types.TEXT_DOCUMENT_DEFINITION)(_definition)
    server.feature(types.TEXT_DOCUMENT_FORMATTING)(_format)
    # The protocol gets a stream of its own: pygls closes it on leaving, and a library's print would garble it.
    with open(sys.stdout.fileno(), "wb", closefd=False) as output, redirect_stdout(sys.stderr):
        server.start_io(sys.stdin.buffer, output)
    return 0
