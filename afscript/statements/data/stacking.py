"""`append`: the rows of several files, one under the other."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import Any

import numpy as np

from afscript.data.meeting import meet
from afscript.data.table import Column, Table
from afscript.diagnostics import AfscriptError, Span
from afscript.plan import steps as s
from afscript.statements.data.loading import read, report
from afscript.words import count, matches, number_text, quoted
from afscript.workspace.recipes import ancestry
from afscript.workspace.shelf import read_wanted
from afscript.workspace.state import Context, Origin, Stack, State, Variable


def append(step: s.Append, context: Context) -> None:
    state = context.state
    if state.design or state.definitions:
        raise AfscriptError(
            "the design and the definitions would not cover the new rows",
            "put `append` before `survey`, `define` and `exposure`",
        )
    states = read_alike([state, *(read(file, step.options, context) for file in step.files)], context)
    context.update(**stacked(states, step.span, context))
    size, known = state.table.size, state.table.names
    for other in (one.table for one in states[1:]):
        size += other.size
        summary = f"{count(other.size, 'row')} added to the population, {size:,} in all"
        theirs = _common_names(other.names, known)
        both, known = set(known) & set(theirs), list(dict.fromkeys([*known, *theirs]))
        if partly := [name for name in known if name not in both and name in context.state.table.columns]:
            summary += f"; in only one of the two, and missing in the other: {quoted(partly)}"
        report(other, summary, context)


def read_alike(states: Sequence[State], context: Context) -> list[State]:
    """The states, each having read the columns that any other has."""
    names, alike = {name.casefold() for state in states for name in state.table.columns}, []
    for state in states:
        read_wanted(lambda name: name.casefold() in names, own := replace(context, state=state))
        alike.append(own.state)
    return alike


def stacked(states: Sequence[State], span: Span, context: Context) -> dict[str, Any]:
    """The fields of a state that has the rows of all these."""
    table, origins = _stack_tables(states, span, context)
    shelves = [state.shelved for state in states]

    def fetch(wanted: frozenset[str], context: Context) -> Table:
        return _stack_tables([State(shelf.take(wanted, context)) for shelf in shelves], span, context)[0]

    files = tuple(file for state in states for file in state.files)
    population = np.concatenate([state.population for state in states])
    return {"table": table, "origins": origins, "population": population, "fetch": fetch, "files": files}


def _common_names(names: list[str], known: list[str]) -> list[str]:
    """A name that differs from a known one only in letter case is that one."""
    by_fold: dict[str, list[str]] = {}
    for name in known:
        by_fold.setdefault(name.casefold(), []).append(name)
    found, own = (matches(name, by_fold.get(name.casefold(), ())) for name in names), set(names)
    return [one[0] if len(one) == 1 and one[0] not in own else name for name, one in zip(names, found)]


def _stack_tables(states: Sequence[State], span: Span, context: Context) -> tuple[Table, dict[str, Origin]]:
    """The table, and the origins of the columns that were made by a step or read by one."""
    tables = [state.table for state in states]
    pieces: dict[str, dict[int, Variable]] = {}
    order: dict[str, None] = {}
    for place, (state, table) in enumerate(zip(states, tables)):
        for own, name in zip(table.names, _common_names(table.names, list(order))):
            order[name] = None
            if own in table.columns:
                pieces.setdefault(name, {})[place] = Variable(own, table.columns[own], state.origins.get(own))
    made = [
        origin
        for state in states
        for origin in (
            *state.origins.values(),
            *(one.origin for one in state.definitions.values()),
            *state.design_recipes,
        )
    ]
    needed = {variable.column for origin in ancestry(made) for variable in origin.inputs}
    columns, origins, lacking = {}, dict[str, Origin](), {}
    for name, its_pieces in pieces.items():
        columns[name], stack = stack_column(name, its_pieces, tables, span, context)
        if any(piece.origin or piece.column in needed for piece in its_pieces.values()):
            origins[name] = stack
        gaps = [
            table.lacking.get(its_pieces[place].name, False) if place in its_pieces else True
            for place, table in enumerate(tables)
        ]
        if any(map(np.any, gaps)):
            lacking[name] = np.concatenate([np.broadcast_to(gap, table.size) for gap, table in zip(gaps, tables)])
    parts = tuple(part for table in tables for part in table.parts or [(table.name, table.size)])
    unread = tuple(name for name in order if name not in columns)
    about = {name: column for table in reversed(tables) for name, column in table.about.items()}
    size = sum(table.size for table in tables)
    return Table(tables[0].name, size, columns, unread, (), parts, about, tuple(order), lacking), origins


def stack_column(
    name: str, pieces: dict[int, Variable], tables: Sequence[Table], span: Span, context: Context
) -> tuple[Column, Stack]:
    """From its piece in each table that has one."""
    met = meet([piece.column for piece in pieces.values()], name, apart=True)
    for text, remedy in met.doubts:
        context.warn(text, span, remedy)
    if met.clash:
        code, first, second, place = met.clash
        context.warn(
            f'in `{name}`, {number_text(code)} means "{first}" so far, but "{second}" in '
            f"{tables[list(pieces)[place]].name}; the first label is kept",
            span,
            "recode one of the files if its codes mean something else",
        )
    elif met.recoded and sum(piece.column.kind == "labelled" for piece in pieces.values()) > 1:
        context.say(f"{name}: the files give its labels different codes; each row keeps its label")
    ends = list(accumulate(table.size for table in tables))
    slices = [slice(ends[place] - tables[place].size, ends[place]) for place in pieces]
    values = np.full(ends[-1], np.nan)
    for some, own in zip(slices, met.values):
        values[some] = own
    order = tuple(dict.fromkeys(text for piece in pieces.values() for text in piece.column.order))
    return replace(met.column(values), order=order), Stack(tuple(zip(slices, pieces.values())))
