"""`join`."""

from dataclasses import replace
from functools import partial

import numpy as np

from afscript.core.common import Integers
from afscript.data.meeting import Meeting, meet
from afscript.data.table import Column, Table
from afscript.diagnostics import AfscriptError, Span, located
from afscript.plan import steps as s
from afscript.statements.data.loading import read, report
from afscript.syntax.tree import Name
from afscript.words import count, folded, listed, matches, number_text, quoted
from afscript.workspace.functions import compare
from afscript.workspace.recipes import recipe_of, warn_of_stale
from afscript.workspace.shelf import Shelf
from afscript.workspace.state import Context


def join(step: s.Join, context: Context) -> None:
    for file in step.files:
        theirs = read(file, step.options, context)
        state, other = context.state, theirs.table
        table, partner = state.table, _partners(state.table, other, step, file.span, context)
        keys = [other.find(key.name) for key in step.theirs]
        matching = [key for key, mine in zip(keys, step.keys) if key.casefold() == mine.name.casefold()]
        other = replace(other, columns={name: one for name, one in other.columns.items() if name not in matching})
        joined, known = _joined(table, other, partner, file.span, context), {name.casefold() for name in table.names}
        filled = [name for name, column in table.columns.items() if joined.columns[name] is not column]
        context.update(
            table=joined,
            fetch=partial(_fetch, state.shelved, theirs.shelved, partner, file.span),
            joins=(*state.joins, (other.name, listed(key.name for key in step.keys))),
        )
        for name in filled:
            old = state.variable(Name(file.span, name), name)
            warn_of_stale(old, joined.columns[name], file.span, context)
            context.set_column(name, joined.columns[name], recipe_of(step, state, Name(file.span, name), name))
        matched = partner[partner >= 0]
        summary = f"matched {len(matched):,} of the {count(table.size, 'row')} in use"
        if spare := other.size - len(np.unique(matched)):
            summary += f"; {spare:,} of its own {other.size:,} rows have no partner and are left out"
        summary += f"; filled in the rows that never had them: {quoted(filled)}" * bool(filled)
        kept = known - {name.casefold() for name in (*filled, *keys)}
        if already := [name for name in other.columns if name.casefold() in kept]:
            summary += f"; there already, and kept as they were: {quoted(already)}"
        report(other, summary, context)
        if not len(matched):
            context.warn(f"no row of {other.name} has a partner", file.span, "check that the keys are coded alike")


def _joined(table: Table, other: Table, partner: Integers, span: Span, context: Context) -> Table:
    known, alone = {name.casefold() for name in table.names}, partner < 0
    columns, lacking = dict(table.columns), dict(table.lacking)
    for name, column in other.columns.items():
        if name.casefold() not in known:
            columns[name] = column.take(partner)
            lacking |= {name: alone} if alone.any() else {}
        elif len(found := matches(name, table.columns)) == 1:
            own = found[0]
            columns[own] = _filled(own, table, column.take(partner), other.name, span, context)
            lacking |= {own: lacking[own] & (alone | column.take(partner).missing)} if own in lacking else {}
    return replace(
        table,
        columns=columns,
        lacking=lacking,
        unread=(*table.unread, *(name for name in other.unread if name.casefold() not in known)),
        about={**other.about, **table.about},
        order=(*table.names, *(name for name in other.names if name.casefold() not in known)),
    )


def _filled(name: str, table: Table, theirs: Column, file: str, span: Span, context: Context) -> Column:
    """The column, with the other file's values in the rows that never had it."""
    mine = table.columns[name]
    gaps = table.lacking.get(name, False) & mine.missing & ~theirs.missing
    met = meet([mine, theirs], name, apart=bool(gaps.any()))
    if (differ := compare("!=", *met.values) == 1).any():
        row = int(np.argmax(differ))
        context.warn(
            f"`{name}` is here already, and differs in {file} in {count(int(differ.sum()), 'row')}: first "
            f"{mine.show(mine.values[row])} against {theirs.show(theirs.values[row])}; the values here stay",
            span,
            f"to have both, `rename {name}` before the join",
        )
    return met.column(np.where(gaps, *met.values[::-1])) if gaps.any() else mine


def _fetch(mine: Shelf, theirs: Shelf, partner: Integers, span: Span, names: frozenset[str], context: Context) -> Table:
    return _joined(mine.take(names, context), theirs.take(names, context), partner, span, context)


def _partners(table: Table, other: Table, step: s.Join, span: Span, context: Context) -> Integers:
    """For each row of `table`, its row in `other`, or -1. A missing key finds no partner."""
    import pandas as pd

    meetings = [_meet_keys(table, other, *keys, context) for keys in zip(step.keys, step.theirs)]
    mine, theirs = (pd.DataFrame(dict(enumerate(met.values[side] for met in meetings))) for side in (0, 1))
    on, theirs = list(mine.columns), theirs.dropna().reset_index(names="row")
    twice = theirs.duplicated(on, keep=False)
    if not twice.any() or (repeated := theirs[twice].merge(mine.drop_duplicates())).empty:
        rows = mine.merge(theirs[~twice], "left", on, validate="many_to_one")["row"]
        return np.asarray(rows.fillna(-1), dtype=np.int64)
    same = repeated.merge(repeated[on].head(1))["row"].tolist()
    columns = {key.name: other.columns[other.find(key.name)] for key in step.theirs}
    shown = ", ".join(f"{name} = {column.show(column.values[same[0]])}" for name, column in columns.items())
    raise AfscriptError(
        f"the key is repeated in {other.name}: {shown} is in rows {listed((f'{row + 1:,}' for row in same), most=4)}",
        "add keys until each row of that file has its own, or `use` that file and join the other to it",
        span=span,
    )


def _meet_keys(table: Table, other: Table, key: Name, theirs: Name, context: Context) -> Meeting:
    with located(key.span):
        own = table.columns[table.find(key.name)]
    with located(theirs.span):
        met = meet([own, other.columns[other.find(theirs.name)]], key.name)
    for text, remedy in met.doubts:
        context.warn(text, key.span, remedy)
    if met.clash:
        code, first, second, _ = met.clash
        context.warn(
            f'in `{key.name}`, {number_text(code)} means "{first}" so far, but "{second}" in {other.name}; the rows '
            "are joined by their codes",
            key.span,
            "if the codes mean different things, join on a column of names",
        )
    if met.like.texts or met.like.labels:
        here, there = (np.unique(values[~np.isnan(values)]) for values in met.values)
        alone = np.setdiff1d(here, there)
        spelt = {folded(word): word for word in map(met.like.show, there)} if len(alone) else {}
        if near := next((word for word in map(met.like.show, alone) if folded(word) in spelt), None):
            its = spelt[folded(near)]
            context.warn(
                f'`{key.name}` is "{near}" here and "{its}" in {other.name}, which differ only in letter case or '
                "spaces, and are not joined",
                key.span,
                f'if they are the same, write first: replace {key.name} = "{its}" if {key.name} == "{near}"',
            )
    return met
