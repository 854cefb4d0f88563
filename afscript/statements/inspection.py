"""`describe`, `summarize`, `tabulate` and `list`. They show the population, and say whether they are weighted."""

from dataclasses import replace

import numpy as np

from afscript import limits
from afscript.core.common import Integers, factorize
from afscript.data.cells import as_numbers
from afscript.data.meeting import file_codes
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError
from afscript.output.numbers import number, significant
from afscript.plan import steps as s
from afscript.results import Grid
from afscript.words import count, listed, number_text, shortened
from afscript.workspace.evaluate import Evaluator
from afscript.workspace.state import Context, State


def look(step: s.Look, context: Context) -> None:
    state = context.state
    rows = np.flatnonzero(state.population & Evaluator(context).true(step.condition))
    columns = [(state.find(name), state.column(name)) for name in step.names] or _all_columns(state)
    grid = _VIEWS[step.keyword](step, columns, rows, state)
    among = f", where {step.condition.span.text}" if step.condition else ""
    among += f" (of {state.table.size:,} read)" if len(rows) < state.table.size else ""
    context.show(replace(grid, title=f"{state.table.name}: {count(len(rows), 'row')}{among}; {grid.title}"))


Columns = list[tuple[str, Column]]


def _all_columns(state: State) -> Columns:
    """One that is not read yet has its labels, and no rows."""
    table, unknown = state.table, Column(np.zeros(0))
    columns = {name: table.columns.get(name) or table.about.get(name, unknown) for name in table.names}
    return list((columns | {name: one.column for name, one in state.definitions.items()}).items())


def _describe(step: s.Look, columns: Columns, rows: Integers, state: State) -> Grid:
    body = []
    for name, column in columns:
        definition = state.definitions.get(name)
        coded = [_coded(column, code, "=") for code in column.labels]
        labels = listed([*coded, *map("=".join, column.text_labels.items())], most=5)
        about = (
            definition.text if definition else "; ".join(filter(None, [column.title, labels.replace(" and ", ", ")]))
        )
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
    return Grid("counts are unweighted", ("Variable", "Type", "Label", "Missing"), tuple(body), 3, tuple(notes))


def _summarize(step: s.Look, columns: Columns, rows: Integers, state: State) -> Grid:
    body = []
    for name, column in columns:
        column = as_numbers(column) if column.numeric else column
        values = file_codes(column)[rows]
        values = values[~np.isnan(values)]
        cells = ["text" if column.texts else "", "", "", "", ""]
        if column.texts is None and len(values):
            with np.errstate(all="ignore"):
                mean, spread = values.mean(), values.std(ddof=1) if len(values) > 1 else np.nan
            cells = [number(x, "number") if np.isfinite(x) else "" for x in (mean, spread)]
            cells = [column.show(np.floor(mean)), ""] if column.date else cells
            cells += [column.show(x) if column.date else significant(x, 7) for x in np.quantile(values, [0, 0.5, 1])]
        body.append((name, f"{len(values):,}", f"{len(rows) - len(values):,}", *cells))
    notes = [f"{column.doubt[0]}." for _, column in columns if column.doubt]
    notes += ["For weighted means with intervals: estimate mean of VAR."] if state.design else []
    header = ("Variable", "n", "Missing", "Mean", "SD", "Min", "Median", "Max")
    return Grid("unweighted", header, tuple(body), 1, tuple(notes))


def _coded(column: Column, code: float, between: str) -> str:
    """A label after its code, if it has one."""
    label = column.labels[code]
    return label if column.positions else f"{number_text(column.own_codes.get(code, code))}{between}{label}"


def _level(column: Column, level: float) -> str:
    if level in column.labels:
        return _coded(column, level, " ")
    return f"{column.show(level)} {column.text_labels.get(column.show(level), '')}".rstrip()


def _categories(name: str, column: Column, rows: Integers, most: int) -> tuple[list[str], Integers]:
    levels, codes = factorize(np.nan_to_num(column.values[rows], nan=np.inf))
    if len(levels) > most:
        raise AfscriptError(
            f"`{name}` has {len(levels):,} different values, past the limit of {most:,} for this table",
            f"try `summarize {name}`, or cut it into groups with `case`",
        )
    words = ["(missing)" if np.isinf(level) else _level(column, level) for level in levels]
    return words, codes


def _tabulate(step: s.Look, columns: Columns, rows: Integers, state: State) -> Grid:
    name = columns[0][0]
    words, codes = _categories(*columns[0], rows, limits.TABLE_ROWS)
    if len(columns) == 2:
        across, other = _categories(*columns[1], rows, limits.LEVELS)
        counts = np.zeros((len(words) + 1, len(across)), dtype=int)
        np.add.at(counts, (codes, other), 1)
        counts[-1] = counts.sum(axis=0)
        body = tuple(
            (word, *(f"{cell:,} ({cell / line.sum():.1%})" for cell in line), f"{line.sum():,}")
            for word, line in zip([*words, "Total"], counts)
        )
        return Grid(
            "unweighted counts, with per cent of the row", (f"{name} \\ {columns[1][0]}", *across, "Total"), body
        )
    shares = {"%": np.ones(len(rows))}
    if state.design and state.design.weight[rows].any() and np.ptp(state.design.weight[rows]):
        shares["Weighted %"] = state.design.weight[rows]
    cells = [[f"{cell:,}" for cell in (*np.bincount(codes), len(rows))]]
    cells += [
        [f"{100 * x:.1f}" for x in (*np.bincount(codes, w) / (w.sum() or 1), bool(len(rows)))] for w in shares.values()
    ]
    title = "unweighted" + (" but for the last column" if len(shares) > 1 else "")
    return Grid(title, (name, "n", *shares), tuple(zip([*words, "Total"], *cells)))


def _list(step: s.Look, columns: Columns, rows: Integers, state: State) -> Grid:
    shown = rows[: step.options["rows"]]
    body = tuple(
        (f"{row + 1:,}", *("." if np.isnan(c.values[row]) else _cell(c, c.values[row]) for _, c in columns))
        for row in shown
    )
    notes = (f"{len(shown):,} of {len(rows):,} rows shown; `rows=` shows more.",) if len(shown) < len(rows) else ()
    return Grid("as they are, unweighted", ("Row", *(name for name, _ in columns)), body, 1, notes, records=True)


def _cell(column: Column, value: float) -> str:
    return column.show(value if value.is_integer() or value in column.labels or column.date else float(f"{value:.7g}"))


_VIEWS = {"describe": _describe, "summarize": _summarize, "tabulate": _tabulate, "list": _list}
