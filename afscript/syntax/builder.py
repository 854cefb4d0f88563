"""From Lark's tree to the typed one."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

from lark import Token, Transformer_NonRecursive, Tree
from lark.exceptions import VisitError

from afscript import limits
from afscript.diagnostics import AfscriptError, Source, Span
from afscript.syntax import tree as t

PLAIN_SPELLING = {
    "&": "and",
    "|": "or",
    "!": "not",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "~=": "!=",
    "−": "-",
    "–": "-",
    "→": "->",
    "–>": "->",
    "−>": "->",
}


def build(parsed: Tree[Token], source: Source) -> tuple[t.Statement, ...]:
    try:
        statements: tuple[t.Statement, ...] = _Builder(source).transform(parsed)
    except VisitError as wrapped:
        raise wrapped.orig_exc from None
    for statement in statements:
        _check_nesting(statement)
    return statements


def _check_nesting(statement: t.Statement) -> None:
    waiting: list[tuple[object, int]] = [(statement, 0)]
    while waiting:
        value, depth = waiting.pop()
        if depth > limits.NESTING:
            raise AfscriptError(
                f"this expression is nested deeper than the limit of {limits.NESTING}",
                "compute a part of it first, with `generate`",
                span=statement.span,
            )
        waiting += [(part, depth + isinstance(part, t.Expression | t.Statement)) for part in t.children(value)]


@dataclass(frozen=True)
class _Part:
    """A file name or a value, marked as such for the statement that holds it."""

    role: str
    node: Any


class _Builder(Transformer_NonRecursive[Token, Any]):
    def __init__(self, source: Source) -> None:
        super().__init__(visit_tokens=False)
        self.source = source

    def _span(self, parts: list[Any]) -> Span:
        first, last = (part.node if isinstance(part, _Part) else part for part in (parts[0], parts[-1]))
        start = first.start_pos if isinstance(first, Token) else first.span.start
        end = last.end_pos if isinstance(last, Token) else last.span.end
        return Span(self.source, start or 0, end or 0)

    def start(self, parts: list[t.Statement]) -> tuple[t.Statement, ...]:
        return tuple(parts)

    body = start

    def statement(self, parts: list[Any]) -> t.Statement:
        span, keyword = self._span(parts), parts[0].type.lower()
        topics = [part for part in parts if isinstance(part, Token) and part.type == "TOPIC"]
        names = [part for part in parts if isinstance(part, t.Name)]
        marked = [part for part in parts if isinstance(part, _Part)]
        return t.Statement(
            span,
            keyword,
            names=(*names, *(t.Name(self._span([topic]), str(topic)) for topic in topics)),
            files=tuple(part.node for part in marked if part.role == "file"),
            value=next((part.node for part in marked if part.role == "value"), None),
            clauses=tuple(part for part in parts if isinstance(part, t.Clause)),
            options=tuple(part for part in parts if isinstance(part, t.Option)),
            help=self._help_above(span) if keyword in ("let", "function") else "",
            pairs=tuple(part for part in parts if isinstance(part, t.Pair)),
            body=next((part for part in parts if isinstance(part, tuple)), ()),
        )

    def _help_above(self, span: Span) -> str:
        text, end = self.source.text, span.start - span.column
        lines: list[str] = []
        if text[end + 1 : span.start].strip():
            return ""
        while end > 0:
            start = text.rfind("\n", 0, end)
            line = text[start + 1 : end].strip()
            if not line.startswith("##"):
                break
            lines.insert(0, line.lstrip("#").strip())
            end = start
        return " ".join(lines)

    def _clause(self, parts: list[Any]) -> t.Clause:
        return t.Clause(self._span(parts), parts[0].lower(), tuple(parts[1:]))

    of = exposures = sources = within = alias = adjust = by = crude = condition = _clause

    def tabled(self, parts: list[t.Expression]) -> t.Clause:
        return t.Clause(self._span(parts), "of", tuple(parts))

    def title(self, parts: list[Token]) -> _Part:
        return _Part("value", self.text(parts))

    def coding(self, parts: list[Token]) -> t.Pair:
        *sign, code, label = parts
        number = None if code.type == "STRING" else self.number([code])
        left = replace(number, value=-number.value) if number and sign else number or self.text([code])
        return t.Pair(self._span(parts), left, self.text([label]))

    def picked(self, parts: list[Any]) -> t.Member:
        owner, *groups, last = parts
        place = self._span([last])
        member = t.Name(replace(place, start=place.start + 2), last[2:].strip("`"))
        return t.Member(self._span(parts), owner.name, member, tuple(groups))

    def option(self, parts: list[Any]) -> t.Option:
        return t.Option(self._span(parts), parts[0].lower(), parts[1])

    def file(self, parts: list[Token]) -> _Part:
        return _Part("file", self.text(parts))

    def value(self, parts: list[t.Expression]) -> _Part:
        return _Part("value", parts[0])

    def values(self, parts: list[Any]) -> _Part:
        return _Part("value", parts[len(parts) // 2])

    def pair(self, parts: list[t.Expression]) -> t.Pair:
        return t.Pair(self._span(parts), *parts)

    def change(self, parts: list[Any]) -> t.Pair:
        return t.Pair(self._span(parts), self.name(parts[:1]) if isinstance(parts[0], Token) else parts[0], parts[1])

    def chain(self, parts: list[t.Name]) -> t.Clause:
        return t.Clause(self._span(parts), "->", tuple(parts))

    def interaction(self, parts: list[t.Expression]) -> t.Interaction:
        return t.Interaction(self._span(parts), tuple(parts))

    def binary(self, parts: list[Any]) -> t.Operation:
        left, sign, right = parts
        return t.Operation(self._span(parts), PLAIN_SPELLING.get(sign, sign.lower()), (left, right))

    def unary(self, parts: list[Any]) -> t.Operation:
        return t.Operation(self._span(parts), PLAIN_SPELLING.get(parts[0], parts[0].lower()), (parts[1],))

    def membership(self, parts: list[Any]) -> t.Call:
        value, _, among = parts
        if isinstance(among, t.Range):
            return t.Call(self._span(parts), "inrange", (value, among.low, among.high))
        if not isinstance(among, t.Items):
            among = self._list([among], among.span)
        return t.Call(self._span(parts), "inlist", (value, *among.items))

    def bracket(self, parts: list[Any]) -> t.Expression:
        inner: t.Expression = parts[1]
        return replace(inner, span=self._span(parts))

    def items(self, parts: list[Any]) -> t.Items:
        return self._list(parts[1:-1], self._span(parts))

    def _list(self, items: list[t.Expression], span: Span) -> t.Items:
        for item in items:
            if isinstance(item, t.Operation) and re.search(r"[\d.]\s+[-−–][\d.]", item.span.text):
                raise AfscriptError(
                    "this could be a subtraction or a list with a negative number",
                    "put a comma before the negative number, or a space after the minus sign",
                    span=item.span,
                )
        return t.Items(span, tuple(items))

    def range(self, parts: list[t.Expression]) -> t.Range:
        return t.Range(self._span(parts), parts[0], parts[1])

    def call(self, parts: list[Any]) -> t.Call:
        function = "missing" if parts[0].type == "MISSING" else str(parts[0])
        return t.Call(self._span(parts), function, tuple(parts[2:-1]))

    def member(self, parts: list[Token]) -> t.Member:
        span, word = self._span(parts), parts[0]
        dot = word.index("`", 1) + 1 if word.startswith("`") else word.index(".")
        member = t.Name(replace(span, start=span.start + dot + 1), word[dot + 1 :].strip("`"))
        return t.Member(span, word[:dot].strip("`"), member)

    def name(self, parts: list[Token]) -> t.Name:
        return t.Name(self._span(parts), parts[0].strip("`"))

    def number(self, parts: list[Token]) -> t.Number:
        if math.isinf(float(parts[0])):
            raise AfscriptError("this number is too large", "numbers go up to about 1e308", span=self._span(parts))
        return t.Number(self._span(parts), float(parts[0]))

    def text(self, parts: list[Token]) -> t.Text:
        return t.Text(self._span(parts), parts[0][1:-1])

    def missing(self, parts: list[Token]) -> t.Missing:
        return t.Missing(self._span(parts))
