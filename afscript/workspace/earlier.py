"""Estimates as values: `RESULT.TERM`, `published`, and how an expression's value depends on them."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field

import numpy as np

from afscript.core.burden.pooled import log_se
from afscript.core.common import Floats, combine
from afscript.core.uncertainty import Source, Uncertainty, combination, independent_error
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError, Span
from afscript.plan.steps import Earlier
from afscript.results import Level, Result, Row
from afscript.syntax.tree import Name
from afscript.words import listed, matches, number_text, quoted, suggestion
from afscript.workspace.state import State


@dataclass(frozen=True)
class Figure:
    """An estimate that an expression read, as the script names it, and the level of its interval."""

    name: str
    row: Row
    level: float | None


@dataclass
class Ledger:
    """Notes each estimate that is read, and hands one of them over shifted, to find the derivative."""

    figures: dict[Hashable, Figure] = field(default_factory=dict)
    shifted: Hashable = None
    shift: float = 0.0

    def read(self, key: Hashable, figure: Figure) -> float:
        if figure.row.estimate is None:
            return np.nan
        self.figures.setdefault(key, figure)
        return figure.row.estimate + self.shift * (key == self.shifted)


@dataclass(frozen=True)
class Derived:
    """A function of `figures`, with its slope in each. It has an `uncertainty`, or else the `reason` for none."""

    value: float
    figures: tuple[Figure, ...]
    slopes: tuple[float, ...]
    uncertainty: Uncertainty | None
    reason: str | None


def derive(evaluate: Callable[[Ledger], Floats]) -> list[Derived]:
    """The delta method, by central differences: each estimate moves by a ten-thousandth of its standard error."""
    values = evaluate(ledger := Ledger())
    figures = list(ledger.figures.values())
    slopes, smooth = np.zeros((len(figures), len(values))), np.ones(len(values), dtype=bool)
    for place, (key, figure) in enumerate(ledger.figures.items()):
        size = abs(figure.row.estimate or 0)
        step = max(1e-4 * (figure.row.se or 0), 1e-7 * size) or 1e-7
        up, down = ((evaluate(Ledger({}, key, shift)) - values) / shift for shift in (step, -step))
        slopes[place] = (up + down) / 2
        smooth &= np.abs(up - down) <= 0.01 * (np.abs(up) + np.abs(down)) + 1e-14 * np.abs(values) / step
    return [_derived(float(x), figures, own, bool(ok)) for x, own, ok in zip(values, slopes.T, smooth)]


def _derived(value: float, figures: list[Figure], slopes: Floats, smooth: bool) -> Derived:
    used, reason = [(one, float(slope)) for one, slope in zip(figures, slopes) if slope], None
    if figures and not (smooth and used):
        reason = "no interval: the value does not change smoothly with the estimates, or not at all"
    elif lacking := next((one for one, _ in used if one.row.uncertainty is None), None):
        row = lacking.row
        cause = "has an interval of a kind that can't be combined" if row.lower is not None else "has none"
        reason = f"no interval: `{lacking.name}` {cause}" + f" ({row.note})" * bool(row.note and row.lower is None)
    errors = [one.row.uncertainty or () for one, _ in used]
    uncertainty = combination([slope for _, slope in used], errors) if used and not reason else None
    return Derived(value, tuple(one for one, _ in used), tuple(slope for _, slope in used), uncertainty, reason)


def published(arguments: Sequence[Floats], span: Span, ledger: Ledger) -> Column:
    """It is one quantity for each place in the script, so also wherever a `let` brings it."""
    if any(argument.ndim or np.isnan(argument) for argument in arguments):
        raise AfscriptError("`published` takes plain numbers", "as in published(1.6, 1.4, 1.8)", span=span)
    value, *rest = numbers = tuple(map(float, arguments))
    if not (0 < rest[0] < value < rest[1] if len(rest) == 2 else rest[0] > 0):
        raise AfscriptError(
            "a ratio must be positive, and lie between its limits"
            if len(rest) == 2
            else "a standard error is positive",
            "write published(RATIO, LOWER, UPPER), or published(VALUE, SE)",
            span=span,
        )
    se = value * float(log_se(*arguments[1:])) if len(rest) == 2 else rest[0]
    lower, upper = rest if len(rest) == 2 else (None, None)
    uncertainty = independent_error(se, Source(name=(span, numbers)))
    row = Row({}, "value", None, value, se, lower, upper, uncertainty=uncertainty)
    return Column(np.array(ledger.read((span, numbers), Figure(span.text, row, 95))))


def earlier_rows(node: Earlier, state: State) -> list[Row]:
    """The rows of the term, in the group that is picked. Without one, a total goes before the groups."""
    result = state.result(node)
    terms = list(dict.fromkeys(row.term for row in result.rows))
    found = matches(node.term, terms)
    if len(found) != 1:
        hint = suggestion(node.term, terms, "")
        quoting = "put a term such as `ses=low` in backticks" * (not all(term.isidentifier() for term in terms))
        raise AfscriptError(
            f"the result `{result.name}` has no term `{node.term}`",
            hint,
            f"it has {quoted(terms)}" if terms else "it holds no estimates",
            quoting,
            span=node.span,
        )
    rows = [row for row in result.rows if row.term == found[0]]
    return _picked(rows, node, result) if node.groups else [row for row in rows if not row.group] or rows


def _picked(rows: list[Row], node: Earlier, result: Result) -> list[Row]:
    keys = list(dict.fromkeys(key for row in rows for key in row.group))
    if len(keys) != len(node.groups):
        form = f"{result.name}[{', '.join(key.upper() for key in keys)}]" if keys else result.name
        raise AfscriptError(
            f"`{result.name}` has " + (f"the groups {quoted(keys)}" if keys else "no groups"),
            f"write {form}.{node.term}",
            span=node.span,
        )
    for key, wanted in zip(keys, node.groups):
        levels = list(dict.fromkeys(row.group[key] for row in rows if key in row.group))
        level = _level(wanted, levels, key, result)
        if level is None:
            shown = listed((f'"{one}"' if isinstance(one, str) else str(one) for one in levels), most=40)
            text = wanted if isinstance(wanted, str) else number_text(wanted)
            raise AfscriptError(
                f"`{result.name}` has no `{node.term}` for {key} = {text}", f"it has {shown}", span=node.span
            )
        rows = [row for row in rows if row.group.get(key) == level]
    return rows


def _level(wanted: str | float, levels: list[Level], key: str, result: Result) -> Level:
    if wanted in levels:
        return wanted
    if (coded := result.settings.codes.get(key, {}).get(wanted, wanted)) in levels:
        return coded
    words = {str(level): level for level in levels}
    found = matches(wanted if isinstance(wanted, str) else number_text(wanted), words)
    return words[found[0]] if len(found) == 1 else None


def earlier_values(node: Earlier, state: State, single: bool, ledger: Ledger) -> Column:
    """A result by groups gives each row of the data the estimate of its own group, unless a `single` one is wanted."""
    rows, level = earlier_rows(node, state), state.result(node).level
    keys = [] if node.groups else list(rows[0].group)

    def value(row: Row) -> float:
        if node.field != "estimate":
            return np.nan if (number := getattr(row, node.field)) is None else float(number)
        return ledger.read(id(row), Figure(node.span.text, row, level))

    by_row = keys and all(matches(key, state.names()) for key in keys)
    if len(rows) == 1 and (single or not by_row):
        if getattr(rows[0], node.field) is None:
            cause = f": {rows[0].note}" * bool(rows[0].note)
            raise AfscriptError(f"`{node.span.text}` has no value{cause}", "use another result", span=node.span)
        return Column(np.array(value(rows[0])))
    estimates = {tuple(row.group.values()): row for row in rows if list(row.group) == keys}
    if len(estimates) < len(rows) or not by_row:
        first = ", ".join(f'"{x}"' if isinstance(x, str) else str(x) for x in rows[0].group.values())
        raise AfscriptError(
            f"`{node.result}` has {len(rows)} estimates of `{node.term}`, for several groups or methods",
            f"pick a group, as in {node.result}[{first}].{node.term}" if keys else "estimate it by one method",
            span=node.span,
        )
    columns = [state.column(Name(node.span, key)) for key in keys]
    codes, examples = combine([column.values for column in columns])
    each = [estimates.get(tuple(column.plain(column.values[row]) for column in columns)) for row in examples]
    return Column(np.array([value(row) if row else np.nan for row in each])[codes])
