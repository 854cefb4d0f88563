"""Syntax errors in the analyst's words."""

import re

from lark import Token

from afscript.catalog.statements import ALIASES, STATEMENTS
from afscript.diagnostics import AfscriptError, Source, Span
from afscript.syntax.habits import habit_hint
from afscript.words import listed, suggestion

RESERVED = "of for adjust crude by if as on within from and or not in missing".split()  # noqa: SIM905

_EXPECTED = {
    "NUMBER": "a value",
    "NAME": "a name",
    "STRING": "a file name in quotes",
    "OPTION": "an option (name=value)",
    "PLUS": "an operator",
    "_EQUALS": "`=`",
    "OPEN": "`(`",
    "CLOSE": "`)`",
    "_COMMA": "`,`",
    "_BEGIN": "`{`",
    "_ARROW": "`->`",
    "PICKED": "`].TERM`",
    "ALL": "`all`",
    **{word.upper(): f"`{word}`" for word in RESERVED[:10]},
    "_END": "the end of the statement",
}
_WRONG_PIECE = re.compile(r"\w+|[=&|*<>!%-]+|.?", re.DOTALL)


def explain_mistake(source: Source, tokens: list[Token], wrong: int | None, expected: set[str]) -> AfscriptError:
    """`tokens` were right, the text goes wrong at `wrong` (None: it ends early), and `expected` would fit."""
    text = source.text
    if wrong is None and ("FINISH" in expected) and (brace := open_one(tokens, "_BEGIN", "FINISH")):
        place = Span(source, brace.start_pos or 0, brace.end_pos or 0)
        return AfscriptError("this brace is never closed", "add the `}` that ends the loop", span=place)
    current = last_statement(tokens)
    start = (current[-1].end_pos or 0 if current else len(text)) if wrong is None else wrong
    piece = "" if wrong is None else _WRONG_PIECE.findall(text[start : start + 80])[0].strip("\n;")
    span = Span(source, start, start + len(piece))
    if text.startswith("/*", start):
        return AfscriptError("this comment is never closed", "end it with `*/`", span=span)
    habit = habit_hint(re.split("[\n;]", text[current[0].start_pos if current else start :][:300])[0])
    if not current and piece == "}":
        return AfscriptError("this `}` ends no loop", "remove it", span=span)
    if not current:
        otherwise = f"statements are {listed(STATEMENTS, most=40)}"
        hint = habit or suggestion(piece, [*STATEMENTS, *ALIASES], otherwise)
        return AfscriptError(f"no statement `{piece}`", hint, span=span)
    usage = STATEMENTS[current[0].type.lower()].usage if current[0].type.lower() in STATEMENTS else ""
    bracket = open_one(current, "OPEN", "CLOSE")
    if bracket and (not piece or "\n" in text[current[-1].end_pos : start] or _starts_line(text, current[-1])):
        place = Span(source, bracket.start_pos or 0, bracket.end_pos or 0)
        return AfscriptError("this bracket is never closed", "add the `)` that ends it", span=place)
    message, hint = _cause(piece, current[-1], expected)
    if ("STRING" in expected and "NUMBER" not in expected and piece not in "\"'“”„‘’") or (
        current[0].type in ("USE", "IMPORT") and current[-1].type == "NAME" and piece in ("/", "\\", ".", ":", "-")
    ):
        hint = 'a file name goes in quotes, as in "children.csv"'
    return AfscriptError(message, habit or hint, usage and f"the form is: {usage}", span=span)


def _starts_line(text: str, token: Token) -> bool:
    """A statement's keyword at the start of a line was taken for a name inside an open bracket."""
    start = token.start_pos or 0
    return token.lower() in STATEMENTS and not text[text.rfind("\n", 0, start) + 1 : start].strip()


def last_statement(tokens: list[Token]) -> list[Token]:
    ends = [index for index, token in enumerate(tokens) if token.type in ("_END", "_BEGIN")]
    return tokens[ends[-1] + 1 :] if ends else tokens


def open_one(tokens: list[Token], opening: str, closing: str) -> Token | None:
    """The last bracket or brace that is still open."""
    opened: list[Token] = []
    for token in tokens:
        if token.type == opening:
            opened.append(token)
        elif token.type == closing:
            opened.pop()
    return opened[-1] if opened else None


def _cause(piece: str, previous: Token, expected: set[str]) -> tuple[str, str]:
    hidden = {"NAME", "STRING", "OPEN", "PLUS"} if "NUMBER" in expected else set()
    fitting = f"expected {listed((words for name, words in _EXPECTED.items() if name in expected - hidden), 'or')}"
    if not piece:
        return f"the statement ends too early, after `{previous}`", fitting
    if piece in "\"'“”„‘’`":
        if "STRING" in expected or piece == "`":
            return "this quote is never closed", "close it on the same line"
        return "text in quotes does not fit here", fitting
    if piece == "=" and "COMPARE" in expected:
        return "`=` names a value; it does not compare", "write `==` to test whether two values are equal"
    if piece in ("<", ">", "<=", ">=") and "AND" in expected and "COMPARE" not in expected:
        return "comparisons can't be chained", "write `x > 1 and x < 5`, or `x in 1..5` with both ends included"
    if piece.lower() in RESERVED and "NAME" in expected and previous.lower() not in RESERVED:
        return (
            f"`{piece}` is a reserved word and does not fit here",
            f"{fitting}; put a column of that name in backticks",
        )
    if piece == ")":
        return "this `)` does not fit here", fitting
    return f"`{piece}` does not fit here", fitting
