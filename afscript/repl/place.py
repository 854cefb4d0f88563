"""Decides what kind of thing fits at the cursor, and whether the text is ready to run."""

import re
from dataclasses import dataclass

from lark import Token

from afscript.syntax.mistakes import last_statement, open_one
from afscript.syntax.parser import gap_pieces, scan

_CLAUSE_WORDS = ("OF", "FOR", "ADJUST", "BY", "IF", "AS", "ON", "WITHIN", "FROM", "CRUDE", "OPTION")
_WORD = re.compile(r"(?:(?P<owner>[^\W\d]\w*)\.)?(?P<word>`[^`]*|\w*)$")


@dataclass(frozen=True)
class Place:
    """`word` is the part typed so far, in quotes if `quoted`, after `owner.` if that is set.

    `tokens` are those of the statement before it, and `expected` the terminals that the grammar accepts there.
    """

    word: str
    tokens: tuple[Token, ...]
    expected: frozenset[str]
    quoted: bool = False
    owner: str | None = None

    @property
    def keyword(self) -> str | None:
        return self.tokens[0].type.lower() if self.tokens else None

    @property
    def clause(self) -> str | None:
        """The last clause word or option so far."""
        return next((token.type.lower() for token in reversed(self.tokens[1:]) if token.type in _CLAUSE_WORDS), None)

    @property
    def option(self) -> str | None:
        """The option whose value is being typed."""
        names = [token.lower() for token in self.tokens if token.type == "OPTION"]
        wants_value = "NUMBER" in self.expected
        return names[-1] if self.clause == "option" and wants_value else None


def place_at(before: str) -> Place | None:
    """None inside a comment, and after a mistake."""
    _, wrong, _ = scan(before)
    rest = "" if wrong is None else before[wrong:]
    quoted = rest[:1] in ('"', "'") and not re.search(f"[{rest[0]}\n]", rest[1:])
    word = _WORD.search(rest if rest.startswith("`") else before[before.rfind("`") + 1 :][-200:])
    assert word
    start = len(before) - len(rest if quoted else word[0])
    tokens, wrong, expected = scan(before[:start])
    gap = list(gap_pieces(before[tokens[-1].end_pos if tokens else 0 : start]))
    in_comment = (gap and gap[-1][0] != "SPACE" and not gap[-1][1].endswith(("\n", "*/"))) or (
        tokens and tokens[-1].type == "_STAR_COMMENT"
    )
    if wrong is not None or in_comment:
        return None
    own = tuple(last_statement(tokens))
    return (
        Place(rest[1:], own, frozenset(expected), True)
        if quoted
        else Place(word["word"], own, frozenset(expected), False, word["owner"])
    )


def is_complete(text: str) -> bool:
    """Whether Enter should run the text: not inside brackets, braces or a comment, nor after `///` or a `##` line."""
    tokens, wrong, _ = scan(text)
    if wrong is not None:
        return not text.startswith("/*", wrong)
    tail = [piece for kind, piece in gap_pieces(text[tokens[-1].end_pos if tokens else 0 :]) if kind != "SPACE"]
    goes_on = bool(tail) and (tail[-1].startswith("///") or text.rpartition("\n")[2].lstrip().startswith("##"))
    return not goes_on and not (open_one(tokens, "OPEN", "CLOSE") or in_loop(text))


def in_loop(text: str) -> bool:
    """Whether a brace is open, and all so far is right."""
    tokens, wrong, _ = scan(text)
    return wrong is None and bool(open_one(tokens, "_BEGIN", "FINISH"))
