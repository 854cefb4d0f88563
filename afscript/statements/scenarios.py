"""`scenario` and `assume`."""

from dataclasses import dataclass, replace

import numpy as np

from afscript.core.common import Mask
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError, located
from afscript.plan import steps as s
from afscript.statements.rerun import coded_like
from afscript.words import count, listed, number_text
from afscript.workspace.conversions import codes_of_label, require_numbers
from afscript.workspace.evaluate import Evaluator
from afscript.workspace.state import Context, Variable


@dataclass(frozen=True)
class Change:
    """The `new` column has the old values outside the scenario's rows. For a `chance`, they are probabilities."""

    variable: Variable
    new: Column
    chance: bool


def changes_of(step: s.Scenario, context: Context) -> tuple[list[Change], Mask]:
    """On the variables as they are now, and the rows that the scenario reaches."""
    state, evaluator, changes = context.state, Evaluator(context), []
    rows = evaluator.true(step.condition)
    for name, node in step.changes:
        variable, value = state.variable(name), evaluator.only(rows).value(node)
        old, definition = variable.column, state.definitions.get(variable.name)
        chance = bool(definition and definition.base is None)
        if old.labels and value.texts and not value.values.ndim:
            values = np.array(codes_of_label(old, value.texts[0], name.name, node.span)[0])
        elif old.kind == "number":
            values = require_numbers(value, node.span)
        else:
            evaluator.meet([old, value], [name, node])  # for its errors and warnings
            with located(node.span):
                values = coded_like(old, value, name.name).values
        values = np.where(rows, values, old.values)
        if chance and (wrong := state.population & ((values < -1e-12) | (values > 1 + 1e-12))).any():
            raise AfscriptError(
                f"`{name.name}` is yes or no, so it takes a probability from 0 to 1, and this is "
                f"{number_text(values[wrong][0])} in {count(int(wrong.sum()), 'row')}",
                f"to halve it, write {name.name} = {name.name} * 0.5; `min(…, 1)` caps a value",
                span=node.span,
            )
        changes.append(Change(variable, replace(old, values=np.clip(values, 0, 1) if chance else values), chance))
    return changes, rows


def scenario(step: s.Scenario, context: Context) -> None:
    changes, population = changes_of(step, context)[0], context.state.population
    moved = [(one.variable.name, np.abs(one.new.values - one.variable.column.values) > 0) for one in changes]
    text = listed(f"{name} in {count(int((some & population).sum()), 'row')}" for name, some in moved)
    if step.condition and (unknown := int((np.isnan(Evaluator(context).numbers(step.condition)) & population).sum())):
        text += f"; {unknown:,} stay as they are, as the condition is missing"
    context.update(scenarios={**context.state.scenarios, step.name: step})
    context.say(f"scenario {step.name}: changes {text}")


def assume(step: s.Assume, context: Context) -> None:
    context.update(arrows=step.arrows)
    context.say("assumed: " + (", ".join(f"{cause} → {effect}" for cause, effect in step.arrows) or "no arrows"))
