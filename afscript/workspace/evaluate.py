"""Evaluates a plan's expressions on whole columns. No text is ever run as Python."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from afscript.core.common import Floats, Mask, combine
from afscript.data.cells import as_numbers, parse_number
from afscript.data.table import Column, shared_codes
from afscript.diagnostics import AfscriptError, Span, located
from afscript.plan.steps import Apply, Constant, Earlier, Parameter
from afscript.results import Row
from afscript.syntax import tree as t
from afscript.words import count, listed, matches, quoted, suggestion
from afscript.workspace import functions as f
from afscript.workspace.state import Context

_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")


def require_numbers(column: Column, span: Span) -> Floats:
    if column.texts is None or column.missing.all():
        return column.values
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
    if not np.isnan(number := parse_number(label)):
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
    outermost call of a function, and `arguments` are those of the innermost.
    """

    context: Context
    rows: Mask | None = None
    own: str | None = None
    arguments: tuple[Column, ...] = ()
    call: Span | None = None

    def column(self, node: t.Expression) -> Column:
        """With a value for each row, even if it is a constant."""
        value = self.value(node)
        return (
            value if value.values.ndim else replace(value, values=np.full(self.context.state.table.size, value.values))
        )

    def numbers(self, node: t.Expression) -> Floats:
        return require_numbers(self.column(node), node.span)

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
                return self._earlier(node)
            case Apply():
                inner = replace(
                    self, arguments=tuple([self.value(a) for a in node.arguments]), call=self.call or node.span
                )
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
            first = require_numbers(self.value(operands[0]), operands[0].span)
            undecided = self.only(first != 0 if name == "and" else ~f.is_true(first))
            return Column(f.NUMERIC[name](first, require_numbers(undecided.value(operands[1]), operands[1].span)))
        values = [require_numbers(self.value(operand), operand.span) for operand in operands]
        with np.errstate(all="ignore"):
            result = np.asarray(f.NUMERIC[name](*values), dtype=float)
        if (bad := ~np.isfinite(result)).any():
            lost = np.asarray(bad & ~reduce(np.logical_or, map(np.isnan, values)))
            self._warn(f"`{name}` gives no finite number, so the result is missing", lost, span)
            result = np.where(bad, np.nan, result)
        return Column(result)

    def _call(self, node: t.Call) -> Column:
        name, parts = node.function, node.arguments
        if name in f.NUMERIC:
            return self._numeric(name, parts, node.span)
        if name in ("case", "ifelse", "cond"):
            return self._case(parts)
        if name == "available":
            known = self.context.state.names(self.own)
            present = (p for p in parts if all(matches(n.name, known) for n in t.walk(p) if isinstance(n, t.Name)))
            return self.value(next(present, parts[-1]))
        values = [self.value(part) for part in parts]
        if name == "missing":
            return Column(np.asarray(reduce(np.logical_or, (value.missing for value in values)), dtype=float))
        if name == "coalesce":
            return self.choose([~value.missing for value in values], values, parts)
        if name == "number":
            numbers = as_numbers(values[0])
            self._warn(
                "text that is no number became missing", np.asarray(numbers.missing & ~values[0].missing), node.span
            )
            return numbers
        signs = [">=", "<="] if name == "inrange" else ["=="] * (len(parts) - 1)
        tests = [self.compare(sign, values[0], values[i], parts[0], parts[i]) for i, sign in enumerate(signs, 1)]
        return Column(reduce(f.both if name == "inrange" else f.either, tests))

    def _case(self, parts: Sequence[t.Expression]) -> Column:
        undecided: np.ndarray = np.array(True)
        places, values = [], []
        for test, value in zip(parts[:-1:2], parts[1::2]):
            outcome = require_numbers(self.only(undecided).value(test), test.span)
            places.append(undecided & f.is_true(outcome))
            values.append(self.only(places[-1]).value(value))
            undecided = undecided & (outcome == 0)
        values.append(self.only(undecided).value(parts[-1]))
        return self.choose([*places, undecided], values, [*parts[1::2], parts[-1]])

    def choose(self, places: Sequence[np.ndarray], columns: Sequence[Column], nodes: Sequence[t.Expression]) -> Column:
        """In each row, the first column whose place it is. Labels and the like stay if the columns agree on them."""
        real = [column for column in columns if column.values.ndim or not column.missing]
        if real and all(column.texts is not None for column in real):
            values, texts = shared_codes(columns)
            doubt = next((column.doubt for column in real if column.doubt), ())
            return Column(np.select(places, values, np.nan), texts, doubt=doubt)
        chosen = np.select(places, [require_numbers(column, node.span) for column, node in zip(columns, nodes)], np.nan)
        sources = [column for column in real if column.values.ndim]
        agree = sources and all(column.labels == sources[0].labels for column in sources)
        return replace(sources[0], values=chosen, texts=None, doubt=()) if agree and chosen.ndim else Column(chosen)

    def compare(self, sign: str, a: Column, b: Column, left: t.Expression, right: t.Expression) -> Floats:
        equality = sign in ("==", "!=")
        for one, other in ((left, b), (right, a)):
            if equality and (isinstance(one, t.Missing) or (isinstance(one, t.Text) and not one.value)):
                return np.asarray(other.missing == (sign == "=="), dtype=float)
        if a.texts and b.texts and equality:
            self._warn_if_absent(a, b, left, right)
            self._warn_if_absent(b, a, right, left)
            (first, second), _ = shared_codes([a, b])
            return f.compare(sign, first, second)
        if a.texts and not a.values.ndim and b.texts is None:
            return self.compare(sign.translate(str.maketrans("<>", "><")), b, a, right, left)
        if b.texts and not b.values.ndim and a.texts is None:
            if a.missing.all() and not a.labels:
                return a.values
            codes = codes_of_label(a, b.show(float(b.values)), left.span.text, right.span)
            if len(codes) > 1 and not equality:
                raise AfscriptError("this label belongs to several codes", "compare with the code", span=right.span)
            return reduce(f.both if sign == "!=" else f.either, (f.compare(sign, a.values, np.array(c)) for c in codes))
        with np.errstate(over="ignore"):
            return f.compare(sign, require_numbers(a, left.span), require_numbers(b, right.span))

    def _warn_if_absent(self, column: Column, literal: Column, name: t.Expression, node: t.Expression) -> None:
        if (
            column.values.ndim
            and not literal.values.ndim
            and (text := literal.show(float(literal.values))) not in (column.texts or ())
        ):
            hint = suggestion(text, (column.texts or ())[:1000], f"it holds {column.show_levels()}")
            self.context.warn(f'`{name.span.text}` is never "{text}"', self.call or node.span, hint)

    def earlier_rows(self, node: Earlier) -> list[Row]:
        """The rows that `RESULT.TERM` names."""
        result = self.context.state.results[node.result]
        terms = list(dict.fromkeys(row.term for row in result.rows))
        found = matches(node.term, terms)
        if len(found) != 1:
            raise AfscriptError(
                f"the result `{result.name}` has no term `{node.term}`",
                suggestion(node.term, terms, f"it has {quoted(terms)}"),
                span=node.span,
            )
        return [row for row in result.rows if row.term == found[0]]

    def _earlier(self, node: Earlier) -> Column:
        result, rows = self.context.state.results[node.result], self.earlier_rows(node)
        if len(rows) == 1:
            if rows[0].estimate is None:
                raise AfscriptError(
                    f"`{node.span.text}` has no estimate: {rows[0].note}", "use another result", span=node.span
                )
            return Column(np.array(rows[0].estimate))
        # A result by groups gives each row of the data the estimate of its own group.
        state, keys = self.context.state, list(rows[0].group)
        estimates = {tuple(row.group.values()): row.estimate for row in rows if list(row.group) == keys}
        if len(estimates) < sum(list(row.group) == keys for row in rows) or not all(
            matches(k, state.names()) for k in keys
        ):
            raise AfscriptError(
                f"`{result.name}` has {len(rows)} estimates of `{node.term}`, for several groups or methods",
                "estimate the one that you need, with `if` and one method",
                span=node.span,
            )
        columns = [state.column(t.Name(node.span, key)) for key in keys]
        codes, examples = combine([column.values for column in columns])
        each = [estimates.get(tuple(column.plain(column.values[row]) for column in columns)) for row in examples]
        return Column(np.array(each, dtype=float)[codes])
