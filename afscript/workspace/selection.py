"""The rows of an estimate: its population, its groups, and a count of every row that is left out."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from afscript import limits
from afscript.core.common import Integers, Mask, combine, split
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError, Span
from afscript.plan import steps as s
from afscript.results import Group
from afscript.syntax.tree import Name
from afscript.words import count, listed, one_line
from afscript.workspace.evaluate import Evaluator
from afscript.workspace.plausibility import warn_of_spellings
from afscript.workspace.state import Context
from afscript.workspace.units import warn_of_cutoffs

ANALYSED = "analysed"


@dataclass
class Selection:
    """Rows, narrowed step by step. Each row left out is counted once, under the first reason that applies."""

    rows: Integers
    left_out: Counter[str] = field(default_factory=Counter)

    def keep(self, stays: Mask, reason: str) -> None:
        if lost := len(self.rows) - int(stays.sum()):
            self.left_out[reason] += lost
            self.rows = self.rows[stays]

    def keep_complete(self, columns: Mapping[str, Column]) -> None:
        for name, column in columns.items():
            self.keep(~np.isnan(column.values[self.rows]), f"missing {name}")


def select(step: s.Estimate | s.Distribution, context: Context) -> Selection:
    """The population, narrowed by `if`."""
    selection = Selection(np.flatnonzero(context.state.population))
    if step.condition:
        evaluator = Evaluator(context)
        meets = evaluator.true(step.condition)
        warn_of_cutoffs(evaluator.comparisons, context)
        selection.keep(meets[selection.rows], f"outside `if {one_line(step.condition.span.text)}`")
    return selection


def by_groups(by: Sequence[Name], selection: Selection, context: Context) -> list[tuple[Group, Integers]]:
    """The `by` groups, in the order of their codes; one nameless group without `by`."""
    columns = {name.name: context.state.column(name) for name in by}
    selection.keep_complete(columns)
    rows = selection.rows
    for name in by:
        warn_of_spellings(columns[name.name], name, rows, context)
    if not len(rows):
        raise AfscriptError(
            f"no row is left{describe_left_out(selection.left_out)}",
            "check `keep`, `drop` and `if`; `keep all` brings back all rows",
        )
    if not columns:
        return [({}, rows)]
    codes, examples = combine([column.values[rows] for column in columns.values()])
    if len(examples) > limits.GROUPS:
        raise AfscriptError(
            f"this makes {len(examples):,} groups, past the limit of {limits.GROUPS:,}",
            "cut a continuous column into groups with `case`",
            span=by[0].span,
        )
    return [
        ({name: column.plain(column.values[rows[example]]) for name, column in columns.items()}, rows[places])
        for example, places in zip(examples, split(codes, len(examples)))
    ]


def within_groups(within: Sequence[Name], context: Context) -> list[tuple[Group, Integers]]:
    return by_groups(within, Selection(np.flatnonzero(context.state.population)), context)


def describe_left_out(left_out: Mapping[str, int]) -> str:
    return "; left out: " + ", ".join(f"{number:,} {reason}" for reason, number in left_out.items()) if left_out else ""


def account(
    left_out: Mapping[str, int], context: Context, verb: str = ANALYSED
) -> tuple[str, tuple[tuple[str, int], ...]]:
    """The rows of an estimate in words, and the flow from those read to those analysed."""
    state = context.state
    size, population = state.table.size, int(state.population.sum())
    used = population - sum(left_out.values())
    text = f"{used:,} {verb} of {population:,} in the population" + (f" ({size:,} read)" if size > population else "")
    narrowed: dict[Span, tuple[str, int]] = {}  # the passes of `pool` share a statement
    for recipe, lost, _ in state.selections:
        earlier = narrowed.get(recipe.step.span, ("", 0))[1]
        narrowed[recipe.step.span] = f"left out by `{recipe.step.text}`", earlier + lost
    losses = [*narrowed.values(), *left_out.items()]
    flow = ((f"read from {state.table.name}", size), *((reason, -lost) for reason, lost in losses), (verb, used))
    return text + describe_left_out(left_out), flow


def group_text(group: Group) -> str:
    return ", ".join(f"{name} = {value}" for name, value in group.items())


def merge_notes(notes: Sequence[tuple[Group, Sequence[str]]]) -> list[str]:
    """Each note once, with the groups that it applies to unless that is all of them."""
    places: dict[str, list[Group]] = {}
    for group, own in notes:
        for note in dict.fromkeys(own):
            places.setdefault(note, []).append(group)
    return [
        note if len(where) == len(notes) else f"In {_places(where)}: {note[0].lower()}{note[1:]}"
        for note, where in places.items()
    ]


def _places(where: list[Group]) -> str:
    names = listed(("/".join(map(str, group.values())) for group in where), most=6)
    return f"{'/'.join(where[0])} {names}" if len(where) <= 6 else f"{count(len(where), 'group')} ({names})"
