"""The TextMate grammar that editors highlight with, made from the catalog and the terminals of `afscript.lark`.

Write it with `python -m afscript.catalog.textmate > editors/vscode/syntaxes/afscript.tmLanguage.json`.
"""

import json
import re
from collections.abc import Iterable
from importlib import resources
from typing import Any

from afscript.catalog.functions import FUNCTIONS
from afscript.catalog.kinds import KINDS
from afscript.catalog.statements import ALIASES, CLAUSES, STATEMENTS

Rule = dict[str, Any]

_WORD = r"[^\W\d]\w*"


def _terminal(name: str) -> str:
    """The lexer's own pattern, which Oniguruma reads as Python does."""
    text = resources.files("afscript.grammar").joinpath("afscript.lark").read_text(encoding="utf-8")
    return str(re.findall(rf"^{name}(?:\.\d)?: /(.*)/$", text, re.MULTILINE)[0])


def _any_of(words: Iterable[str]) -> str:
    return rf"(?i:{'|'.join(sorted(words))})\b"


def _match(scope: str, pattern: str) -> Rule:
    return {"name": f"{scope}.afscript", "match": pattern}


def _statement(begin: str, *scopes: str) -> Rule:
    """A region, so that a keyword further on is a plain name. `///` and brackets take the line end that closes it."""
    return {
        "begin": begin,
        "beginCaptures": {str(group): {"name": f"{scope}.afscript"} for group, scope in enumerate(scopes, 1)},
        "end": r"(?=[\n;{}])",
        "patterns": [{"include": "#inside"}],
    }


def grammar() -> Rule:
    comments = [
        _match("comment.line.continuation", _terminal("CONTINUATION")),
        _match("comment.line.double-slash", r"//[^\n]*"),
        {"name": "comment.block.afscript", "begin": r"/\*", "end": r"\*/"},
        _match("comment.line.number-sign", r"(?<![^\s;])#[^\n]*"),
    ]
    inside = [
        {"include": "#comments"},
        _match("string.quoted", _terminal("STRING")),
        _match("variable.other.quoted", _terminal("_QUOTED")),
        {"begin": r"\(", "end": r"\)", "patterns": [{"include": "#inside"}]},
        _match("variable.other.member", rf"(?<=[\w`\]])\.{_WORD}"),
        _match("keyword.operator", r"\.\.|[-−–]>|[-−–+*/^=<>!~&|#≤≥≠→]"),
        _match("constant.numeric", _terminal("NUMBER")),
        _match("keyword.other.clause", _any_of(CLAUSES)),
        _match("keyword.operator.word", _any_of(["and", "or", "not", "in"])),
        _match("support.function", _any_of(FUNCTIONS) + r"(?=[^\S\n]*\()"),
        _match("constant.language", _any_of(["missing"]) + "|" + _terminal("DOT")),
        _match("entity.name.function", _WORD + r"(?=[^\S\n]*\()"),
        _match("variable.parameter", _WORD + r"(?=[^\S\n]*=(?!=))"),
        {"match": r"\w+"},  # a whole name, so that no part of it counts as a keyword or a number
    ]
    return {
        "name": "afscript",
        "scopeName": "source.afscript",
        "patterns": [
            {"include": "#comments"},
            _match("comment.line.star", _terminal("_STAR_COMMENT")),
            _statement(rf"((?i:estimate))[^\S\n]+({_any_of(KINDS)})", "keyword.control", "support.type"),
            _statement(r"((?i:keep))[^\S\n]+((?i:all))\b", "keyword.control", "keyword.other.clause"),
            _statement(f"({_any_of([*STATEMENTS, *ALIASES])})", "keyword.control"),
            _statement(r"(?=[^\s;{}])"),
        ],
        "repository": {"comments": {"patterns": comments}, "inside": {"patterns": inside}},
    }


if __name__ == "__main__":
    print(json.dumps(grammar(), indent=2))
