"""Follows a result back through the recipes of all that it read."""

from dataclasses import replace

from afscript.estimates.wording import worded
from afscript.plan import steps as s
from afscript.results import Provenance, Result
from afscript.syntax.tree import Name
from afscript.workspace.recipes import ancestry, names_read
from afscript.workspace.state import Origin, Recipe, State


def with_provenance(result: Result, step: s.Estimate, state: State) -> Result:
    if not result.flow:  # it used no rows
        return result
    terms = result.settings.terms
    fitted = tuple(Name(step.span, term.name) for term in terms or ())
    read = names_read(step if terms is None else (replace(step, terms=()), fitted), state)
    origins: list[Origin | None] = [state.variable(name).origin for name in read]
    origins += [recipe for recipe, _ in state.selections]
    origins += state.design_recipes if result.settings.design else ()
    recipes = sorted((one for one in ancestry(origins) if isinstance(one, Recipe)), key=lambda recipe: recipe.order)
    files = tuple(name for name, _ in state.table.slices)
    provenance = Provenance(files, state.joins, tuple(recipe.step for recipe in recipes))
    outcome = [result.settings.outcome] * bool(result.settings.outcome)
    labels = worded(step, [*outcome, *map(state.find, read)], state)
    return replace(result, settings=replace(result.settings, provenance=provenance), labels=labels)
