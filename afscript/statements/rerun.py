"""Runs recipes again: on changed columns with their constants held, or on a replicate with them fitted anew."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from afscript.core.common import Floats, Mask
from afscript.data.meeting import meet
from afscript.data.table import Column, look_up
from afscript.diagnostics import AfscriptError
from afscript.plan import steps as s
from afscript.statements import adjustments, asset_index, definitions, editing
from afscript.workspace.evaluate import Evaluator
from afscript.workspace.recipes import earlier_version
from afscript.workspace.state import Again, Context, Narrowing, Recipe, Stack, State, Variable

Changes = dict[Column, Column]  # the new values of each old column
_RUNNERS: dict[type[s.Step], Callable[[Any, Context], None]] = {
    s.Assign: editing.assign,
    s.Define: definitions.define,
    s.Adjust: adjustments.adjust,
    s.Index: asset_index.index,
}


def with_changes(state: State, changes: Mapping[Column, Column]) -> State:
    columns = {name: changes.get(column, column) for name, column in state.table.columns.items()}
    defined = {
        name: replace(one, column=changes.get(one.column, one.column)) for name, one in state.definitions.items()
    }
    return replace(state, table=replace(state.table, columns=columns), definitions=defined)


def coded_like(old: Column, new: Column, name: str) -> Column:
    """The new values in the old column's codes, so that a level stays the same level."""
    met = meet([old, new], name, apart=True)
    values = met.values[1]
    if old.texts is not None:
        places = {text: place for place, text in enumerate(old.texts)}
        values = look_up(values, [places.get(text, np.nan) for text in met.like.texts or ()])
        if (strange := np.isnan(values) & ~new.missing).any():
            word = new.show(np.atleast_1d(new.values)[np.argmax(strange)])
            raise AfscriptError(f'`{name}` is never "{word}" in the data', f"it holds {old.show_levels()}")
    return replace(old, values=np.broadcast_to(values, old.values.shape))


def with_pieces(variable: Variable, new: Column) -> Changes:
    """The change, also for what the column was in each survey, and before edits that left its values as they were."""
    changes, waiting = {}, [(variable, new)]
    while waiting:
        one, values = waiting.pop()
        changes[one.column] = values
        if isinstance(one.origin, Stack):
            for some, piece in one.origin.parts:
                own = replace(values, values=values.values[some])
                same = np.array_equal(own.values, one.column.values[some], equal_nan=True)
                waiting.append((piece, replace(piece.column) if same else coded_like(piece.column, own, one.name)))
        elif (before := earlier_version(one)) and np.array_equal(before.column.values, one.column.values, True):
            waiting.append((before, values))
    return changes


class Rerun:
    """Of all that lies behind the `targets`, what derives from the `changed` columns; without any, from a fit.

    Each target comes with the row at which its survey starts.
    """

    def __init__(self, targets: Iterable[tuple[Variable, int]], changed: Collection[Column] | None = None) -> None:
        self.reached = set(changed or ())
        self.todo: list[tuple[Variable, int]] = []
        seen, waiting = set(), [(variable, start, False) for variable, start in targets]
        while waiting:
            variable, start, ready = waiting.pop()
            origin = variable.origin
            if not origin or variable.column in self.reached:
                continue
            if ready:
                fits = changed is None and isinstance(origin, Recipe) and bool(origin.fitted)
                if fits or any(one.column in self.reached for one in origin.inputs):
                    self.reached.add(variable.column)
                    self.todo.append((variable, start))
            elif (variable.column, origin) not in seen:
                seen.add((variable.column, origin))
                starts = [some.start for some, _ in origin.parts] if isinstance(origin, Stack) else []
                waiting.append((variable, start, True))
                waiting += [(one, start + (starts[at] if starts else 0), False) for at, one in enumerate(origin.inputs)]

    def run(self, context: Context, changes: Mapping[Column, Column], frequencies: Floats | None = None) -> Changes:
        new, after = dict(changes), dict[Recipe, State]()
        for (name, old, origin), start in self.todo:
            if isinstance(origin, Stack):
                values = old.values.copy()
                for some, piece in (part for part in origin.parts if part[1].column in new):
                    values[some] = coded_like(replace(old, values=old.values[some]), new[piece.column], name).values
                new[old] = replace(old, values=values)
            elif origin and isinstance(origin.step, s.Join):
                (before,) = (one.column for one in origin.inputs)
                new[old] = replace(old, values=np.where(before.missing, old.values, new[before].values))
            elif origin:
                if origin not in after:
                    own = None if frequencies is None else frequencies[start : start + len(old.values)]
                    inner = context.aside(with_changes(origin.read, new), again=Again(origin.fitted, own))
                    _RUNNERS[type(origin.step)](origin.step, inner)
                    after[origin] = inner.state
                state = after[origin]
                made = (
                    state.definitions[name].column if isinstance(origin.step, s.Define) else state.table.columns[name]
                )
                new[old] = made if old.kind == made.kind == "number" else coded_like(old, made, name)
        return new


class Refit:
    """The state as a replicate would have it: its fitted steps run again, and all that stands on them."""

    def __init__(self, variables: Iterable[Variable], context: Context) -> None:
        self.context, selections = context, context.state.selections
        read = [(variable, one.start) for one in selections for variable in one.recipe.inputs]
        self.rerun = Rerun([*((variable, 0) for variable in variables), *read])
        self.moving = [one for one in selections if any(x.column in self.rerun.reached for x in one.recipe.inputs)]
        self.fixed = context.state.population
        if self.moving:
            self.fixed = self._kept(np.ones_like(self.fixed), (one for one in selections if one not in self.moving), {})

    def state(self, frequencies: Floats) -> State:
        changes = self.rerun.run(self.context, {}, frequencies)
        return replace(
            with_changes(self.context.state, changes), population=self._kept(self.fixed, self.moving, changes)
        )

    def _kept(self, population: Mask, selections: Iterable[Narrowing], changes: Changes) -> Mask:
        population = population.copy()
        for recipe, _, start in selections:
            assert isinstance(recipe.step, s.Select)
            meets = Evaluator(self.context.aside(with_changes(recipe.read, changes))).true(recipe.step.condition)
            population[start : start + len(meets)] &= meets == recipe.step.keep
        return population
