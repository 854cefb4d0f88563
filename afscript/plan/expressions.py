"""Resolves the constants, functions and results that an expression names."""

import math
import operator
import os
import re
from dataclasses import replace
from pathlib import Path

from afscript import limits
from afscript.catalog.functions import FUNCTIONS
from afscript.diagnostics import AfscriptError, located
from afscript.plan.nodes import ORDERINGS, Apply, Constant, Earlier, Parameter
from afscript.plan.scope import Scope, find, require
from afscript.plan.settings import File
from afscript.syntax import tree as t
from afscript.syntax.habits import foreign_hint
from afscript.words import count, listed, number_text, suggestion

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow}
_INSERT = re.compile(r"\{\{(\w+)\}\}|\{([^\W\d]\w*)\}")


class Resolver:
    """Functions are looked up when they are called, so a later `let` or `function` overrides a module's own."""

    def __init__(self, scope: Scope, used: set[str]) -> None:
        self.scope = scope
        self.used = used  # collects the constants that are read
        self._size = 0

    def resolve(self, node: t.Expression) -> t.Expression:
        self._size = 0
        with located(node.span):
            return self._resolve(node, (), (), 0)

    def optional(self, nodes: tuple[t.Expression, ...]) -> t.Expression | None:
        return self.resolve(nodes[0]) if nodes else None

    def _resolve(self, node: t.Expression, names: tuple[str, ...], calls: tuple[str, ...], depth: int) -> t.Expression:
        self._size += 1
        if self._size > limits.EXPANSION or depth > limits.NESTING:
            raise AfscriptError(
                "with its functions and constants written out, this expression is past the limit of "
                f"{limits.EXPANSION:,} parts or {limits.NESTING} levels",
                "compute a part of it first, with `generate`",
            )

        def inner(parts: tuple[t.Expression, ...]) -> tuple[t.Expression, ...]:
            return tuple([self._resolve(part, names, calls, depth + 1) for part in parts])

        match node:
            case t.Text():
                return self.text(node)
            case t.Name(name=name):
                if parameter := find(name, names):
                    return Parameter(node.span, names.index(parameter))
                if constant := find(name, self.scope.constants):
                    self.used.add(constant)
                    value = self.scope.constants[constant].value
                    self._count(value, depth)
                    return value if node.span.source.library else Constant(node.span, name, value, name == constant)
            case t.Member(owner=owner, member=member):
                remedy = (
                    "`i.` and `c.` belong in `adjust` and `exposure`"
                    if owner in ("i", "c")
                    else ("name one with `estimate … as NAME`; a column with a dot in its name goes in backticks")
                )
                result = require(t.Name(node.span, owner), self.scope.results, "result", remedy)
                groups = tuple(self._group(part) for part in inner(node.groups))
                return Earlier(node.span, result, member.name, self.scope.generations[result], groups)
            case t.Operation(operator=sign, operands=operands):
                if sign in ORDERINGS and any(isinstance(side, t.Missing) for side in operands):
                    raise AfscriptError(
                        "a missing value is neither large nor small", "write `not missing(x)`", span=node.span
                    )
                return replace(node, operands=inner(operands))
            case t.Call():
                return self._call(node, inner(node.arguments), calls, depth)
            case t.Items() | t.Range():
                raise AfscriptError(
                    "one value belongs here, not several", "lists and ranges follow `in`", span=node.span
                )
        return node

    def _group(self, node: t.Expression) -> str | float:
        """A bare word stands for itself, unless it is a constant."""
        if (value := node.name if isinstance(node, t.Name) else literal(node)) is None:
            raise AfscriptError(
                "a group is picked by its label or its code", 'as in shares["urban"].iron', span=node.span
            )
        return value

    def _count(self, value: object, depth: int) -> None:
        """A constant's value is shared, not copied, but whatever reads the plan walks all of it."""
        self._size += isinstance(value, t.Node)
        if self._size > limits.EXPANSION or depth > limits.NESTING:
            raise AfscriptError("these constants build on each other past the limit", "give one its value as a number")
        for part in t.children(value):
            self._count(part, depth + isinstance(part, t.Node))

    def _call(
        self, node: t.Call, arguments: tuple[t.Expression, ...], calls: tuple[str, ...], depth: int
    ) -> t.Expression:
        own = not node.span.source.library and find(node.function, self.scope.functions)
        if (entry := FUNCTIONS.get(node.function.lower())) and not own:
            even_case = entry.name == "case" and len(arguments) % 2 == 0
            if even_case or not entry.least <= len(arguments) <= entry.most:
                raise AfscriptError(
                    f"`{entry.name}` can't take {count(len(arguments), 'argument')}",
                    f"the form is: {entry.usage}",
                    entry.help,
                    span=node.span,
                )
            if entry.name in ("se", "lower", "upper"):
                return _part_of(arguments[0], entry.name, node)
            return t.Call(node.span, entry.name, arguments)
        name = find(node.function, self.scope.functions)
        if name is None:
            known = [*FUNCTIONS, *self.scope.functions]
            hint = foreign_hint(node.function) or suggestion(
                node.function, known, "`help functions` lists them; `function` defines one"
            )
            raise AfscriptError(f"no function `{node.function}`", hint, span=node.span)
        if name in calls:
            raise AfscriptError(
                f"`{name}` calls itself without end: {' → '.join([*calls, name])}",
                "write it without using its own name",
                span=node.span,
            )
        definition = self.scope.functions[name]
        parameters = tuple(parameter.name for parameter in definition.names[1:])
        if len(arguments) != len(parameters):
            raise AfscriptError(
                f"`{name}` takes {count(len(parameters), 'argument')}, not {len(arguments)}",
                f"the form is: {name}({', '.join(parameters)})",
                span=node.span,
            )
        assert definition.value
        with located(node.span):
            body = self._resolve(definition.value, parameters, (*calls, name), depth + 1)
        return Apply(node.span, name, arguments, body)

    def text(self, node: t.Text) -> t.Text:
        """Inserts each `{name}`; `{{name}}` stands for the braces themselves."""

        def insert(found: re.Match[str]) -> str:
            if found[1]:
                return "{" + found[1] + "}"
            remedy = f"define it with `let`, or write {{{found[0]}}} for the braces themselves"
            name = require(t.Name(node.span, found[2]), self.scope.constants, "constant", remedy)
            self.used.add(name)
            value = literal(self.scope.constants[name].value)
            if value is None:
                raise AfscriptError(
                    f"`{name}` is not known before the script runs, so it can't go into text",
                    "give it a plain number or text",
                    span=node.span,
                )
            return value if isinstance(value, str) else number_text(value)

        text = _INSERT.sub(insert, node.value) if len(node.value) <= limits.TEXT_LENGTH else node.value
        if len(text) > limits.TEXT_LENGTH:
            raise AfscriptError(
                f"this text is past the limit of {limits.TEXT_LENGTH:,} characters", "shorten it", span=node.span
            )
        return t.Text(node.span, text)

    def file(self, node: t.Text) -> File:
        name = self.text(node).value
        if not name.strip() or "\0" in name or len(name) > 2000 or any(len(part) > 250 for part in name.split("/")):
            raise AfscriptError("this is no file name", 'write one such as "children.csv"', span=node.span)
        return _file(node, name, self.scope)

    def output(self, node: t.Text, suffixes: tuple[str, ...]) -> File:
        """A file to write. A path from `--set` starts at the working folder."""
        file = self.file(node)
        if file.path.suffix.lower() not in suffixes:
            raise AfscriptError(
                "this statement does not write this kind of file",
                f"end the name with {listed(suffixes, 'or')}",
                span=node.span,
            )
        return File(node.span, file.fallback or file.path)


def _part_of(estimate: t.Expression, field: str, call: t.Call) -> Earlier:
    while isinstance(estimate, Constant):
        estimate = estimate.value
    if not (isinstance(estimate, Earlier) and estimate.field == "estimate"):
        raise AfscriptError(
            f"`{field}` takes one estimate, as in {field}(main.iron)",
            f"for an expression, write `display … as gap` first, then {field}(gap.value)",
            span=call.span,
        )
    return replace(estimate, span=call.span, field=field)


def _file(node: t.Text, name: str, scope: Scope) -> File:
    # Scripts travel between Windows and other systems, so both kinds of slash part folders.
    path = Path(os.path.expanduser(name.replace("\\", "/")))
    first = _INSERT.match(node.value)
    constant = find(first[2], scope.constants) if first and first[2] else None
    from_flag = constant is not None and scope.constants[constant].overridden
    return File(node.span, node.span.source.folder / path, path if from_flag else None)


def literal(node: t.Expression) -> float | str | None:
    """The value of plain arithmetic on numbers, or of text; None for what needs the data or a function."""
    match node:
        case t.Number(value=value) | t.Text(value=value):
            return value
        case Constant():
            return literal(node.value)
        case t.Operation(operator=sign, operands=operands) if sign in _ARITHMETIC:
            values = [literal(operand) for operand in operands]
            if all(isinstance(value, float) for value in values):
                try:
                    result: float = _ARITHMETIC[sign](*[0.0, *values][-2:])
                except (ArithmeticError, ValueError):
                    return None
                return result if math.isfinite(result) else None
    return None
