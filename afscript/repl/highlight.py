"""Colours the text by the terminals that the grammar finds in it."""

from collections.abc import Callable

from prompt_toolkit.document import Document
from prompt_toolkit.formatted_text import StyleAndTextTuples
from prompt_toolkit.formatted_text.utils import split_lines
from prompt_toolkit.lexers import Lexer
from prompt_toolkit.styles import Style

from afscript.syntax.parser import scan

STYLE = Style.from_dict(
    {
        "prompt": "bold",
        "keyword": "ansiblue bold",
        "option": "ansicyan",
        "function": "ansimagenta",
        "string": "ansigreen",
        "number": "ansiyellow",
        "comment": "ansibrightblack italic",
    }
)
_CLASSES = {
    "OPTION": "option",
    "CALL": "function",
    "STRING": "string",
    "NUMBER": "number",
    "DOT": "number",
    "_STAR_COMMENT": "comment",
    "NAME": "",
    "MEMBER": "",
    "PICKED": "",
    "TOPIC": "",
}


class GrammarLexer(Lexer):
    def lex_document(self, document: Document) -> Callable[[int], StyleAndTextTuples]:
        text, end = document.text, 0
        tokens, wrong, _ = scan(text) if text else ([], None, None)
        pieces: StyleAndTextTuples = []
        for token in tokens:
            style = _CLASSES.get(token.type, "keyword" if token.isalpha() else "")
            pieces += [("class:comment", text[end : token.start_pos]), (style and f"class:{style}", str(token))]
            end = token.end_pos or 0
        stop = len(text) if wrong is None else wrong
        lines = list(split_lines([*pieces, ("class:comment", text[end:stop]), ("", text[stop:])]))
        return lambda number: lines[number] if number < len(lines) else []
