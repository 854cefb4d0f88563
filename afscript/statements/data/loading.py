"""`use`, and reading a file for any statement."""

from dataclasses import replace
from pathlib import Path

from afscript.data.demo import demo_table
from afscript.data.read import read_table
from afscript.data.request import Request
from afscript.data.table import Table
from afscript.diagnostics import AfscriptError, located
from afscript.plan import steps as s
from afscript.words import count, quoted
from afscript.workspace.state import Context, Input, State


def request_for(options: s.Options, request: Request) -> Request:
    return replace(request, **{name: options[name] for name in ("sheet", "encoding", "separator", "decimal", "header")})


def read(file: s.File, options: s.Options, context: Context) -> State:
    """The file's table, in a state of its own. What meets a column in use is read, and the rest can be fetched."""
    path, order, in_use = file.existing(), list[str](), {name.casefold() for name in context.state.table.columns}

    def wanted(name: str) -> bool:
        order.append(name)
        return context.request.wanted(name) or name.casefold() in in_use

    request = request_for(options, replace(context.request, wanted=wanted))
    with located(file.span):
        table = read_table(path, request)
    context.has_read(path)
    path, stamp, said = path.absolute(), Input.of(path), set(table.notes)
    known = {*table.columns, *table.unread}

    def fetch(names: frozenset[str], context: Context) -> Table:
        _require_unchanged(stamp, path, names)
        more = read_table(path, replace(request, wanted=lambda name: name.casefold() in names, narrow=0))
        _require_unchanged(stamp, path, names)
        if notes := [note for note in more.notes if note not in said]:
            context.say("; ".join([f"{more.name}: {count(len(more.columns), 'more column')} read", *notes]))
        return more

    table = replace(table, order=tuple(name for name in order if name in known))
    return replace(context.state.with_table(table), fetch=fetch, files=(((stamp.path, request.sheet), stamp),))


def _require_unchanged(stamp: Input, path: Path, names: frozenset[str]) -> None:
    if not path.is_file() or Input.of(path) != stamp:
        raise AfscriptError(
            f"{path.name} has changed or gone since it was opened, so {quoted(sorted(names), most=3)} can't be read",
            "open it again with `use`; `history` writes the statements so far, to run them again",
        )


def report(table: Table, summary: str, context: Context) -> None:
    context.say("; ".join([f"{table.name}: {summary}", *table.notes]))


def load(state: State, context: Context) -> None:
    context.state = state
    report(state.table, f"{count(state.table.size, 'row')}, {count(len(state.table.names), 'column')}", context)


def use(step: s.Use, context: Context) -> None:
    context.state = context.state.with_table(State().table)
    if step.file:
        load(read(step.file, step.options, context), context)
    else:
        load(replace(context.state.with_table(demo_table()), files=(("demo", 0),)), context)
