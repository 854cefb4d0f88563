"""Lark's parser over `afscript.lark`."""

import re
from collections.abc import Iterator
from functools import cache
from importlib import resources
from typing import Any

from lark import Lark, Token, UnexpectedInput
from lark.lark import PostLex

from afscript.diagnostics import Source
from afscript.syntax.builder import build
from afscript.syntax.mistakes import explain_mistake
from afscript.syntax.sources import from_module
from afscript.syntax.tree import Statement


class _Brackets(PostLex):
    """Drops line ends inside open brackets."""

    always_accept = ("_END",)

    def process(self, stream: Iterator[Token]) -> Iterator[Token]:
        depth = 0
        for token in stream:
            depth += (token.type == "OPEN") - (token.type == "CLOSE")
            if not (depth > 0 and token == "\n"):
                yield token


@cache
def lark() -> Lark:
    grammar = resources.files("afscript.grammar").joinpath("afscript.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", postlex=_Brackets(), maybe_placeholders=False)


def parse(source: Source) -> tuple[Statement, ...]:
    try:
        return build(lark().parse(source.text), source)
    except UnexpectedInput:
        raise explain_mistake(source, *scan(source.text)) from None


@cache
def parse_module(name: str) -> tuple[Statement, ...]:
    return parse(from_module(name))


def gap_pieces(gap: str) -> Iterator[tuple[str, str]]:
    """What the parser skipped between two tokens: each piece, after the name of its terminal."""
    for found in _ignored().finditer(gap):
        yield found.lastgroup or "SPACE", found[0]


@cache
def _ignored() -> re.Pattern[str]:
    patterns = (f"(?P<{name}>{lark().get_terminal(name).pattern.to_regexp()})" for name in lark().ignore_tokens)
    return re.compile("|".join([*patterns, "\n"]))


def scan(text: str) -> tuple[list[Token], int | None, set[str]]:
    """The tokens as far as the text is right, where it goes wrong, and the terminals that would fit there."""
    parser = lark().parse_interactive(text)
    tokens: list[Token] = []
    wrong = None
    try:
        for token in parser.lexer_thread.lex(parser.parser_state):
            if token.type == "_END" and not _fits(parser, "_END"):
                wrong = token.start_pos
                break
            parser.feed_token(token)
            tokens.append(token)
    except UnexpectedInput as problem:
        wrong = problem.pos_in_stream
    return tokens, wrong, {name for name in parser.choices() if name.isupper() and _fits(parser, name)}


def _fits(parser: Any, terminal: str) -> bool:
    """Whether the terminal can come next. Lark's own `accepts` copies the whole tree for each one."""
    state = parser.parser_state
    table, stack = state.parse_conf.states, list(state.state_stack)
    while terminal in table[stack[-1]]:
        _, rule = table[stack[-1]][terminal]
        if isinstance(rule, int) or (terminal == "$END" and rule.origin.name == "start"):
            return True
        del stack[len(stack) - len(rule.expansion) :]
        stack.append(table[stack[-1]][rule.origin.name][1])
    return False
