"""Runs recipes again: on changed columns with their constants held, or on a replicate with them fitted anew."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from afscript.core.common import Floats
from afscript.data.meeting import meet
from afscript.data.table import Column, look_up
from afscript.diagnostics import AfscriptError
from afscript.plan import steps as s
from afscript.statements import adjustments, asset_index, calibration, definitions
from afscript.statements.data import editing
from afscript.workspace.evaluate import Evaluator
from afscript.workspace.recipes import earlier_version
from afscript.workspace.state import Again, Context, Origin, Recipe, Stack, State, Variable

Changes = dict[Column, Column]  # the new values of each old column
Origins = dict[Column, Origin]  # and how they were made
_RUNNERS: dict[type[s.Step], Callable[[Any, Context], None]] = {
    s.Assign: editing.assign,
    s.Define: definitions.define,
    s.Adjust: adjustments.adjust,
    s.Index: asset_index.index,
}


def with_changes(state: State, changes: Mapping[Column, Column], origins: Origins | None = None) -> State:
    """With `origins`, a further change can run through the new values."""
    origins = origins or {}
    columns = {name: changes.get(column, column) for name, column in state.table.columns.items()}
    defined = {
        name: replace(one, column=changes.get(one.column, one.column), origin=origins.get(one.column, one.origin))
        for name, one in state.definitions.items()
    }
    made = {name: origins[column] for name, column in state.table.columns.items() if column in origins}
    table = replace(state.table, columns=columns)
    return replace(state, table=table, definitions=defined, origins={**state.origins, **made})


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


def _before(variable: Variable) -> Variable | None:
    """Its earlier version, or the column that a definition hides."""
    if isinstance(origin := variable.origin, Recipe) and isinstance(origin.step, s.Define):
        return next((one for one in origin.inputs if one.name == variable.name), None)
    return earlier_version(variable)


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
        elif (before := _before(one)) and np.array_equal(before.column.values, one.column.values, True):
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

    def run(
        self,
        context: Context,
        changes: Mapping[Column, Column],
        frequencies: Floats | None = None,
        origins: Origins | None = None,
    ) -> Changes:
        """`origins` takes the recipes of the new values."""
        new, after, origins = dict(changes), dict[Recipe, State](), {} if origins is None else origins
        for (name, old, origin), start in self.todo:
            if isinstance(origin, Stack):
                values, parts = old.values.copy(), []
                for some, piece in origin.parts:
                    if (column := piece.column) in new:
                        values[some] = coded_like(replace(old, values=old.values[some]), new[column], name).values
                        piece = Variable(piece.name, new[column], origins.get(column, piece.origin))
                    parts.append((some, piece))
                new[old], origins[old] = replace(old, values=values), Stack(tuple(parts))
            elif origin and isinstance(origin.step, s.Join):
                (before,) = (one.column for one in origin.inputs)
                new[old] = replace(old, values=np.where(before.missing, old.values, new[before].values))
                origins[old] = replace(origin, read=with_changes(origin.read, new, origins))
            elif origin:
                if origin not in after:
                    own, read = None, with_changes(origin.read, new, origins)
                    if frequencies is not None:
                        own, read = frequencies[start : start + len(old.values)], _narrowed(read, new, context)
                    inner = context.aside(read, again=Again(origin.fitted, own))
                    _RUNNERS[type(origin.step)](origin.step, inner)
                    after[origin] = inner.state
                state = after[origin]
                if isinstance(origin.step, s.Define):
                    made, origins[old] = state.definitions[name].column, state.definitions[name].origin or origin
                else:
                    made, origins[old] = state.table.columns[name], state.origins[name]
                new[old] = made if old.kind == made.kind == "number" else coded_like(old, made, name)
        return new


def _reads(recipe: Recipe, columns: Collection[Column]) -> bool:
    return any(one.column in columns for one in recipe.inputs)


def _narrowed(state: State, changes: Changes, context: Context) -> State:
    """With the population that its `keep` and `drop` give after the changes."""
    if not any(_reads(one.recipe, changes) for one in state.selections):
        return state
    population = np.ones_like(state.population)
    for recipe, _, start in state.selections:
        assert isinstance(recipe.step, s.Select)
        meets = Evaluator(context.aside(with_changes(recipe.read, changes))).true(recipe.step.condition)
        population[start : start + len(meets)] &= meets == recipe.step.keep
    return replace(state, population=population)


class Refit:
    """The state as a replicate would have it: its fitted steps run again, and all that stands on them."""

    def __init__(self, variables: Iterable[Variable], context: Context) -> None:
        self.context, state = context, context.state
        self.calibrating = [
            one
            for one in state.design_recipes
            if isinstance(one.step, s.Calibrate) and one.read.table.size == state.table.size
        ]
        variables = [*variables, *(variable for one in self.calibrating for variable in one.inputs)]
        # The last target runs first, and a fit needs the population that came before it.
        read = [(variable, one.start) for one in reversed(state.selections) for variable in one.recipe.inputs]
        self.rerun = Rerun([*((variable, 0) for variable in variables), *read])

    def state(self, frequencies: Floats) -> State:
        """Its design has the calibrations' new groups, and still the old weights."""
        context, origins = self.context, Origins()
        changes = self.rerun.run(context, {}, frequencies, origins)
        state = _narrowed(with_changes(context.state, changes, origins), changes, context)
        for recipe in self.calibrating:
            read = _narrowed(with_changes(recipe.read, changes), changes, context)
            if _reads(recipe, changes) or read.population is not recipe.read.population:
                assert isinstance(recipe.step, s.Calibrate)
                calibration.calibrate(recipe.step, inner := context.aside(read))
                assert state.design and inner.state.design
                *before, new = inner.state.design.calibrations
                calibrations = list(state.design.calibrations)
                calibrations[len(before)] = new
                state = replace(state, design=replace(state.design, calibrations=tuple(calibrations)))
        return state
