"""Checks a statement's options against the catalog."""

import math

from afscript.catalog.entries import OptionEntry
from afscript.diagnostics import AfscriptError
from afscript.plan.expressions import Resolver, literal
from afscript.plan.steps import Constant, Options, Setting
from afscript.syntax import tree as t
from afscript.syntax.habits import foreign_hint
from afscript.words import listed, number_text, quoted, suggestion


def plan_options(statement: t.Statement, entries: tuple[OptionEntry, ...], owner: str, resolver: Resolver) -> Options:
    known = {entry.name: entry for entry in entries}
    settings: dict[str, Setting] = {}
    for option in statement.options:
        if option.name not in known:
            others = f"its options are {quoted(known, most=20)}" if known else "it takes no options"
            hint = foreign_hint(option.name) or suggestion(option.name, known, others)
            raise AfscriptError(f"`{owner}` has no option `{option.name}`", hint, span=option.span)
        if option.name in settings:
            raise AfscriptError(f"`{option.name}` is set twice", "keep one of the two", span=option.span)
        settings[option.name] = Setting(
            option.span, option.name, _value(known[option.name], option.value, resolver), True
        )
    for entry in entries:
        if entry.required and entry.name not in settings:
            raise AfscriptError(
                f"`{owner}` needs `{entry.name}=`", f"{entry.help} Example: {entry.example}", span=statement.span
            )
        settings.setdefault(entry.name, Setting(statement.span, entry.name, entry.default, False))
    for entry in entries:
        if entry.needs and settings[entry.name].given and settings[entry.needs[0]].value not in entry.needs[1]:
            other, values = entry.needs
            now = f"{other}={settings[other].value}" if settings[other].value else f"no `{other}=`"
            raise AfscriptError(
                f"`{entry.name}=` does not go with {now}",
                f"leave it out, or use it with {listed((f'{other}={value}' for value in values), 'or')}",
                span=settings[entry.name].span,
            )
    return Options(tuple(settings[entry.name] for entry in entries))


def _value(entry: OptionEntry, node: t.Expression, resolver: Resolver) -> object:
    items = node.items if isinstance(node, t.Items) else (node,)
    match entry.type:
        case "choice":
            return _choice(entry, node, resolver)
        case "number" | "integer":
            return _number(entry, node, resolver)
        case "numbers":
            return tuple(_number(entry, item, resolver) for item in items)
        case "range":
            low, high = (node.low, node.high) if isinstance(node, t.Range) else (node, node)
            ends = _number(entry, low, resolver), _number(entry, high, resolver)
            if ends[0] > ends[1]:
                raise _wrong(entry, node, "a range from low to high")
            return ends
        case "text" | "literal":
            value = _word(node, resolver)
            if value is None or (entry.type == "text" and not isinstance(value, str)):
                raise _wrong(entry, node, "text" if entry.type == "text" else "a number or text")
            return value
        case "texts":
            words = (_word(item, resolver) for item in items)
            return tuple(number_text(word) if isinstance(word, float) else str(word) for word in words)
        case "file" | "output":
            if not isinstance(node, t.Text):
                raise _wrong(entry, node, "a file name in quotes")
            return resolver.output(node, (entry.suffix,)) if entry.type == "output" else resolver.file(node)
        case "column":
            return _column(entry, node)
        case "columns":
            return tuple(_column(entry, item) for item in items)
        case "expressions":
            return tuple(item if isinstance(item, t.Name) else resolver.resolve(item) for item in items)
    return resolver.resolve(node)


def _word(node: t.Expression, resolver: Resolver) -> float | str | None:
    """A bare word stands for itself, unless it is a constant."""
    resolved = resolver.resolve(node)
    return resolved.name if isinstance(resolved, t.Name) else literal(resolved)


def _choice(entry: OptionEntry, node: t.Expression, resolver: Resolver) -> str:
    if isinstance(node, t.Name) and node.name.lower() in entry.choices:
        return node.name.lower()
    word = _word(node, resolver)
    if isinstance(word, str) and word.lower() in entry.choices:
        return word.lower()
    shown = word if isinstance(word, str) else node.span.text
    raise AfscriptError(
        f"no {entry.name} `{shown}`",
        suggestion(shown, entry.choices, ""),
        f"`{entry.name}=` takes {quoted(entry.choices, 'or')}",
        span=node.span,
    )


def _number(entry: OptionEntry, node: t.Expression, resolver: Resolver) -> float:
    resolved = resolver.resolve(node)
    value = literal(resolved)
    whole = entry.type in ("integer", "range")
    low, high = entry.bounds
    if not isinstance(value, float) or not low <= value <= high or (whole and not value.is_integer()):
        limits = f" from {number_text(low)} to {number_text(high)}" if math.isfinite(high) else ""
        now = f", and `{resolved.name}` is {value}" if isinstance(resolved, Constant) else ""
        per_cent = (
            f"; for {value:g}%, write {value / 100:g}" if isinstance(value, float) and high <= 1 < value < 100 else ""
        )
        raise _wrong(entry, node, f"a {'whole ' if whole else ''}number{limits}{now}{per_cent}")
    return int(value) if whole else value


def _column(entry: OptionEntry, node: t.Expression) -> t.Name:
    if not isinstance(node, t.Name):
        raise _wrong(entry, node, "a column's name")
    return node


def _wrong(entry: OptionEntry, node: t.Expression, wanted: str) -> AfscriptError:
    return AfscriptError(f"`{entry.name}=` takes {wanted}", f"{entry.help} Example: {entry.example}", span=node.span)
