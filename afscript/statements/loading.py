"""`use`, `join` and `append`."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from afscript.core.common import Floats, Integers, combine
from afscript.data.cells import as_numbers, as_texts, settle
from afscript.data.demo import demo_table
from afscript.data.read import read_table
from afscript.data.request import Request
from afscript.data.table import Column, Table, shared_codes
from afscript.diagnostics import AfscriptError, Span, located
from afscript.plan import steps as s
from afscript.syntax.tree import Name
from afscript.words import count, listed, matches, number_text, quoted
from afscript.workspace.state import Context


def request_for(options: s.Options, wanted: Callable[[str], bool]) -> Request:
    return Request(wanted, *(options[name] for name in ("sheet", "encoding", "separator", "decimal", "header")))


def read(file: s.File, options: s.Options, context: Context) -> Table:
    with located(file.span):
        table = read_table(file.existing(), request_for(options, context.wanted))
    context.has_read(file.existing())
    return table


def _report(table: Table, summary: str, context: Context) -> None:
    context.say("; ".join([f"{table.name}: {summary}", *table.notes]))


def load(table: Table, context: Context) -> None:
    context.state = context.state.with_table(table)
    _report(table, f"{count(table.size, 'row')}, {count(len(table.columns) + len(table.unread), 'column')}", context)


def use(step: s.Use, context: Context) -> None:
    load(read(step.file, step.options, context) if step.file else demo_table(), context)


def join(step: s.Join, context: Context) -> None:
    for file in step.files:
        table, other = context.state.table, read(file, step.options, context)
        partner = _partners(table, other, step.keys, file.span)
        keys = [other.find(key.name) for key in step.keys]
        known = {name.casefold() for name in (*table.columns, *table.unread)}
        already = [name for name in (*other.columns, *other.unread) if name.casefold() in known and name not in keys]
        added = {name: column.take(partner) for name, column in other.columns.items() if name.casefold() not in known}
        unread = (*table.unread, *(name for name in other.unread if name.casefold() not in known))
        context.update(table=replace(table, columns={**table.columns, **added}, unread=unread))
        matched = partner[partner >= 0]
        summary = f"matched {len(matched):,} of the {count(table.size, 'row')} in use"
        if spare := other.size - len(np.unique(matched)):
            summary += f"; {spare:,} of its own {other.size:,} rows have no partner and are left out"
        if already:
            summary += f"; there already, and kept as they were: {quoted(already)}"
        _report(other, summary, context)
        if not len(matched):
            context.warn(f"no row of {other.name} has a partner", file.span, "check that the keys are coded alike")


def _partners(table: Table, other: Table, keys: tuple[Name, ...], span: Span) -> Integers:
    """For each row of `table`, its row in `other`, or -1."""
    stacked = []
    for key in keys:
        with located(key.span):
            stacked.append(_comparable(table.columns[table.find(key.name)], other.columns[other.find(key.name)]))
    complete = np.flatnonzero(~np.isnan(stacked).any(axis=0))
    codes = np.full(table.size + other.size, -1)
    codes[complete] = combine([values[complete] for values in stacked])[0]
    mine, theirs = codes[: table.size], codes[table.size :]
    rows = np.flatnonzero(theirs >= 0)
    repeats = rows[np.bincount(theirs[rows])[theirs[rows]] > 1]
    if len(repeats):
        same = np.flatnonzero(theirs == theirs[repeats[0]])
        columns = [other.columns[other.find(key.name)] for key in keys]
        shown = ", ".join(f"{key.name} = {column.show(column.values[same[0]])}" for key, column in zip(keys, columns))
        places = listed((f"{row + 1:,}" for row in same), most=4)
        raise AfscriptError(
            f"the key is repeated in {other.name}: {shown} is in rows {places}",
            "add keys until each row of that file has its own, or `use` that file and join the other to it",
            span=span,
        )
    row_of = np.full(len(codes) + 1, -1)
    row_of[theirs[rows]] = rows
    return row_of[mine]


def _comparable(first: Column, second: Column) -> Floats:
    """Both keys on one scale, end to end. Text meets numbers as numbers, so 007 finds 7."""
    if first.texts is not None and second.texts is not None:
        return np.concatenate(shared_codes([first, second])[0])
    return np.concatenate([as_numbers(first).values, as_numbers(second).values])


def append(step: s.Append, context: Context) -> None:
    if context.state.design or context.state.definitions:
        raise AfscriptError(
            "the design and the definitions would not cover the new rows",
            "put `append` before `survey`, `define` and `exposure`",
        )
    for file in step.files:
        table, other = context.state.table, read(file, step.options, context)
        own_name = {
            name: found[0] if len(found := matches(name, table.columns)) == 1 else name for name in other.columns
        }
        theirs = {
            own_name[name] if own_name[name] not in other.columns else name: c for name, c in other.columns.items()
        }
        columns = {}
        for name in {**table.columns, **theirs}:
            first = table.columns.get(name, Column(np.full(table.size, np.nan)))
            second = theirs.get(name, Column(np.full(other.size, np.nan)))
            columns[name] = _stack(first, second, name)
            for code in sorted(first.labels.keys() & second.labels.keys()):
                if first.labels[code].casefold() != second.labels[code].casefold():
                    context.warn(
                        f'in `{name}`, {number_text(code)} means "{first.labels[code]}" so far, but '
                        f'"{second.labels[code]}" in {other.name}; the first label is kept',
                        file.span,
                        "recode one of the files if its codes mean something else",
                    )
                    break
        unread = tuple(dict.fromkeys(table.unread + other.unread))
        population = np.concatenate([context.state.population, np.ones(other.size, dtype=bool)])
        context.update(table=Table(table.name, table.size + other.size, columns, unread), population=population)
        summary = f"{count(other.size, 'row')} added to the population, {table.size + other.size:,} in all"
        if partly := [name for name in columns if (name in table.columns) != (name in theirs)]:
            summary += f"; in only one of the two, and missing in the other: {quoted(partly)}"
        _report(other, summary, context)


def _stack(first: Column, second: Column, name: str) -> Column:
    if first.texts is None and second.texts is None:
        values = np.concatenate([first.values, second.values])
        return replace(
            first, values=values, labels={**second.labels, **first.labels}, title=first.title or second.title
        )
    codes, texts = shared_codes([as_texts(first), as_texts(second)])
    stacked = Column(np.concatenate(codes), texts, title=first.title or second.title)
    return replace(stacked, doubt=first.doubt or second.doubt or settle(stacked, name).doubt) if texts else stacked
