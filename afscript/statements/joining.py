"""`join`."""

from dataclasses import replace
from functools import partial

import numpy as np

from afscript.core.common import Integers
from afscript.data.meeting import Meeting, meet
from afscript.data.table import Table
from afscript.diagnostics import AfscriptError, Span, located
from afscript.plan import steps as s
from afscript.statements.loading import read, report
from afscript.syntax.tree import Name
from afscript.words import count, folded, listed, number_text, quoted
from afscript.workspace.shelf import Shelf
from afscript.workspace.state import Context


def join(step: s.Join, context: Context) -> None:
    for file in step.files:
        theirs = read(file, step.options, context)
        table, other = context.state.table, theirs.table
        partner = _partners(table, other, step.keys, file.span, context)
        keys = [other.find(key.name) for key in step.keys]
        known = {name.casefold() for name in table.names}
        already = [name for name in other.names if name.casefold() in known and name not in keys]
        context.update(
            table=_joined(table, other, partner),
            fetch=partial(_fetch, context.state.shelved, theirs.shelved, partner),
            joins=(*context.state.joins, (other.name, listed(keys))),
        )
        matched = partner[partner >= 0]
        summary = f"matched {len(matched):,} of the {count(table.size, 'row')} in use"
        if spare := other.size - len(np.unique(matched)):
            summary += f"; {spare:,} of its own {other.size:,} rows have no partner and are left out"
        if already:
            summary += f"; there already, and kept as they were: {quoted(already)}"
        report(other, summary, context)
        if not len(matched):
            context.warn(f"no row of {other.name} has a partner", file.span, "check that the keys are coded alike")


def _joined(table: Table, other: Table, partner: Integers) -> Table:
    known = {name.casefold() for name in table.names}
    added = {name: column.take(partner) for name, column in other.columns.items() if name.casefold() not in known}
    return replace(
        table,
        columns={**table.columns, **added},
        unread=(*table.unread, *(name for name in other.unread if name.casefold() not in known)),
        about={**other.about, **table.about},
        order=(*table.names, *(name for name in other.names if name.casefold() not in known)),
    )


def _fetch(mine: Shelf, theirs: Shelf, partner: Integers, names: frozenset[str], context: Context) -> Table:
    return _joined(mine.take(names, context), theirs.take(names, context), partner)


def _partners(table: Table, other: Table, keys: tuple[Name, ...], span: Span, context: Context) -> Integers:
    """For each row of `table`, its row in `other`, or -1. A missing key finds no partner."""
    import pandas as pd

    meetings = [_meet_keys(table, other, key, context) for key in keys]
    mine, theirs = (pd.DataFrame(dict(enumerate(met.values[side] for met in meetings))) for side in (0, 1))
    on, theirs = list(mine.columns), theirs.dropna().reset_index(names="row")
    try:
        return np.asarray(mine.merge(theirs, "left", on, validate="many_to_one")["row"].fillna(-1), dtype=np.int64)
    except pd.errors.MergeError:
        repeated = theirs[theirs.duplicated(on, keep=False)]
    same = repeated.merge(repeated[on].head(1))["row"].tolist()
    columns = [other.columns[other.find(key.name)] for key in keys]
    shown = ", ".join(f"{key.name} = {column.show(column.values[same[0]])}" for key, column in zip(keys, columns))
    raise AfscriptError(
        f"the key is repeated in {other.name}: {shown} is in rows {listed((f'{row + 1:,}' for row in same), most=4)}",
        "add keys until each row of that file has its own, or `use` that file and join the other to it",
        span=span,
    )


def _meet_keys(table: Table, other: Table, key: Name, context: Context) -> Meeting:
    with located(key.span):
        met = meet([one.columns[one.find(key.name)] for one in (table, other)], key.name)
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
        mine, theirs = (np.unique(values[~np.isnan(values)]) for values in met.values)
        alone = np.setdiff1d(mine, theirs)
        spelt = {folded(word): word for word in map(met.like.show, theirs)} if len(alone) else {}
        if near := next((word for word in map(met.like.show, alone) if folded(word) in spelt), None):
            its = spelt[folded(near)]
            context.warn(
                f'`{key.name}` is "{near}" here and "{its}" in {other.name}, which differ only in letter case or '
                "spaces, and are not joined",
                key.span,
                f'if they are the same, write first: replace {key.name} = "{its}" if {key.name} == "{near}"',
            )
    return met
