"""`afscript fmt`: one statement a line, plain spellings and even spacing. Comments and line breaks stay."""

import re

from lark import Token

from afscript.catalog.statements import STATEMENTS
from afscript.diagnostics import AfscriptError, Source
from afscript.syntax import sources
from afscript.syntax.builder import PLAIN_SPELLING
from afscript.syntax.parser import gap_pieces, parse, scan

_VERBATIM = ("NAME", "CALL", "MEMBER", "PICKED", "NUMBER", "TOPIC", "_STAR_COMMENT")
_ENDS_VALUE = ("NAME", "MEMBER", "PICKED", "NUMBER", "STRING", "MISSING", "DOT", "CLOSE")
_SIGNS = ("PLUS", "MINUS", "TIMES", "DIVIDE", "POWER", "COMPARE")
_INDENT = "    "


def format_source(source: Source) -> str:
    tree = parse(source)
    text = _Layout(source.text).text()
    try:
        same = parse(sources.from_text(text, source.name)) == tree
    except AfscriptError:
        same = False
    if not same:
        raise AfscriptError(
            f"a new layout would change what {source.name} means, so it is left as it is", "please report this"
        )
    return text


def _spelling(token: Token, first: bool) -> str:
    if token.type in (*_VERBATIM, "FINISH"):
        return token.rstrip()
    if token.type == "STRING":
        return str(token) if '"' in token[1:-1] else f'"{token[1:-1]}"'
    return token.type.lower() if first else PLAIN_SPELLING.get(token, token.lower())


class _Layout:
    def __init__(self, source: str) -> None:
        self.source = source
        self.lines = [""]
        self.statement: list[Token] = []
        self.depth = self.loops = 0
        self.in_option = False
        self.ended = False  # by `;`, so the next statement needs a line of its own

    def text(self) -> str:
        end = 0
        for token in scan(self.source)[0]:
            self._gap(self.source[end : token.start_pos])
            self._token(token)
            end = token.end_pos or 0
        self._gap(self.source[end:])
        kept = [line for line, before in zip(self.lines, ["", *self.lines]) if line.strip() or before.strip()]
        text = "\n".join(line.rstrip() for line in kept).rstrip("\n")
        return text + "\n" if text else ""

    def _gap(self, gap: str) -> None:
        for kind, piece in gap_pieces(gap):
            if kind == "CONTINUATION" and self.ended:  # on this line it would join two statements
                self.lines.append("")
            if kind in ("COMMENT", "CONTINUATION"):
                self._write(piece.rstrip(), "  " if kind == "COMMENT" and not piece.startswith("/*") else " ")
            if kind == "CONTINUATION" or piece == "\n":
                self.lines.append("")
                self.ended = False

    def _write(self, text: str, space: str, indent: bool = True) -> None:
        self.lines[-1] += (space if self.lines[-1] else _INDENT * (self.loops + bool(self.statement and indent))) + text

    def _token(self, token: Token) -> None:
        if token.type == "OPTION" and self.statement[0].type == "SCENARIO":
            token = token.update("NAME")
        if token.type == "_END":
            self.ended = token == ";" and (self.ended or bool(self.statement))
            self.lines += [""] * (token == "\n")
            self.statement, self.in_option = [], False
            return
        if token.type == "FINISH":
            self.loops, self.statement, self.ended = self.loops - 1, [], bool(self.lines[-1].strip())
        if self.ended:
            self.lines.append("")
            self.ended = False
        self._write(
            str(token) if self._is_key(token) else _spelling(token, not self.statement),
            self._space_before(token),
            token.type != "CLOSE",
        )
        self.statement.append(token)
        if token.type == "_BEGIN":
            self.loops, self.statement, self.ended = self.loops + 1, [], True
        self.depth += (token.type == "OPEN") - (token.type == "CLOSE")
        self.in_option = token.type == "OPTION" or (
            self.in_option and token.type not in ("IF", "BY", "ADJUST", "WITHIN")
        )

    def _is_key(self, token: Token) -> bool:
        """`on HV001=V001` names columns, whose letter case may count."""
        options = (option.name for option in STATEMENTS["join"].options)
        return token.type == "OPTION" and self.statement[0].type == "JOIN" and token.lower() not in options

    def _space_before(self, token: Token) -> str:
        if token.type == "_HASH":
            return ""
        if not self.statement or self.lines[-1].endswith("*/"):
            return " "
        *earlier, previous = self.statement[-3:]
        kinds = {previous.type, token.type}
        if "_TO" in kinds:
            return " " if re.search(r"\.\.\.", previous + token) or previous.type == "DOT" else ""
        unary = previous.type in ("PLUS", "MINUS") and earlier[-1].type not in _ENDS_VALUE
        names_function = len(self.statement) == 2 and self.statement[0].type == "FUNCTION"
        tight = (
            token.type in ("CLOSE", "_COMMA", "_SQUARE", "PICKED")
            or (self.statement[0].type == "LABEL" and bool(kinds & {"_EQUALS"} or previous.type == "MINUS"))
            or previous.type in ("OPEN", "_SQUARE", "_HASH", "OPTION", "CALL")
            or (token.type == "OPEN" and (previous.type == "MISSING" or names_function))
            or unary
            or "POWER" in kinds
            or (self.in_option and not self.depth and (previous.type == "_EQUALS" or bool(kinds & set(_SIGNS))))
        )
        # `x<-1` would look like R's assignment.
        return "" if tight and not (previous == "<" and token.type == "MINUS") else " "
