"""`describe`, `summarize`, `tabulate`, `list` and `count`, which show the population, and `results`."""

from dataclasses import replace

import numpy as np

from afscript import limits
from afscript.core.common import Integers, combine, factorize, split
from afscript.data.cells import as_numbers
from afscript.data.meeting import file_codes
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError
from afscript.output.numbers import number, significant
from afscript.plan import steps as s
from afscript.results import Grid, Group, Level, Message, Result, Row
from afscript.words import count, number_text, one_line, shortened
from afscript.workspace.evaluate import Evaluator
from afscript.workspace.labels import labelled
from afscript.workspace.state import Context, State

_QUANTILES = {"min": 0, "q1": 0.25, "median": 0.5, "q3": 0.75, "max": 1}


def look(step: s.Look, context: Context) -> None:
    state = context.state
    rows = np.flatnonzero(state.population & Evaluator(context).true(step.condition))
    among = f", where {one_line(step.condition.span.text)}" if step.condition else ""
    among += f" (of {state.table.size:,} read)" if len(rows) < state.table.size else ""
    head = f"{state.table.name}: {count(len(rows), 'row')}{among}"
    if step.keyword == "count":
        unknown = step.condition and int((Evaluator(context).column(step.condition).missing & state.population).sum())
        context.show(Message(head + (f"; the condition is missing in {unknown:,} more" if unknown else "")))
        return
    columns = [(state.find(name), state.column(name)) for name in step.names] or _all_columns(state)
    grid, numbers = _VIEWS[step.keyword](step, columns, rows, state)
    grid = replace(grid, title=f"{head}; {grid.title}")
    if step.alias:
        heading = "Mean" if step.keyword == "summarize" else "n"
        line, text = step.span.line, step.span.text
        context.add_result(Result(step.alias, step.keyword, line, text, grid.title, tuple(numbers), heading, grid=grid))
    else:
        context.show(grid)


def results(step: s.Results, context: Context) -> None:
    """One that is shown again comes as text, so that JSON and the report have it once."""
    from afscript.output.text import result_text

    known = context.state.results
    if step.name:
        context.show(Message(result_text(labelled(known[step.name], context.state)), block=True))
    elif known:
        body = tuple((name, one.kind, shortened(one_line(one.statement), 60)) for name, one in known.items())
        context.show(Grid(count(len(body), "result"), ("Name", "Kind", "Statement"), body, 3))
    else:
        context.say("there is no result yet")


View = tuple[Grid, list[Row]]  # as people read it, and its numbers at full precision
Columns = list[tuple[str, Column]]


def _all_columns(state: State) -> Columns:
    """One that is not read yet has its labels, and no rows."""
    table, unknown = state.table, Column(np.zeros(0))
    columns = {name: table.columns.get(name) or table.about.get(name, unknown) for name in table.names}
    return list((columns | {name: one.column for name, one in state.definitions.items()}).items())


def _describe(step: s.Look, columns: Columns, rows: Integers, state: State) -> View:
    body = []
    for name, column in columns:
        definition = state.definitions.get(name)
        coded = [_coded(column, code, "=") for code in column.labels]
        coded += map("=".join, column.text_labels.items())
        labels = ", ".join(coded[:5]) + f", {len(coded) - 5:,} more" * (len(coded) > 5)
        about = definition.text if definition else "; ".join(filter(None, [column.title, labels]))
        if label := state.labels.get(name):
            values = ", ".join(f"{level}={words}" for level, words in label.values.items())
            about = "; ".join(filter(None, [label.title, values, about]))
        is_read = len(column.values) > 0
        missing, kind = (f"{int(column.missing[rows].sum()):,}", column.kind) if is_read else ("", "")
        body.append(
            (
                name,
                definition.role if definition else kind,
                about if step.names else shortened(about, 44),
                missing,
            )
        )
    notes = [f"{column.doubt[0]}." for _, column in columns if column.doubt]
    notes += ["The file is wide, so columns are read when they are first used; `describe VAR` reads one."] * any(
        not len(column.values) for _, column in columns
    )
    notes += [f"Design: {state.design_text}."] if state.design else []
    return Grid("counts are unweighted", ("Variable", "Type", "Label", "Missing"), tuple(body), 3, tuple(notes)), []


def _summarize(step: s.Look, columns: Columns, rows: Integers, state: State) -> View:
    body, numbers, groups = [], [], _groups(step, rows, state)
    for name, column in columns:
        column = as_numbers(column) if column.numeric else column
        codes = file_codes(column)
        for group, words, own in groups:
            values = codes[own][~np.isnan(codes[own])]
            cells, found = ["text" if column.texts else "", *[""] * 6], dict.fromkeys(("mean", "sd", *_QUANTILES))
            if column.texts is None and len(values):
                mean, spread = values.mean(), values.std(ddof=1) if len(values) > 1 else np.nan
                # Stata's rule: a value that occurs, or the midpoint of two.
                marks = np.quantile(values, list(_QUANTILES.values()), method="averaged_inverted_cdf")
                found = {key: float(x) if np.isfinite(x) else None for key, x in zip(found, (mean, spread, *marks))}
                cells = [number(x, "number") if np.isfinite(x) else "" for x in (mean, spread)]
                cells = [column.show(np.floor(mean)), ""] if column.date else cells
                cells += [column.show(x) if column.date else significant(x, 7) for x in marks]
            missing = len(own) - len(values)
            body.append((name, *words, f"{len(values):,}", f"{missing:,}", *cells))
            numbers.append(Row(group, name, None, found.pop("mean"), n=len(values), more=found | {"missing": missing}))
    notes = [f"{column.doubt[0]}." for _, column in columns if column.doubt]
    notes += ["For weighted means with intervals: estimate mean of VAR."] if state.design and not step.alias else []
    by = [state.find(name) for name in step.by]
    header = ("Variable", *by, "n", "Missing", "Mean", "SD", "Min", "Q1", "Median", "Q3", "Max")
    return Grid("unweighted", header, tuple(body), 1 + len(by), tuple(notes)), numbers


def _groups(step: s.Look, rows: Integers, state: State) -> list[tuple[Group, list[str], Integers]]:
    """Each `by` group with its words and its rows. Missing values make a group too."""
    columns = {state.find(name): state.column(name) for name in step.by}
    if not (columns and len(rows)):
        return [({}, [""] * len(columns), rows)]
    codes, examples = combine([np.nan_to_num(column.values[rows], nan=np.inf) for column in columns.values()])
    if len(examples) > limits.TABLE_ROWS:
        raise AfscriptError(
            f"this makes {len(examples):,} groups, past the limit of {limits.TABLE_ROWS:,} for this table",
            "cut a continuous column into groups with `band`",
            span=step.by[0].span,
        )
    return [
        (
            {name: column.plain(column.values[row]) for name, column in columns.items()},
            [_level(column, column.values[row]) for column in columns.values()],
            rows[places],
        )
        for row, places in zip(rows[examples], split(codes, len(examples)))
    ]


def _coded(column: Column, code: float, between: str) -> str:
    """A label after its code, if it has one."""
    label = column.labels[code]
    return label if column.positions else f"{number_text(column.own_codes.get(code, code))}{between}{label}"


def _level(column: Column, level: float) -> str:
    if not np.isfinite(level):
        return "(missing)"
    if level in column.labels:
        return _coded(column, level, " ")
    return f"{column.show(level)} {column.text_labels.get(column.show(level), '')}".rstrip()


def _categories(name: str, column: Column, rows: Integers, most: int) -> tuple[list[str], list[Level], Integers]:
    """The levels in words and as JSON has them, and each row's place among them."""
    levels, codes = factorize(np.nan_to_num(column.values[rows], nan=np.inf))
    if len(levels) > most:
        raise AfscriptError(
            f"`{name}` has {len(levels):,} different values, past the limit of {most:,} for this table",
            f"try `summarize {name}`, or cut it into groups with `case`",
        )
    plain = [None if np.isinf(level) else column.plain(level) for level in levels]
    return [_level(column, level) for level in levels], plain, codes


def _counted(group: Group, name: str, level: Level, cell: int, total: int, **more: float) -> Row:
    term, more = f"{name}={'(missing)' if level is None else level}", {"share": float(cell / total), **more}
    return Row(group, term, None, float(cell), n=int(total), more=more, unit="count", parts=((name, level),))


def _tabulate(step: s.Look, columns: Columns, rows: Integers, state: State) -> View:
    name = columns[0][0]
    words, levels, codes = _categories(*columns[0], rows, limits.TABLE_ROWS)
    if len(columns) == 2:
        across, its_levels, other = _categories(*columns[1], rows, limits.LEVELS)
        counts = np.zeros((len(words) + 1, len(across)), dtype=int)
        np.add.at(counts, (codes, other), 1)
        counts[-1] = counts.sum(axis=0)
        body = tuple(
            (word, *(f"{cell:,} ({cell / line.sum():.1%})" for cell in line), f"{line.sum():,}")
            for word, line in zip([*words, "Total"], counts)
        )
        numbers = [
            _counted({name: level}, columns[1][0], its_level, cell, total)
            for level, line, total in zip(levels, counts, counts.sum(axis=1))
            for its_level, cell in zip(its_levels, line)
        ]
        header = (f"{name} \\ {columns[1][0]}", *across, "Total")
        return Grid("unweighted counts, with per cent of the row", header, body), numbers
    weights = {"%": np.ones(len(rows))}
    if state.design and state.design.weight[rows].any() and np.ptp(state.design.weight[rows]):
        weights["Weighted %"] = state.design.weight[rows]
    sizes, shares = np.bincount(codes), [np.bincount(codes, w) / (w.sum() or 1) for w in weights.values()]
    cells = [[f"{cell:,}" for cell in (*sizes, len(rows))]]
    cells += [[f"{100 * x:.1f}" for x in (*share, bool(len(rows)))] for share in shares]
    numbers = [
        _counted({}, name, level, size, len(rows), weighted_share=float(share))
        for level, size, share in zip(levels, sizes, shares[-1])
    ]
    title = "unweighted" + (" but for the last column" if len(shares) > 1 else "")
    return Grid(title, (name, "n", *weights), tuple(zip([*words, "Total"], *cells))), numbers


def _list(step: s.Look, columns: Columns, rows: Integers, state: State) -> View:
    shown = rows[: step.options["rows"]]
    body = tuple(
        (f"{row + 1:,}", *("." if np.isnan(c.values[row]) else _cell(c, c.values[row]) for _, c in columns))
        for row in shown
    )
    notes = (f"{len(shown):,} of {len(rows):,} rows shown; `rows=` shows more.",) if len(shown) < len(rows) else ()
    return Grid("as they are, unweighted", ("Row", *(name for name, _ in columns)), body, 1, notes, records=True), []


def _cell(column: Column, value: float) -> str:
    return column.show(value if value.is_integer() or value in column.labels or column.date else float(f"{value:.7g}"))


_VIEWS = {"describe": _describe, "summarize": _summarize, "tabulate": _tabulate, "list": _list}
