"""`label`: words for readers. It changes no value, so no model and no JSON."""

from collections.abc import Mapping

import numpy as np

from afscript.data.meeting import file_codes
from afscript.data.table import Column, find_variable
from afscript.diagnostics import AfscriptError, located
from afscript.labels import Label
from afscript.plan import steps as s
from afscript.results import Level
from afscript.words import listed, matches, number_text, one_line
from afscript.workspace.shelf import read_wanted
from afscript.workspace.state import Context, State


def label(step: s.Label, context: Context) -> None:
    read_wanted(lambda name: name.casefold() == step.name.casefold(), context)
    state = context.state
    with located(step.place):
        name, levels = _subject(step, state)
    values: dict[Level, str] = {}
    for written, words in step.values:
        level = _level(written, levels, name)
        if level in values:
            raise AfscriptError(f"{_shown(written)} of `{name}` is labelled twice", "give each value one label")
        values[level] = one_line(words)
    if "" in values.values():
        raise AfscriptError("a value's label is empty", "give it words, or leave the value out")
    new = state.labels.get(name, Label()).then(Label(one_line(step.title or ""), values))
    if len(set(new.values.values())) < len(new.values):
        context.warn(
            f"several values of `{name}` have the same label, and stay apart in tables",
            step.span,
            "to make them one, use `generate` with `case`",
        )
    context.update(labels={**state.labels, name: new})


def _subject(step: s.Label, state: State) -> tuple[str, Mapping[Level, Level]]:
    """The name of what is labelled, and its values by each way to write them. All that can take a label is here."""
    groups: dict[str, dict[Level, Level]] = {}
    for result in state.results.values():
        for row in result.rows if result.labels.era == len(state.former_labels) else ():
            for key, level in row.group.items():
                groups.setdefault(key, {})[level] = level
    scenarios = [name for name in state.scenarios if name not in state.names()]
    name = find_variable(step.name, [*state.names(), *groups, *scenarios], state.table.name, state.table.unread)
    if definition := state.definitions.get(name):
        return name, {0: 0, 1: 1, "no": 0, "yes": 1} if definition.base is None else _levels(definition.column)
    if name in state.table.columns:
        return name, _levels(state.table.columns[name]) if step.values else {}
    return name, groups.get(name, {})


def _levels(column: Column) -> dict[Level, Level]:
    values = np.union1d(column.levels(), list(column.labels))
    plain = [column.plain(value) for value in values.tolist()]
    if column.texts is not None or column.positions:
        return dict(zip(plain, plain))
    codes = file_codes(Column(values, labels=column.labels, own_codes=column.own_codes)).tolist()
    return {**dict(zip(codes, plain)), **dict(zip(plain, plain))}


def _level(written: float | str, levels: Mapping[Level, Level], name: str) -> Level:
    if written in levels:
        return levels[written]
    texts = [one for one in levels if isinstance(one, str)]
    if len(found := matches(written if isinstance(written, str) else number_text(written), texts)) == 1:
        return levels[found[0]]
    ways: dict[Level, list[str]] = {}
    for way, level in levels.items():
        ways.setdefault(level, []).append(_shown(way))
    held = listed(first + "".join(f" ({other})" for other in others) for first, *others in ways.values())
    raise AfscriptError(f"`{name}` has no value {_shown(written)}", f"it holds {held or 'no value'}")


def _shown(value: Level) -> str:
    return "missing" if value is None else f'"{value}"' if isinstance(value, str) else number_text(value)
