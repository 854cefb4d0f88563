"""`display` and `test`: expressions of estimates, with intervals by the delta method."""

from dataclasses import replace
from typing import Any

import numpy as np

from afscript.core.common import EstimationError, Floats
from afscript.core.inference import interval
from afscript.core.quantity import Scale
from afscript.core.testing import FTest, t_quantile, two_sided, wald
from afscript.core.uncertainty import Joint, combination, joint
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError
from afscript.plan import steps as s
from afscript.results import Result, Row, Settings
from afscript.syntax import tree as t
from afscript.words import count, listed, one_line, sentence
from afscript.workspace.conversions import require_numbers
from afscript.workspace.earlier import Derived, Ledger, derive, earlier_rows
from afscript.workspace.evaluate import Evaluator
from afscript.workspace.labels import with_labels_of
from afscript.workspace.selection import group_text
from afscript.workspace.state import Context, State

_INDEPENDENT = "Estimates from different files are taken as independent."
_RANGES = {"fraction": (-np.inf, 1), "ratio": (0, np.inf), "proportion": (0, 1), "plain": (-np.inf, np.inf)}


def _one_value(node: t.Expression, ledger: Ledger, context: Context) -> Column:
    column = Evaluator(context, single=True, ledger=ledger).value(node)
    values = np.unique(column.values[context.state.population]) if column.values.ndim else column.values[None]
    if len(values) != 1:
        grouped = next((one for one in t.walk(node) if isinstance(one, s.Earlier) and not one.groups), None)
        raise AfscriptError(
            "one value is needed here, and this has one for each row",
            f"of a result by groups, pick one: {grouped.result}[GROUP].{grouped.term}" if grouped else "",
            "look at a column with `summarize`, `tabulate` or `list`",
            span=node.span,
        )
    return replace(column, values=values)


def _derived(node: t.Expression, context: Context) -> Derived:
    (found,) = derive(lambda ledger: require_numbers(_one_value(node, ledger, context), node.span))
    for call in t.walk(node):
        rounds = isinstance(call, t.Call) and call.function in ("round", "floor", "band")
        if rounds and any(isinstance(part, s.Earlier) and part.field == "estimate" for part in t.walk(call)):
            return replace(found, uncertainty=None, reason="no interval: an estimate in it is rounded")
    return found


def _with_interval(term: str, found: Derived, scale: Scale, level: float) -> tuple[Row, list[str]]:
    row = Row({}, term, None, found.value, note=found.reason)
    if found.uncertainty is None:
        return row, []
    try:
        together = joint([found.uncertainty])
    except EstimationError as problem:
        return replace(row, note=f"no interval: {problem.message}"), []
    se, (low, high) = float(np.sqrt(max(together.covariance[0, 0], 0))), _RANGES[scale]
    if se <= 1e-6 * sum(abs(slope) * (one.row.se or 0) for one, slope in zip(found.figures, found.slopes)):
        return replace(
            row, note="no interval: the estimates' errors cancel, as when they are the same by construction"
        ), []
    row = replace(row, se=se, df=together.df, uncertainty=found.uncertainty)
    if low < found.value < high:
        lower, upper = interval(found.value, se, scale, t_quantile(level / 100, together.df))
    if not (low < found.value < high and np.isfinite([lower, upper]).all()):
        return replace(row, note=f"no interval: the value is no {scale}, or lies at the edge of its range"), []
    return replace(row, lower=lower, upper=upper), _notes(together)


def _notes(together: Joint) -> list[str]:
    return [_INDEPENDENT] * (together.datasets > 1)


def _result(step: s.Display | s.Test, kind: str, title: str, rows: list[Row], notes: list[str], **more: Any) -> Result:
    reasons = [sentence(row.note) for row in rows if row.note and row.note.startswith("no ")]
    result = Result(step.name, kind, step.span.line, step.span.text, title, tuple(rows))
    return replace(result, notes=tuple(dict.fromkeys(notes + reasons * (kind == "display"))), **more)


def display(step: s.Display, context: Context) -> None:
    column, options, notes = _one_value(step.value, Ledger(), context), step.options, list[str]()
    level: float | None = None
    if column.missing[0]:
        row = Row({}, "value", None, None, note="missing")
    elif column.texts is not None:
        row = Row({}, "value", None, None, note="text", more={"text": column.show(column.values[0])})
    elif column.date:
        row = Row({}, "value", None, float(column.values[0]), more={"text": column.show(column.values[0])})
    else:
        found = _derived(step.value, context)
        own = found.figures[0] if len(found.figures) == 1 and abs(found.slopes[0] - 1) < 1e-6 else None
        asked = options.given("interval") or options.given("level")
        if own and own.row.estimate == found.value and own.row.lower is not None and not asked:
            row, level = replace(own.row, group={}, term="value", method=None, n=None, more={}, parts=()), own.level
            row = replace(row, unit="number")
        else:
            row, notes = _with_interval("value", found, options["interval"] or "plain", options["level"])
            level = options["level"] if row.lower is not None else None
    context.add_result(_result(step, "display", step.value.span.text, [row], notes, level=level))


def test(step: s.Test, context: Context) -> None:
    if step.across:
        tested = context.state.result(step.across)
        context.add_result(with_labels_of([tested], _across(step, tested)))
        return
    assert step.value
    found, level = _derived(step.value, context), step.options["level"]
    if np.isnan(found.value) or not (found.figures or found.reason):
        raise AfscriptError(
            "one side is missing" if np.isnan(found.value) else "there is no estimate in this test",
            "name earlier estimates, as in: test main.iron == main.malaria",
            span=step.value.span,
        )
    row, notes = _with_interval("difference", found, "plain", level)
    points = all(one.row.unit == "percent" for one in found.figures) and np.allclose(np.abs(found.slopes), 1)
    p = two_sided(found.value / row.se, row.df) if row.se else None
    row = replace(row, more={"p": p}, unit="percent" if points and found.figures else "number")
    assert isinstance(step.value, t.Operation)
    left, right = (one_line(side.span.text) for side in step.value.operands)
    wording = "The difference was tested by the delta method, with the estimates' design-based covariance: "
    settings = Settings(axis="Difference", sentence=(wording, f"`{left}` less `{right}`"))
    title = f"Difference: {left} less {right}"
    result = _result(step, "test", title, [row], notes, level=level, heading="Difference", settings=settings)
    read = [context.state.result(node) for node in t.walk(step) if isinstance(node, s.Earlier)]
    context.add_result(with_labels_of(read, result, _sides(step.value, context.state)))


def _sides(difference: t.Operation, state: State) -> tuple[tuple[str, Row], ...]:
    """Its two rows, each with its result's name, if each side is one estimate."""
    plain = [side for side in difference.operands if isinstance(side, s.Earlier) and side.field == "estimate"]
    sides = tuple((side.result, row) for side in plain for row in earlier_rows(side, state))
    return sides if len(sides) == len(plain) == 2 else ()


def _across(step: s.Test, result: Result) -> Result:
    by_term: dict[tuple[str, str | None], list[Row]] = {}
    for row in result.rows:
        if row.group:
            by_term.setdefault((row.term, row.method), []).append(row)
    if not by_term:
        raise AfscriptError(
            f"`{result.name}` has no groups to compare",
            "estimate it with `by`, or compare two terms: test RESULT.TERM == RESULT.TERM",
        )
    rows, notes, logs = [], list[str](), False
    for (term, method), own in by_term.items():
        usable = [row for row in own if row.uncertainty]
        row = Row({}, term, method, None, more={"p": None}, parts=own[0].parts, unit="ratio")
        without = f"without {listed((group_text(row.group) for row in own if not row.uncertainty), most=4)}"
        try:
            if len(usable) < 2:
                raise EstimationError(f"no test: {count(len(usable), 'group')} with an interval to combine")
            on_log = usable[0].unit == "ratio" or method == "geometric"
            found, together = equality(usable, on_log)
            more = {"p": found.p, "df1": found.df1, "df2": found.df2}
            note = f"{without}, for want of an interval" if len(usable) < len(own) else None
            row = replace(row, estimate=found.statistic, df=together.df, note=note, more=more)
            notes, logs = notes + _notes(together), logs or on_log
        except EstimationError as problem:
            row = replace(row, note=problem.message)
        rows.append(row)
    keys = listed(dict.fromkeys(key for row in result.rows for key in row.group))
    notes.append(f"Adjusted Wald test that the term is the same in all groups{'; ratios on the log' * logs}.")
    wording = "Equality across groups was tested by a design-based adjusted Wald test {wald}, for "
    settings = Settings(sentence=(wording, f"each term of `{result.name}` across {keys}"))
    return _result(
        step, "test", f"Test of equality across {keys}. {result.title}", rows, notes, heading="F", settings=settings
    )


def equality(rows: list[Row], on_log: bool = False, all_zero: bool = False) -> tuple[FTest, Joint]:
    """The test that these estimates are equal, or `all_zero`."""
    values: Floats = np.array([row.estimate for row in rows])
    slopes = 1 / values if on_log else np.ones(len(rows))
    contrasts = np.eye(len(rows)) if all_zero else np.eye(len(rows))[1:] - np.eye(len(rows))[0]
    together = joint([combination(one * slopes, [row.uncertainty or () for row in rows]) for one in contrasts])
    size = min((slope * (row.se or 0)) ** 2 for slope, row in zip(slopes, rows))
    return wald(contrasts @ (np.log(values) if on_log else values), together.covariance, together.df, size), together
