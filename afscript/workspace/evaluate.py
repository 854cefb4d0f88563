"""Evaluates a plan's expressions on whole columns. No text is ever run as Python."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from afscript.catalog.functions import STATISTICS
from afscript.core.common import Floats, Mask
from afscript.data.cells import as_numbers, parse_number
from afscript.data.meeting import Meeting, as_dates, file_codes, meet, stored_texts
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError, Span, located
from afscript.plan.columns import needed_names
from afscript.plan.steps import Apply, Assign, Constant, Earlier, Parameter
from afscript.syntax import tree as t
from afscript.words import count, listed, matches, suggestion
from afscript.workspace import functions as f
from afscript.workspace.conversions import read_as_dates, read_as_numbers, with_dates
from afscript.workspace.earlier import Ledger, earlier_values, published
from afscript.workspace.grouping import band, statistic
from afscript.workspace.plausibility import passed_on, warn_of_codes, warn_of_positions, warn_of_spellings
from afscript.workspace.state import Context
from afscript.workspace.units import Comparison

_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


def require_numbers(column: Column, span: Span) -> Floats:
    if column.texts is None or column.missing.all():
        return file_codes(column)
    if column.numeric:
        return as_numbers(column).values
    if column.doubt:
        raise AfscriptError(*column.doubt, span=span)
    shown = f": {column.show_levels()}" if column.values.ndim else ""
    raise AfscriptError(
        f"a number is needed here, and `{span.text}` is text{shown}",
        'compare text with a value, as in `sex == "female"`',
        span=span,
    )


def codes_of_label(column: Column, label: str, name: str, span: Span) -> list[float]:
    """The codes that a text stands for in a column of numbers. Labels may repeat."""
    found = matches(label, column.labels.values())
    if len(found) == 1:
        return [code for code, text in column.labels.items() if text == found[0]]
    if not np.isnan(number := parse_number(label)) and not column.positions:
        return [number]
    if not column.labels:
        raise AfscriptError(
            f'`{name}` holds numbers without labels, so it can\'t be "{label}"',
            f"compare it with a number; it holds {column.show_levels()}",
            span=span,
        )
    labels = list(dict.fromkeys(column.labels.values()))
    raise AfscriptError(
        f'`{name}` has no label "{label}"',
        suggestion(label, labels, ""),
        "its labels are " + listed((f'"{text}"' for text in labels), most=40),
        span=span,
    )


@dataclass(frozen=True)
class Evaluator:
    """`rows` are those whose trouble is worth a warning; by default the population.

    `own` is the definition being entered, whose name means the data column. `call` is the place of the
    outermost call of a function, and `arguments` are those of the innermost, as `written`. `comparisons` collects
    those with a cut-off, for the checks of units. With `single`, one value is wanted, not one for each row.
    `within` are the groups of statistics.
    """

    context: Context
    rows: Mask | None = None
    own: str | None = None
    arguments: tuple[Column, ...] = ()
    call: Span | None = None
    written: tuple[t.Expression, ...] = ()
    comparisons: list[Comparison] = field(default_factory=list)
    single: bool = False
    within: tuple[t.Name, ...] = ()
    ledger: Ledger = field(default_factory=Ledger)

    def column(self, node: t.Expression) -> Column:
        """With a value for each row, even if it is a constant."""
        value = self.value(node)
        return (
            value if value.values.ndim else replace(value, values=np.full(self.context.state.table.size, value.values))
        )

    def numbers(self, node: t.Expression) -> Floats:
        return self._numbers(self.column(node), node)

    def _numbers(self, column: Column, node: t.Expression) -> Floats:
        warn_of_positions(column, self._as_written(node).span, self.context)
        return require_numbers(column, node.span)

    def _as_written(self, node: t.Expression) -> t.Expression:
        return self.written[node.position] if isinstance(node, Parameter) and self.written else node

    def true(self, node: t.Expression | None) -> Mask:
        """Where the condition is true; everywhere if there is none."""
        return f.is_true(self.numbers(node)) if node else np.ones(self.context.state.table.size, dtype=bool)

    def only(self, rows: np.ndarray) -> "Evaluator":
        return replace(self, rows=self._rows & rows) if self.context.state.table.size else self

    @property
    def _rows(self) -> Mask:
        return self.context.state.population if self.rows is None else self.rows

    def value(self, node: t.Expression) -> Column:
        match node:
            case t.Number():
                return Column(np.array(node.value))
            case t.Text():
                return Column(np.array(0.0), (node.value,)) if node.value else Column(np.array(np.nan), ())
            case t.Name():
                return self.context.state.column(node, self.own)
            case Parameter():
                return self.arguments[node.position]
            case Constant():
                return self._constant(node)
            case Earlier():
                return earlier_values(node, self.context.state, self.single, self.ledger)
            case Apply():
                arguments, written = (
                    tuple(map(self.value, node.arguments)),
                    tuple(map(self._as_written, node.arguments)),
                )
                inner = replace(self, arguments=arguments, written=written, call=self.call or node.span)
                with located(node.span):
                    result = inner.value(node.body)
                if self.call is None and node.body.span.source.library:
                    given = ~reduce(np.logical_or, (argument.missing for argument in inner.arguments), np.array(False))
                    self._warn(
                        f"`{node.function}` has no value for these arguments, so the result is missing",
                        np.asarray(given & result.missing),
                        node.span,
                        f"`help {node.function}` gives their units and ranges",
                    )
                return result
            case t.Operation(operator=sign, operands=(left, right)) if sign in _COMPARISONS:
                return Column(self.compare(sign, self.value(left), self.value(right), left, right))
            case t.Operation():
                return self._numeric(node.operator, node.operands, node.span)
            case t.Call():
                return self._call(node)
        return Column(np.array(np.nan))

    def _warn(self, text: str, rows: np.ndarray, span: Span, *hints: str) -> None:
        number = int((rows & self._rows).sum()) if rows.ndim else int(rows and (self.rows is None or self.rows.any()))
        if number:
            self.context.warn(text + (f" in {count(number, 'row')}" if rows.ndim else ""), self.call or span, *hints)

    def _constant(self, node: Constant) -> Column:
        if node.name not in self.context.state.names():
            return self.value(node.value)
        if node.exact:
            raise AfscriptError(
                f"`{node.name}` is both a constant and a variable",
                "give the `let` another name, or `rename` the variable",
                span=node.span,
            )
        return self.value(t.Name(node.span, node.name))

    def _numeric(self, name: str, operands: Sequence[t.Expression], span: Span) -> Column:
        if name in ("and", "or"):
            first = self._numbers(self.value(operands[0]), operands[0])
            undecided = self.only(first != 0 if name == "and" else ~f.is_true(first))
            return Column(f.NUMERIC[name](first, self._numbers(undecided.value(operands[1]), operands[1])))
        columns = [self.value(operand) for operand in operands]
        columns, scale = with_dates(name, columns) if name in ("+", "-", "min", "max") else (columns, None)
        values = [self._numbers(column, operand) for column, operand in zip(columns, operands)]
        with np.errstate(all="ignore"):
            result = np.asarray(f.NUMERIC[name](*values), dtype=float)
        if (bad := ~np.isfinite(result)).any():
            lost = np.asarray(bad & ~reduce(np.logical_or, map(np.isnan, values)))
            self._warn(f"`{name}` gives no finite number, so the result is missing", lost, span)
            result = np.where(bad, np.nan, result)
        return Column(result, date=scale)

    def _call(self, node: t.Call) -> Column:
        name, parts = node.function, node.arguments
        if name in f.NUMERIC:
            return self._numeric(name, parts, node.span)
        if name in ("case", "ifelse", "cond"):
            return self._case(parts)
        if name == "available":
            return self._available(parts)
        if name in STATISTICS:
            return self._statistic(name, parts[0])
        values = [self.value(part) for part in parts]
        if name == "published":
            return published(
                [require_numbers(one, part.span) for one, part in zip(values, parts)], node.span, self.ledger
            )
        if name == "band":
            return band([self._numbers(one, part) for one, part in zip(values, parts)], node.span)
        if name == "missing":
            return Column(np.asarray(reduce(np.logical_or, (value.missing for value in values)), dtype=float))
        if name == "coalesce":
            return self.choose([~value.missing for value in values], values, parts)
        if name in ("number", "date"):
            read = read_as_numbers(values[0]) if name == "number" else read_as_dates(values[0], parts[0].span)
            self._warn(
                f"text that is no {name} became missing", np.asarray(read.missing & ~values[0].missing), node.span
            )
            return read
        if name == "inlist" and all(isinstance(part, t.Text) and part.span.source.library for part in parts[1:]):
            return _among(values[0], {one.show(0) for one in values[1:]})
        signs = [">=", "<="] if name == "inrange" else ["=="] * (len(parts) - 1)
        tests = [self.compare(sign, values[0], values[i], parts[0], parts[i]) for i, sign in enumerate(signs, 1)]
        return Column(reduce(f.both if name == "inrange" else f.either, tests))

    def _available(self, parts: Sequence[t.Expression]) -> Column:
        state = self.context.state
        known = state.names(self.own)
        known += [name.rpartition("_column")[0] for name in known if "_column" in name]  # a repeated name is there
        present = [p for p in parts if all(matches(n.name, known) for n in needed_names(p))] or parts[-1:]
        waiting = np.ones(state.table.size, dtype=bool)
        places, values, nodes = list[Mask](), list[Column](), list[t.Expression]()
        for part in present:
            value, place = self.only(waiting).value(part), np.zeros_like(waiting)
            missing = np.broadcast_to(value.missing, waiting.shape)
            for _, some in state.table.slices:
                place[some] = waiting[some] & ~missing[some].all()
            if place.all():
                return value
            if place.any():
                places, values, nodes = [*places, place], [*values, value], [*nodes, part]
                if not (waiting := waiting & ~place).any():
                    break
        return self.choose(places, values, nodes) if values else self.value(present[0])

    def _statistic(self, name: str, node: t.Expression) -> Column:
        state, column = self.context.state, replace(self, rows=None).column(node)
        values = np.where(column.missing, np.nan, 1.0) if name == "count" else self._numbers(column, node)
        for read in passed_on(node) if name != "count" else ():
            warn_of_codes(read, state.population & ~column.missing, self.context, self.own)
        keys = [state.column(key, self.own) for key in self.within]
        for key, key_column in zip(self.within, keys):
            warn_of_spellings(key_column, key, state.population, self.context)
        return statistic(name, values, state.population, [key.values for key in keys])

    def _case(self, parts: Sequence[t.Expression]) -> Column:
        undecided: np.ndarray = np.array(True)
        places, values = [], []
        for test, value in zip(parts[:-1:2], parts[1::2]):
            outcome = self._numbers(self.only(undecided).value(test), test)
            places.append(undecided & f.is_true(outcome))
            values.append(self.only(places[-1]).value(value))
            undecided = undecided & (outcome == 0)
        values.append(self.only(undecided).value(parts[-1]))
        chosen = self.choose([*places, undecided], values, [*parts[1::2], parts[-1]])
        written = (text for one in values for text in (one.order if one.values.ndim else one.texts or ()))
        return replace(chosen, order=tuple(dict.fromkeys(written))) if chosen.texts else chosen

    def meet(self, columns: Sequence[Column], nodes: Sequence[t.Expression]) -> Meeting:
        """Text meets bare numbers only if it is numbers itself: anything else is a slip."""
        real = [(column, node) for column, node in zip(columns, nodes) if not column.missing.all()]
        stand_in = any(column.texts and isinstance(node, t.Text) and node.span.source.library for column, node in real)
        if any(column.kind == "number" for column, _ in real) and not stand_in:
            columns = [
                column if column.texts is None else Column(require_numbers(column, node.span))
                for column, node in zip(columns, nodes)
            ]
        named = self._as_written(next((node for column, node in real if column.labels), nodes[0]))
        met = meet(columns, named.span.text)
        for text, remedy in met.doubts:
            self.context.warn(text, self.call or named.span, remedy)
        return met

    def choose(self, places: Sequence[np.ndarray], columns: Sequence[Column], nodes: Sequence[t.Expression]) -> Column:
        """In each row, the first column whose place it is. Labels and the like stay if the columns agree on them."""
        met = self.meet(columns, nodes)
        chosen, like = np.select(places, met.values, np.nan), met.like
        sources = [column for column in columns if column.values.ndim]
        agree = sources and all(column.labels == sources[0].labels for column in sources)
        if like.texts is not None or like.date or like.positions or met.recoded:
            return replace(met.column(chosen), title=like.title if agree else "")
        return replace(sources[0], values=chosen, texts=None, doubt=()) if agree and chosen.ndim else Column(chosen)

    def compare(self, sign: str, a: Column, b: Column, left: t.Expression, right: t.Expression) -> Floats:
        equality = sign in ("==", "!=")
        for one, other in ((left, b), (right, a)):
            if equality and (isinstance(one, t.Missing) or (isinstance(one, t.Text) and not one.value)):
                return np.asarray(other.missing == (sign == "=="), dtype=float)
        if a.texts and not a.values.ndim and (b.values.ndim or b.texts is None):
            return self.compare(sign.translate(str.maketrans("<>", "><")), b, a, right, left)
        if b.texts and not b.values.ndim and not (a.date and as_dates(b)):
            word = b.show(float(b.values))
            if equality and word not in (a.texts or ()) and (stored := stored_texts(a, word)):
                tests = (self.meet([a, Column(np.array(0.0), (text,))], [left, right]).values for text in stored)
                return reduce(f.both if sign == "!=" else f.either, (f.compare(sign, *values) for values in tests))
            self._check_word(a, word, left, right)
            if a.texts is None:
                if a.missing.all() and not a.labels:
                    return a.values
                codes = codes_of_label(a, word, left.span.text, right.span)
                if len(codes) > 1 and not equality:
                    raise AfscriptError("this label belongs to several codes", "compare with the code", span=right.span)
                return reduce(
                    f.both if sign == "!=" else f.either, (f.compare(sign, a.values, np.array(c)) for c in codes)
                )
        met = self.meet([a, b], [left, right])
        first, second = met.values
        if not equality:
            if met.like.texts is not None:
                first, second = require_numbers(a, left.span), require_numbers(b, right.span)
            nodes = self._as_written(left), self._as_written(right)
            columns = replace(a, values=first), replace(b, values=second)
            span = self.call or left.span
            self.comparisons.append(Comparison(nodes, columns, self._rows, span))
        with np.errstate(over="ignore"):
            return f.compare(sign, first, second)

    def _check_word(self, column: Column, word: str, name: t.Expression, node: t.Expression) -> None:
        """For a column that is compared with one text."""
        if not column.values.ndim:
            return
        if column.texts and word not in column.texts:
            hint = suggestion(word, column.texts[:1000], f"it holds {column.show_levels()}")
            self.context.warn(f'`{name.span.text}` is never "{word}"', self.call or node.span, hint)
        elif column is not self.context.state.table.columns.get(self.own or "") or not _mends(self.context.step):
            named = [part.value for part in t.walk(self.context.step) if isinstance(part, t.Text)]
            warn_of_spellings(column, self._as_written(name), self._rows, self.context, word, named)


def _among(column: Column, words: set[str]) -> Column:
    """For a list in the standard library, which serves many files: a word that this one lacks is no slip."""
    values = np.atleast_1d(column.values)
    found = [level for level in replace(column, values=values).levels() if column.show(level) in words]
    return Column(f.unless_missing(np.isin(column.values, found), column.values))


def _mends(step: object) -> bool:
    return isinstance(step, Assign) and not step.new
