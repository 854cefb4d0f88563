"""Carries a scenario's changes to the exposures and terms of a model."""

from dataclasses import dataclass

import numpy as np

from afscript.core.common import Floats, Mask
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError, located
from afscript.estimates.terms import Specification
from afscript.plan import steps as s
from afscript.statements.rerun import Changes, Rerun, with_pieces
from afscript.statements.scenarios import changes_of
from afscript.syntax.tree import Name
from afscript.words import quoted
from afscript.workspace.conversions import require_numbers
from afscript.workspace.recipes import ancestry, versions
from afscript.workspace.state import Context, Recipe, Variable


@dataclass(frozen=True, eq=False)
class Changed:
    """A scenario as the model sees it: the new values of its exposures and terms, and the rows that it reaches."""

    step: s.Scenario
    values: dict[str, Floats]
    rows: Mask


def in_model(step: s.Scenario, spec: Specification, context: Context) -> Changed:
    """Runs each change through the recipes of the model's exposures and terms."""
    with located(step.span):
        changes, rows = changes_of(step, context)
        model = [context.state.variable(Name(step.span, name)) for name in (*spec.exposures, *spec.covariates)]
        targets, given = [(variable, 0) for variable in model], dict[Column, Column]()
        for (name, _), change in zip(step.changes, changes):
            own = with_pieces(change.variable, change.new)
            _refuse_stale(change.variable, own, model, [one.variable for one in changes], name)
            reached = Rerun(targets, own).reached
            derived = [one.name for one in model if one.column in reached and one.name != change.variable.name]
            if not any(one.column in reached for one in model):
                raise AfscriptError(
                    f"in the scenario `{step.name}`, the change to `{name.name}` reaches nothing in the model",
                    f"the model has {quoted(one.name for one in model)}: change one, or a column behind it",
                    "the outcome is always predicted, never computed again; `scenarios=` picks some scenarios",
                    span=name.span,
                )
            fractional = change.chance and (np.abs(change.new.values - 0.5) < 0.5).any()
            if fractional and (derived or change.variable.name not in spec.exposures):
                raise AfscriptError(
                    f"`{name.name}` gets a probability, but {quoted(derived or [name.name])} needs a plain yes or no",
                    "set it to 0 or 1, or write the term as an interaction of exposures",
                    span=name.span,
                )
            given |= own
        new = Rerun(targets, given).run(context, given)
    values = {}
    for term, column, _ in (one for one in model if one.column in new):
        numeric = term in spec.covariates and spec.covariates[term].form != "categorical"
        old, changed = (require_numbers(one, step.span) if numeric else one.values for one in (column, new[column]))
        values[term] = np.where(~rows & np.isnan(changed), old, changed)  # an imputed value has no recipe
    return Changed(step, values, rows | _moved(values, spec))


def _refuse_stale(variable: Variable, own: Changes, model: list[Variable], changed: list[Variable], name: Name) -> None:
    """A change does not reach what read the column before a `replace`, nor a definition that made it in passing."""
    passing = {
        one.step.span: one.step.adjustment.values.span.text
        for one in ancestry([variable.origin])
        if isinstance(one, Recipe) and isinstance(one.step, s.Adjust) and one.step.in_passing
        if one.step.adjustment.makes == variable.name
    }
    for one in (one for one in model if all(one.column is not other.column for other in changed)):
        for step in (x.step for x in ancestry([one.origin]) if isinstance(x, Recipe)):
            if isinstance(step, s.Define) and step.span in passing:
                raise AfscriptError(
                    f"`{one.name}` adjusts `{passing[step.span]}` by itself, and does not read `{variable.name}`",
                    f"change `{passing[step.span]}`; or use `adjust` first, and compare `{variable.name}`",
                    span=name.span,
                )
    older, stops = versions(variable) - set(own), set(ancestry(one.origin for one in changed))
    for one in model if older else ():
        behind = ancestry([one.origin], lambda origin: origin not in stops)
        if any(read.column in older for origin in behind for read in origin.inputs):
            raise AfscriptError(
                f"`{one.name}` read `{variable.name}` before its values were replaced, so this change can't reach it",
                f"make `{one.name}` after the `replace`",
                span=name.span,
            )


def _moved(values: dict[str, Floats], spec: Specification) -> Mask:
    """A statistic by group can carry a change to rows that the scenario does not name."""
    old = {name: one.column for name, one in (spec.exposures | spec.covariates).items()}
    return np.asarray(np.any([np.abs(new - old[name].values) > 0 for name, new in values.items()], axis=0))
