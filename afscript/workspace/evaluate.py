"""Evaluates a plan's expressions on whole columns. No text is ever run as Python."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from afscript.catalog.functions import STATISTICS
from afscript.core.common import Floats, Mask
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError, Span, located
from afscript.plan.columns import needed_names
from afscript.plan.nodes import ORDERINGS, Apply, Constant, Earlier, Parameter
from afscript.syntax import tree as t
from afscript.words import count, matches
from afscript.workspace import functions as f
from afscript.workspace.comparing import Comparer
from afscript.workspace.conversions import read_as_dates, read_as_numbers, require_numbers, with_dates
from afscript.workspace.earlier import Ledger, earlier_values, published
from afscript.workspace.grouping import band, statistic
from afscript.workspace.plausibility import passed_on, warn_of_codes, warn_of_positions, warn_of_spellings

_COMPARISONS = (*ORDERINGS, "==", "!=")


@dataclass(frozen=True)
class Evaluator(Comparer):
    """`arguments` are those of the innermost call of a function. With `single`, one value is wanted, not one for
    each row. `within` are the groups of statistics.
    """

    arguments: tuple[Column, ...] = ()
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

    def true(self, node: t.Expression | None) -> Mask:
        """Where the condition is true; everywhere if there is none."""
        return f.is_true(self.numbers(node)) if node else np.ones(self.context.state.table.size, dtype=bool)

    def only(self, rows: np.ndarray) -> "Evaluator":
        return replace(self, rows=self._rows & rows) if self.context.state.table.size else self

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


def _among(column: Column, words: set[str]) -> Column:
    """For a list in the standard library, which serves many files: a word that this one lacks is no slip."""
    values = np.atleast_1d(column.values)
    found = [level for level in replace(column, values=values).levels() if column.show(level) in words]
    return Column(f.unless_missing(np.isin(column.values, found), column.values))
