"""Follows a result back through the recipes of all that it read."""

from dataclasses import replace

from afscript.estimates.wording import scenario_words, worded
from afscript.plan import steps as s
from afscript.results import Provenance, Result
from afscript.syntax.tree import Name
from afscript.words import listed
from afscript.workspace.recipes import ancestry, names_read
from afscript.workspace.state import Origin, Recipe, State, Variable


def variables_read(step: s.Estimate, state: State) -> list[Variable]:
    scenarios = tuple(state.scenarios.values()) if step.kind == "impact" else ()
    exposures = tuple(Name(step.span, name) for name in step.exposures)
    return [state.variable(name) for name in names_read((step, exposures, scenarios), state)]


def with_provenance(result: Result, step: s.Estimate, state: State) -> Result:
    if not result.flow:  # it used no rows
        return result
    terms = result.settings.terms
    fitted = tuple(Name(step.span, term.name) for term in terms or ())
    read = names_read(step if terms is None else (replace(step, terms=()), fitted, result.settings.scenarios), state)
    origins: list[Origin | None] = [state.variable(name).origin for name in read]
    origins += [one.recipe for one in state.selections]
    origins += state.design_recipes if result.settings.design else ()
    recipes = sorted((one for one in ancestry(origins) if isinstance(one, Recipe)), key=lambda recipe: recipe.order)
    files = tuple(name for name, _ in state.table.slices)
    provenance = Provenance(files, state.joins, tuple(recipe.step for recipe in recipes))
    outcome = [result.settings.outcome] * bool(result.settings.outcome)
    labels = worded(step, [*outcome, *map(state.find, read)], state)
    labels = replace(labels, scenarios={one.name: scenario_words(one, state) for one in result.settings.scenarios})
    fits = dict.fromkeys(
        "the asset index" if isinstance(x.step, s.Index) else "BRINDA's slopes" for x in recipes if x.fitted
    )
    if fits and result.settings.design is not None and step.options["variance"] != "refit":
        note = (
            f"The intervals take {listed(fits)} as known, and may be too narrow; `variance=refit` allows for the fit."
        )
        result = replace(result, notes=(*result.notes, note))
    return replace(result, settings=replace(result.settings, provenance=provenance), labels=labels)
