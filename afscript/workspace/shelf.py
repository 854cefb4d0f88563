"""The columns of wide files, which a session reads when a statement first names them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from afscript.data.table import Table

if TYPE_CHECKING:
    from afscript.workspace.state import Context

NARROW = 100  # a file of up to this many columns is read whole at once

Fetch = Callable[[frozenset[str], "Context"], Table]  # by names without letter case


@dataclass(frozen=True)
class Shelf:
    """`fetch` gives unread columns on the rows of `table`. A join or a stack fetches from the shelves of its files."""

    table: Table
    fetch: Fetch

    @classmethod
    def of(cls, table: Table, fetch: Fetch) -> "Shelf":
        return cls(replace(table, columns={}), fetch)

    def take(self, names: frozenset[str], context: "Context") -> Table:
        """A table of those of these columns that lie here."""
        own = {name for name in self.table.unread if name.casefold() in names}
        found = self.fetch(frozenset(map(str.casefold, own)), context) if own else self.table
        columns = {name: column for name, column in found.columns.items() if name in own}
        return replace(self.table, columns=columns, lacking={n: gap for n, gap in found.lacking.items() if n in own})


def read_wanted(wanted: Callable[[str], bool], context: "Context") -> None:
    table = context.state.table
    if names := frozenset(name.casefold() for name in table.unread if wanted(name)):
        more, order = context.state.shelved.take(names, context), tuple(table.names)
        columns, lacking = {**table.columns, **more.columns}, {**table.lacking, **more.lacking}
        unread = tuple(name for name in table.unread if name.casefold() not in names)
        columns = {name: columns[name] for name in order if name in columns}
        context.update(table=replace(table, columns=columns, unread=unread, order=order, lacking=lacking))
