"""`plot`, of a result or of a column: to a file, or as bars in the terminal."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from afscript import limits
from afscript.catalog.formats import WRITES
from afscript.core.common import Integers
from afscript.data.cells import as_numbers
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError, located
from afscript.labels import Labels
from afscript.output.bars import bars, shape_bars
from afscript.output.graph import graph_text
from afscript.output.panels import group_name, rows_to_plot
from afscript.plan import steps as s
from afscript.results import Group, Message, Result, Row
from afscript.statements.publishing import permitted
from afscript.words import count, listed, matches, nearest, one_line, quoted, suggestion
from afscript.workspace import distribution as d
from afscript.workspace.cutoffs import cutoffs_of
from afscript.workspace.labels import labelled, labels_of
from afscript.workspace.plausibility import warn_of_codes
from afscript.workspace.selection import account, by_groups, select
from afscript.workspace.state import Context, State
from afscript.workspace.units import warn_of_mixed_units
from afscript.writing import write_whole

_FEW_VALUES = 10
_MOST_PANELS = 36


def plot(step: s.Write, context: Context) -> None:
    is_graph = step.options["type"] == "graph"
    if is_graph and (place := step.options.given("only")):
        raise AfscriptError("a causal graph is drawn whole", "leave out `only=`", span=place)
    result = _chosen(labelled(context.state.results[step.results[0]], context.state), step.options)
    result = replace(result, figure_title=step.options["title"] or "")
    if step.file is None:
        result = replace(result, labels=result.labels.for_terminal())
        context.show(Message(graph_text(result) if is_graph else bars(result), block=True))
        return
    from afscript.output.figures import render

    _write(step.file, lambda format, notes: render(result, format, step.options["type"], notes), context)


def plot_column(step: s.Distribution, context: Context) -> None:
    if place := step.options.given("type"):
        raise AfscriptError("`type=` belongs to the plot of a result", "leave it out", span=place)
    shape = _shape(step, context)
    if step.file is None:
        context.show(Message(shape_bars(shape), block=True))
        return
    from afscript.output.figures import saved
    from afscript.output.figures.distribution import distribution

    _write(step.file, lambda format, notes: saved(lambda: distribution(shape), format, notes), context, shape.notes[0])


def _write(file: s.File, draw: Callable[[str, list[str]], bytes], context: Context, rows: str = "") -> None:
    with located(file.span):
        path = permitted(file.path, WRITES["plot"], context)
    notes = [rows.removeprefix("Rows: ").rstrip(".")] if rows else []
    content = draw(path.suffix.lower()[1:], notes)
    with located(file.span):
        write_whole(path, content)
    context.say("; ".join([f"wrote {file.path}", *notes]))


def _require(options: s.Options, known: Iterable[str], owner: str, what: str) -> None:
    names = dict.fromkeys(known)
    for name in options["only"]:
        if name not in names:
            hint = suggestion(name, names, f"it has {quoted(names)}" if names else "it has no groups")
            raise AfscriptError(f"{owner} has no {what} `{name}`", hint, span=options.given("only"))


def _levels(group: Group, labels: Labels) -> list[str]:
    return [text for name, level in group.items() for text in (str(level), labels.value(name, level))]


def _terms(row: Row) -> list[str]:
    """A variable's name stands for all of its levels."""
    return [row.term, *(name for name, _ in row.parts if len(row.parts) == 1)]


def _chosen(result: Result, options: s.Options) -> Result:
    """With only the groups and the terms that `only=` names. A name that is both means the group."""
    if not options["only"]:
        return result
    levels = [level for row in result.rows for level in _levels(row.group, result.labels)]
    known = [term for row in rows_to_plot(result) for term in _terms(row)]
    _require(options, [*levels, *known], f"`{result.name}`", "group or term")
    groups = set(options["only"]) & set(levels)
    terms = set(options["only"]) - groups
    rows = tuple(row for row in result.rows if not groups or groups & set(_levels(row.group, result.labels)))
    plotted = tuple(row.term for row in rows if terms & set(_terms(row))) if terms else result.settings.plotted
    return replace(result, rows=rows, settings=replace(result.settings, plotted=plotted))


def _column(step: s.Distribution, state: State) -> tuple[str, Column]:
    typed, columns = step.variable.name, [*state.names(), *state.table.unread]
    if not matches(typed, columns):
        if matches(typed, state.results):
            raise AfscriptError(
                f"`{typed}` is a result, and `by` and `if` belong to the plot of a column",
                "choose among its groups with `only=`",
                span=step.variable.span,
            )
        near = nearest(typed, [*columns, *state.results])
        known = f"the results are {quoted(state.results)}; " * bool(state.results)
        raise AfscriptError(
            f"no result or variable `{typed}`",
            f"did you mean `{near}`?" if near else f"{known}`describe` lists the columns; a file name goes in quotes",
            span=step.variable.span,
        )
    column = state.column(step.variable)
    return state.find(step.variable), as_numbers(column) if column.numeric else column


def _groups(
    step: s.Distribution, name: str, column: Column, labels: Labels, context: Context
) -> tuple[list[tuple[Group, Integers]], str]:
    """The groups to draw, and the count of the rows in words."""
    selection, design = select(step, context), context.state.design
    selection.keep_complete({name: column})
    if design:
        selection.keep(design.weight[selection.rows] > 0, "without a weight")
    groups = by_groups([replace(one, name=context.state.find(one)) for one in step.by], selection, context)
    orders = [labels.ordered(key, (group[key] for group, _ in groups)) for key in groups[0][0]]
    groups.sort(key=lambda one: [order.index(level) for order, level in zip(orders, one[0].values())])
    if step.options["only"]:
        _require(step.options, (level for group, _ in groups for level in _levels(group, labels)), "this plot", "group")
        groups = [(group, rows) for group, rows in groups if set(_levels(group, labels)) & set(step.options["only"])]
        selection.keep(np.isin(selection.rows, np.concatenate([rows for _, rows in groups])), "outside `only=`")
    if len(groups) > _MOST_PANELS:
        raise AfscriptError(
            f"this plot would have {len(groups):,} panels, past the limit of {_MOST_PANELS}",
            "choose some groups with `only=` or `if`",
            span=step.by[0].span,
        )
    return groups, account(selection.left_out, context, "drawn")[0]


def _shape(step: s.Distribution, context: Context) -> d.Shape:
    state = context.state
    name, column = _column(step, state)
    by = [state.find(one) for one in step.by]
    labels = labels_of([name, *by, *state.definitions], state)
    labels = labels if step.file else labels.for_terminal()
    groups, counted = _groups(step, name, column, labels, context)
    rows, notes = np.concatenate([own for _, own in groups]), [f"Rows: {counted}."]
    weight = state.design.weight if state.design else np.ones(state.table.size)
    levels, edges, cutoffs = np.unique(column.values[rows]), None, []
    if not (column.texts is not None or name in state.definitions or np.isin(levels, list(column.labels)).all()):
        cutoffs = [(labels.name(user), adjusted, each) for user, adjusted, each in cutoffs_of(column.values, state)]
        if cutoffs or len(levels) > _FEW_VALUES:
            warn_of_codes(step.variable, rows, context)
            warn_of_mixed_units(step.variable, column, state.population, context)
            edges = d.edges_for(column.values[rows])
    if edges is None:
        if len(levels) > limits.LEVELS:
            raise AfscriptError(
                f"`{name}` has {len(levels):,} different values, past the limit of {limits.LEVELS} for a plot",
                "choose some with `if`, or join them with `case`",
                span=step.variable.span,
            )
        plain = [column.plain(level) for level in levels]
        order = labels.ordered(name, plain)
        places = np.array([*map(order.index, plain), -1])[np.searchsorted(levels, column.values)]
        words, names = [], [labels.value(name, level) for level in order]
    else:
        words = [replace(column, labels={}).show(edge) for edge in edges]
        names, places = d.bar_names(words), d.bar_of(column.values, edges)
        beyond = {f"below {words[0]}": places[rows] < 0, f"at {words[-1]} or above": places[rows] >= len(names)}
        if tails := [f"{count(int(out.sum()), 'row')} {where}" for where, out in beyond.items() if out.any()]:
            notes.append(f"Off the axis, but counted in the per cents: {listed(tails)}.")
    parts = []
    for group, own in groups:
        inside = own[(places[own] >= 0) & (places[own] < len(names))]
        shares = np.bincount(places[inside], weight[inside], len(names)) / weight[own].sum()
        heading = group_name(labels, group) if group else ""
        parts.append(d.Part(heading, len(own), shares, d.cutoffs_among(cutoffs, own, notes)))
    variable = labels.name(name)
    title = f"Distribution of {variable}" + (f", by {listed(map(labels.name, by))}" if by else "")
    title += f", where {one_line(step.condition.span.text)}" if step.condition else ""
    measure = "Weighted %" if np.ptp(weight[rows]) else "%"
    dates = words if column.date else ()
    return d.Shape(
        step.options["title"] or title, variable, measure, names, edges, parts, tuple(dict.fromkeys(notes)), dates
    )
