"""Reads the columns of one input table. Every refusal names the table and the row."""

from collections.abc import Callable, Sequence

import numpy as np

from afscript.core.common import Floats, Integers, combine
from afscript.data.cells import as_texts
from afscript.data.table import Column, Table, look_up
from afscript.diagnostics import AfscriptError, Span
from afscript.words import listed, matches, quoted, suggestion


class Sheet:
    """`rows` are the table's rows that are in use. All arrays that it gives have one value for each of them."""

    def __init__(self, table: Table, span: Span | None, required: Sequence[str], rows: Integers | None = None) -> None:
        self.table, self.span = table, span
        self.rows = np.arange(table.size) if rows is None else rows
        self.read: dict[str, Column] = {}
        for name in required:
            if not self.has(name):
                hint = suggestion(name, table.columns, "").replace("did you mean", f"is `{name}` called")
                raise AfscriptError(
                    f"{table.name} has no column `{name}`", hint, f"it needs {quoted(required)}", span=span
                )

    def has(self, name: str) -> bool:
        return len(matches(name, self.table.columns)) == 1

    def error(self, at: int, cause: str, *hints: str, more: int = 0) -> AfscriptError:
        place = f"{self.table.name}, row {self.rows[at] + 1:,}" + (f" (and {more:,} more)" if more else "")
        return AfscriptError(f"{place}: {cause}", *hints, span=self.span)

    def refuse(self, wrong: np.ndarray, cause: str | Callable[[int], str], *hints: str) -> None:
        """If any is wrong. `cause` may be a function of the first such place."""
        if wrong.any():
            first = int(np.argmax(wrong))
            raise self.error(
                first, cause if isinstance(cause, str) else cause(first), *hints, more=int(wrong.sum()) - 1
            )

    def column(self, name: str, complete: bool = False) -> Column:
        found = (
            self.table.columns[self.table.find(name)] if self.has(name) else Column(np.full(self.table.size, np.nan))
        )
        column = found.take(self.rows)
        if self.has(name):
            self.read[name] = column
        self.refuse(column.missing & complete, f"`{name}` is missing", "fill it in, or remove that row")
        return column

    def texts(self, name: str) -> np.ndarray:
        column = self.column(name, complete=True)
        return column.worded(column.show)

    def numbers(
        self, name: str, low: float = -np.inf, high: float = np.inf, remedy: str = "", complete: bool = False
    ) -> Floats:
        column = self.column(name, complete)
        if column.doubt:
            raise AfscriptError(f"in {self.table.name}, {column.doubt[0]}", "correct the file", span=self.span)
        self.refuse(~column.missing & (column.texts is not None), f"`{name}` holds text", "it must hold numbers")
        values = column.values
        self.refuse(
            (values < low) | (values > high),
            lambda at: f"`{name}` is {values[at]:g}",
            remedy or f"it must be {low:g} or more",
        )
        return values

    def years(self) -> Integers:
        years = self.numbers("year", 1900, 2200, "write the year in full, such as 2015", complete=True)
        self.refuse(
            years != np.rint(years), "`year` is no whole number", "give the year in which most data were collected"
        )
        return years.astype(int)

    def flag(self, name: str, default: float) -> Floats:
        """A 0/1 column, which may say yes and no. `default` is for a table without it; an empty cell stays NaN."""
        if not self.has(name):
            return np.full(len(self.rows), default)
        column = self.column(name)
        words = {"0": 0.0, "1": 1.0, "no": 0.0, "yes": 1.0}
        texts = as_texts(column)
        values = look_up(texts.values, [words.get(text.lower(), np.nan) for text in texts.texts or ()])
        self.refuse(
            np.isnan(values) & ~column.missing,
            lambda at: f"`{name}` is {column.show(column.values[at])}",
            "it must be 0 or 1",
        )
        return values

    def refuse_repeats(self, keys: dict[str, np.ndarray]) -> None:
        codes = combine(list(keys.values()))[0]
        first = np.unique(codes, return_index=True)[1][codes]
        self.refuse(
            first != np.arange(len(codes)),
            lambda at: f"it repeats the {listed(keys)} of row {self.rows[first[at]] + 1:,}",
            "remove one of the two, or give each source its own name",
        )

    def refuse_changes(self, key: str, keys: np.ndarray, name: str, values: np.ndarray) -> None:
        _, first, codes = np.unique(keys, return_index=True, return_inverse=True)
        self.refuse(
            values != values[first[codes]],
            lambda at: f"the {key} `{keys[at]}` has another `{name}` in row {self.rows[first[codes[at]]] + 1:,}",
            f"each {key} has one `{name}`",
        )
