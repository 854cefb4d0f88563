"""`export`, `save`, `report` and `history`, and the limits on where a script may write."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from afscript.catalog.formats import WRITES
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError, located
from afscript.plan import steps as s
from afscript.results import Grid, Result
from afscript.statements.history import replay_script
from afscript.words import count, quoted, suggestion
from afscript.workspace.labels import labelled
from afscript.workspace.state import Context, State
from afscript.writing import write_whole


def publish(step: s.Write, context: Context) -> None:
    assert step.file
    with located(step.file.span):
        path = permitted(step.file.path, WRITES[step.keyword], context)
    notes: list[str] = []
    content = _CONTENT[step.keyword](step, path, context, notes)
    with located(step.file.span):
        write_whole(path, content)
    context.say("; ".join([f"wrote {step.file.path}", *notes]))


def permitted(named: Path, suffixes: tuple[str, ...], context: Context) -> Path:
    """The file that the name leads to, through links and `..`, if a script may write there."""
    path = Path(os.path.realpath(named))
    if not any(path.is_relative_to(os.path.realpath(folder)) for folder in context.writable):
        raise AfscriptError(
            f"a script may write only under its own folder or the working folder, and this is {path}",
            f"choose a place there, or allow this one: --allow-write {path.parent}",
        )
    if path.suffix.lower() != named.suffix.lower() or path.suffix.lower() not in suffixes:
        raise AfscriptError(f"{named} is a link to {path.name}, another kind of file", "choose another name")
    for read in context.state.inputs:
        if path == read.path or (os.path.exists(path) and os.path.exists(read.path) and path.samefile(read.path)):
            raise AfscriptError(f"{named} was read by this run, so it can't be overwritten", "choose another name")
    return path


def _export(step: s.Write, path: Path, context: Context, notes: list[str]) -> bytes:
    from afscript.output.documents.export import FOR_MACHINES, export
    from afscript.output.parts import table_of

    results, suffix = [context.state.results[name] for name in dict.fromkeys(step.results)], path.suffix.lower()
    title, spread, tables = step.options["title"], _spread(step, results), []
    notes.append(f"it holds {quoted((result.name for result in results), most=len(results))}")
    if not step.named:
        _warn_of_later_table(step, results[0], context)
    if suffix in FOR_MACHINES:
        for option in ("columns", *["title"] * (suffix == ".csv")):
            if span := step.options.given(option):
                text = f"`{option}=` does nothing in a {suffix} file, which has a row for each estimate"
                context.warn(text, span, "for a table to read, export to .xlsx, .docx, .md or .tex")
    else:
        for number, (result, columns) in enumerate(zip(results, spread), 1):
            tables.append(table_of(labelled(result, context.state), number if len(results) > 1 else None, columns))
        if title and len(tables) == 1:
            tables, title = [replace(tables[0], grid=replace(tables[0].grid, title=title))], None
    return export(results, tables, suffix, title)


def _spread(step: s.Write, results: list[Result]) -> list[str | None]:
    """For each result, its group that `columns=` names. One of them at least must have it."""
    wanted = step.options["columns"]
    if not wanted:
        return [None] * len(results)
    if all(result.grid for result in results):
        raise AfscriptError(
            f"`columns=` can't spread a `{results[0].kind}`", "leave it out, or use `table … by`", span=wanted.span
        )
    groups = [dict.fromkeys(key for row in one.rows if not one.grid for key in row.group) for one in results]
    found = [next((key for key in keys if key.casefold() == wanted.name.casefold()), None) for keys in groups]
    if not any(found):
        known = dict.fromkeys(key for keys in groups for key in keys)
        hint = f"the groups are {quoted(known)}" if known else f"estimate with `by {wanted.name}` first"
        raise AfscriptError(
            f"`{wanted.name}` is no group of {quoted((result.name for result in results), 'or')}",
            suggestion(wanted.name, known, hint),
            span=wanted.span,
        )
    return found


def _warn_of_later_table(step: s.Write, result: Result, context: Context) -> None:
    """The last table on the screen is what a user expects in the file."""
    for event in reversed([*context.earlier, *context.events]):
        if isinstance(event, Result) and event.name == result.name:
            return
        if isinstance(event, Grid):
            context.warn(
                f"this exports `{result.name}`, not the table that was shown after it, which has no name",
                step.span,
                "to export that one, end its `tabulate`, `summarize` or `list` with `as NAME`",
                f"to export `{result.name}` without this warning, name it after `export`",
            )
            return


def _report(step: s.Write, path: Path, context: Context, notes: list[str]) -> bytes:
    from afscript.output.documents.report import Run, report

    inputs = [(read.path.name, read.stamp[0], read.checksum()) for read in context.state.inputs]
    shown = [*context.earlier, *context.events]
    events = [labelled(event, context.state) if isinstance(event, Result) else event for event in shown]
    return report(Run(context.blocks, events, inputs, context.overrides), path.suffix.lower(), step.options["title"])


def _history(step: s.Write, path: Path, context: Context, notes: list[str]) -> bytes:
    if context.state.table.name == "data":
        notes.append("data that came from Python is not in it: run it with --data FILE")
    return replay_script(context.blocks[:-1], path.parent, context.overrides).encode()


def population_columns(state: State, notes: list[str]) -> dict[str, Column]:
    """The data and the definitions, on the rows of the population."""
    columns = dict(state.table.columns)
    for name, definition in state.definitions.items():
        hidden = columns.get(name)
        if hidden and not np.array_equal(hidden.values, definition.column.values, equal_nan=True):
            spare = next(new for n in range(1, len(columns) + 2) if (new := name + "_data" * n) not in state.names())
            columns[spare] = hidden
            notes.append(f"`{name}` is the definition, and the data's column of that name is `{spare}`")
        columns[name] = definition.column
    for name, label in state.labels.items():
        if name in columns and label.title:
            columns[name] = replace(columns[name], title=label.title)
    rows = np.flatnonzero(state.population)
    notes.insert(0, f"{count(len(rows), 'row')}, {count(len(columns), 'column')}")
    if outside := state.table.size - len(rows):
        notes.append(
            f"{count(outside, 'row')} outside the population left out (`keep all` first keeps the whole design)"
        )
    return {name: column.take(rows) for name, column in columns.items()}


def _save(step: s.Write, path: Path, context: Context, notes: list[str]) -> bytes:
    from afscript.data.write import table_bytes

    return table_bytes(population_columns(context.state, notes), path.suffix.lower(), notes)


_CONTENT: dict[str, Callable[[s.Write, Path, Context, list[str]], bytes]] = {
    "export": _export,
    "report": _report,
    "history": _history,
    "save": _save,
}
