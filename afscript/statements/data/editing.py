"""`generate`, `replace`, `rename`, `keep`, `drop` and `assert`."""

from dataclasses import replace

import numpy as np

from afscript.catalog.functions import STATISTICS
from afscript.data.cells import settle
from afscript.data.meeting import meet
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError, located
from afscript.plan import steps as s
from afscript.syntax import tree as t
from afscript.words import count, matches
from afscript.workspace.conversions import codes_of_label, require_numbers
from afscript.workspace.evaluate import Evaluator
from afscript.workspace.functions import is_true
from afscript.workspace.recipes import recipe_of, warn_of_stale
from afscript.workspace.state import Context, Narrowing, State
from afscript.workspace.units import warn_of_cutoffs


def refuse_taken(name: t.Name, state: State, remedy: str) -> None:
    if name.name in (*state.names(), *state.table.unread):
        raise AfscriptError(f"there is a variable `{name.name}` already", remedy, span=name.span)


def _data_column(name: t.Name, state: State) -> str:
    if not matches(name.name, state.table.columns) and (found := state.find(name)):
        raise AfscriptError(
            f"`{found}` is a definition, not a column of the data",
            "enter it again with the condition or the name that you want",
            span=name.span,
        )
    with located(name.span):
        return state.table.find(name.name)


def assign(step: s.Assign, context: Context) -> None:
    state = context.state
    if step.new:
        refuse_taken(step.target, state, "choose another name, or change it with `replace`")
    name = step.target.name if step.new else _data_column(step.target, state)
    evaluator = Evaluator(context, own=name, within=step.within)
    rows = evaluator.true(step.condition)
    value = evaluator.only(rows).value(step.value)
    recipe = recipe_of(step, state, (step.value, step.condition, step.within) if step.new else step, name)
    if step.new:
        column = replace(value, values=np.where(rows, value.values, np.nan))
        missing = int((column.missing & state.population).sum())
        context.say(
            f"{name}: generated" + (f"; missing in {count(missing, 'row')} of the population" if missing else "")
        )
        warn_of_cutoffs(evaluator.comparisons, context)
        if step.condition and any(isinstance(x, t.Call) and x.function in STATISTICS for x in t.walk(step.value)):
            context.say("`if` picks the rows that get a value; the statistic is of all rows of the population")
    else:
        old = state.table.columns[name]
        column = _replaced(old, value, rows, step, evaluator)
        changed = rows if old.texts is not None else (old.values != column.values) & ~(old.missing & column.missing)
        context.say(f"{name}: replaced in {count(int(changed.sum()), 'row')}")
        stale = warn_of_stale(state.variable(step.target, name), column, step.target.span, context)
        if name in state.definitions and name not in stale and changed.any():
            context.warn(
                f"this changes the column `{name}`, but the definition of that name hides it, and stays as it was",
                step.target.span,
                "change what the definition reads, and enter it again; or narrow the population with `drop if`",
            )
    context.set_column(name, column, recipe)


def _replaced(old: Column, value: Column, rows: np.ndarray, step: s.Assign, evaluator: Evaluator) -> Column:
    if old.labels and value.texts and not value.values.ndim:
        code = codes_of_label(old, value.texts[0], step.target.name, step.value.span)[0]
        return replace(old, values=np.where(rows, code, old.values))
    if step.condition is None and (value.values.ndim or not old.labels):
        return replace(value, values=np.where(rows, value.values, np.nan), title=old.title)
    if old.doubt:
        met = meet([old, replace(value, values=np.where(rows, value.values, np.nan))], step.target.name)
        return settle(replace(met.column(np.where(rows, *met.values[::-1])), title=old.title), step.target.name)
    met = evaluator.meet([old, value], [step.target, step.value])
    # Values that go into a column of numbers bring no labels of their own.
    like = old if old.kind == "number" and not old.missing.all() else replace(met.like, title=old.title)
    return replace(like, values=np.where(rows, *met.values[::-1]))


def rename(step: s.Rename, context: Context) -> None:
    state = context.state
    old = _data_column(step.old, state)
    refuse_taken(step.new, state, "choose another name")
    columns = {step.new.name if name == old else name: column for name, column in state.table.columns.items()}
    origins = {name: origin for name, origin in state.origins.items() if name != old}
    origins[step.new.name] = recipe_of(step, state, step.old, old)
    order = tuple(step.new.name if name == old else name for name in state.table.order)
    lacking = {step.new.name if name == old else name: gap for name, gap in state.table.lacking.items()}
    labels = {step.new.name if name == old else name: label for name, label in state.labels.items()}
    if old in state.definitions:  # the label is that of the definition, which keeps its name
        labels = dict(state.labels)
    table = replace(state.table, columns=columns, order=order, lacking=lacking)
    context.update(table=table, origins=origins, labels=labels)


def select(step: s.Select, context: Context) -> None:
    state = context.state
    if step.condition is None:
        context.update(population=np.ones(state.table.size, dtype=bool), selections=())
        context.say(f"population: all {count(state.table.size, 'row')}")
        return
    values = Evaluator(context).numbers(step.condition)
    population = state.population & (is_true(values) == step.keep)
    left, before = int(population.sum()), int(state.population.sum())
    text = f"population: {count(left, 'row')}; {before - left:,} left out"
    if unknown := int((np.isnan(values) & state.population).sum()):
        text += (
            f", {unknown:,} of them as the condition is missing"
            if step.keep
            else (f"; {unknown:,} stay as the condition is missing")
        )
    context.update(
        population=population, selections=(*state.selections, Narrowing(recipe_of(step, state), before - left))
    )
    context.say(text)
    if not left:
        context.warn("no row is left in the population", step.span, "check the condition; `keep all` starts again")


def check(step: s.Assert, context: Context) -> None:
    state = context.state
    values = require_numbers(Evaluator(context, single=True).value(step.condition), step.condition.span)
    if step.warning:
        if ((values == 0) & state.population).any() if values.ndim else values == 0:
            cause, *remedies = step.warning.split("; ", 1)
            context.warn(cause, step.condition.span, *remedies)
        return
    if not values.ndim:
        if values != 0 and not np.isnan(values):
            return
        raise AfscriptError(
            f"the assertion is {'false' if values == 0 else 'missing'}",
            "correct the script or the assertion",
            span=step.condition.span,
        )
    false = np.flatnonzero((values == 0) & state.population)
    if len(false):
        names = {n.name: n for n in t.walk(step.condition) if isinstance(n, t.Name) and matches(n.name, state.names())}
        shown = ", ".join(
            f"{name} = {(c := state.column(node)).show(c.values[false[0]])}" for name, node in names.items()
        )
        raise AfscriptError(
            f"the assertion is false in {len(false):,} of {count(int(state.population.sum()), 'row')}",
            f"first in row {false[0] + 1:,}: {shown}",
            "correct the data or the assertion",
            span=step.condition.span,
        )
    unknown = int((np.isnan(values) & state.population).sum())
    context.say("assertion holds" + (f"; it is missing in {count(unknown, 'row')}" if unknown else ""))
