"""Compares columns and chooses among them, whether they hold numbers, labelled codes, text or dates."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from afscript.core.common import Floats, Mask
from afscript.data.meeting import Meeting, as_dates, meet, stored_texts
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError, Span
from afscript.plan.steps import Assign, Parameter
from afscript.syntax import tree as t
from afscript.words import suggestion
from afscript.workspace import functions as f
from afscript.workspace.conversions import codes_of_label, require_numbers
from afscript.workspace.plausibility import warn_of_spellings
from afscript.workspace.state import Context
from afscript.workspace.units import Comparison


@dataclass(frozen=True)
class Comparer:
    """`rows` are those whose trouble is worth a warning; by default the population.

    `own` is the definition being entered, whose name means the data column. `call` is the place of the
    outermost call of a function, and `written` are the arguments of the innermost. `comparisons` collects
    those with a cut-off, for the checks of units.
    """

    context: Context
    rows: Mask | None = None
    own: str | None = None
    call: Span | None = None
    written: tuple[t.Expression, ...] = ()
    comparisons: list[Comparison] = field(default_factory=list)

    @property
    def _rows(self) -> Mask:
        return self.context.state.population if self.rows is None else self.rows

    def _as_written(self, node: t.Expression) -> t.Expression:
        return self.written[node.position] if isinstance(node, Parameter) and self.written else node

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


def _mends(step: object) -> bool:
    return isinstance(step, Assign) and not step.new
