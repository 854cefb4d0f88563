"""`use`, and reading a file for any statement."""

from collections.abc import Callable

from afscript.data.demo import demo_table
from afscript.data.read import read_table
from afscript.data.request import Request
from afscript.data.table import Table
from afscript.diagnostics import located
from afscript.plan import steps as s
from afscript.words import count
from afscript.workspace.state import Context


def request_for(options: s.Options, wanted: Callable[[str], bool]) -> Request:
    return Request(wanted, *(options[name] for name in ("sheet", "encoding", "separator", "decimal", "header")))


def read(file: s.File, options: s.Options, context: Context) -> Table:
    with located(file.span):
        table = read_table(file.existing(), request_for(options, context.wanted))
    context.has_read(file.existing())
    return table


def report(table: Table, summary: str, context: Context) -> None:
    context.say("; ".join([f"{table.name}: {summary}", *table.notes]))


def load(table: Table, context: Context) -> None:
    context.state = context.state.with_table(table)
    report(table, f"{count(table.size, 'row')}, {count(len(table.columns) + len(table.unread), 'column')}", context)


def use(step: s.Use, context: Context) -> None:
    load(read(step.file, step.options, context) if step.file else demo_table(), context)
