"""Where derived values came from: making a recipe, following it back, and what a change leaves behind."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from afscript.data.table import Column
from afscript.diagnostics import Span
from afscript.plan import steps as s
from afscript.plan.nodes import ORDERINGS
from afscript.syntax import tree as t
from afscript.words import matches, quoted
from afscript.workspace.state import Context, Origin, Recipe, Stack, State, Variable


def names_read(node: object, state: State, own: str | None = None) -> list[t.Name]:
    """The names under a node that are variables (`available` may hold others), and the groups of its results."""
    known, names = state.names(own), []
    for part in t.walk(node):
        if isinstance(part, s.Earlier):
            names += [
                t.Name(part.span, key) for row in state.result(part).rows[:1] for key in row.group if not part.groups
            ]
        elif isinstance(part, t.Name) or (isinstance(part, s.Constant) and part.name in known):
            names.append(t.Name(part.span, part.name))
    return [name for name in names if len(matches(name.name, known)) == 1]


def recipe_of(
    step: s.Step,
    state: State,
    reads: object = None,
    own: str | None = None,
    fitted: Mapping[tuple[object, ...], Any] | None = None,
) -> Recipe:
    """For a step that ran in this state. It read the names under `reads`, by default all of its own."""
    names = dict.fromkeys(state.find(name, own) for name in names_read(step if reads is None else reads, state, own))
    definitions = {name: state.definitions[name] for name in names if name in state.definitions and name != own}
    columns = {name: state.table.columns[name] for name in names if name not in definitions}
    origins = {name: state.origins[name] for name in columns if name in state.origins}
    table = replace(state.table, columns=columns, unread=())
    return Recipe(step, replace(state, table=table, definitions=definitions, origins=origins), fitted or {})


def ancestry(
    origins: Iterable[Origin | None], follow: Callable[[Origin], bool] = lambda origin: True
) -> Iterator[Origin]:
    """These origins and all that lie behind them, each once."""
    waiting, seen = list(origins), set()
    while waiting:
        origin = waiting.pop()
        if origin and origin not in seen and follow(origin):
            seen.add(origin)
            yield origin
            waiting += [variable.origin for variable in origin.inputs]


def earlier_version(variable: Variable) -> Variable | None:
    """What it was before its last `replace`, `rename` or `join`."""
    recipe = variable.origin
    if isinstance(recipe, Recipe) and isinstance(step := recipe.step, s.Assign) and not step.new:
        return recipe.read.variable(step.target)
    return recipe.inputs[0] if isinstance(recipe, Recipe) and isinstance(recipe.step, s.Rename | s.Join) else None


def versions(variable: Variable) -> set[Column]:
    """The column, what it was before, and its parts in each survey."""
    found, waiting = set(), [variable]
    while waiting:
        found.add((one := waiting.pop()).column)
        waiting += one.origin.inputs if isinstance(one.origin, Stack) else filter(None, [earlier_version(one)])
    return found


def _is_no_copy(origin: Origin) -> bool:
    """`generate raw = hb` is there to keep the values as they were."""
    step = origin.step if isinstance(origin, Recipe) else None
    return not (isinstance(step, s.Assign) and step.new and isinstance(step.value, t.Name) and not step.condition)


def _is_fitted(origin: Origin | None) -> bool:
    if isinstance(origin, Stack):
        return any(_is_fitted(part.origin) for part in origin.inputs)
    return bool(origin and (isinstance(origin.step, s.Index) or getattr(origin.step, "in_passing", None) is False))


def warn_of_stale(old: Variable, new: Column, span: Span, context: Context) -> list[str]:
    """Before a variable takes new values: warns of all that read the old ones, by any route, and names them."""
    state = context.state
    if old.column.texts == new.texts and np.array_equal(old.column.values, new.values, equal_nan=True):
        return []
    changed = versions(old)

    def is_stale(*origins: Origin | None) -> bool:
        return any(read.column in changed for origin in ancestry(origins, _is_no_copy) for read in origin.inputs)

    if is_stale(*state.design_recipes):
        context.warn(
            f"the design read `{old.name}` before this change, and stays as it was",
            span,
            "enter `survey` again if it should use the new values",
        )
    made = [
        Variable(name, state.table.columns[name], origin)
        for name, origin in state.origins.items()
        if _is_fitted(origin)
    ]
    made += [Variable(name, one.column, one.origin) for name, one in state.definitions.items()]
    stale = [one.name for one in made if one.column not in changed and is_stale(one.origin)]
    if stale:
        several = len(stale) > 1
        context.warn(
            f"{quoted(stale)} read `{old.name}` before this change, and "
            + ("stay as they were" if several else "stays as it was"),
            span,
            f"make this change first, or enter the {'definitions' if several else 'definition'} again",
        )
    return stale


def measurement_of(variable: Variable) -> Column | None:
    """The column, as it came from its file, of which a definition is a cut-off."""
    cut = False
    while variable.origin:
        origin = variable.origin
        if isinstance(origin, Stack) or (before := earlier_version(variable)):
            variable = origin.inputs[0] if isinstance(origin, Stack) else before or variable
            continue
        step = origin.step
        value = step.value if isinstance(step, s.Assign | s.Define) else None
        adjustment = step.adjustment if isinstance(step, s.Adjust | s.Define) else None
        while isinstance(value, t.Operation) and value.operator == "not":
            value = value.operands[0]
        sides: tuple[object, ...] = (value,)
        if adjustment:
            sides, cut = (adjustment.values,), cut or value is not None
        elif isinstance(value, t.Operation) and value.operator in ORDERINGS:
            sides, cut = value.operands, True
        elif isinstance(value, t.Call) and value.function == "inrange":
            sides, cut = value.arguments[:1], True
        elif not (cut or isinstance(value, t.Name)):
            return None
        named = [{origin.read.find(name): name for name in names_read(side, origin.read)} for side in sides]
        alone = [origin.read.variable(name) for names in named if len(names) == 1 for name in names.values()]
        if not alone:
            break
        variable = max(alone, key=lambda one: len(np.unique(one.column.values[:20_000])))
    return variable.column if cut else None
