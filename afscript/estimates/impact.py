"""`estimate impact`: what scenarios would do."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from afscript.core.common import EstimationError, Floats, Integers, Mask
from afscript.core.fractions import withheld
from afscript.core.graphs import Graph
from afscript.core.inference import Estimate
from afscript.core.methods import checked
from afscript.core.model import Sampling
from afscript.core.quantity import Term, Weights
from afscript.core.regression import Regression
from afscript.core.studies import regression_of
from afscript.core.worlds import World, Worlds
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError, located
from afscript.estimates import guidance
from afscript.estimates.analysis import Part, SurveyAnalysis, at_time
from afscript.estimates.causal import arrows_in, arrows_text, graph_of, separation_in
from afscript.estimates.fractions import fitted_terms
from afscript.estimates.group_model import Prepared, prepare
from afscript.estimates.terms import Specification, specify
from afscript.plan import steps as s
from afscript.results import Result, Settings
from afscript.statements.rerun import Changes, Rerun, with_pieces
from afscript.statements.scenarios import changes_of
from afscript.syntax.tree import Name
from afscript.words import count, matches, quoted
from afscript.workspace.evaluate import Evaluator, require_numbers
from afscript.workspace.recipes import ancestry, versions
from afscript.workspace.selection import group_text
from afscript.workspace.state import Context, Recipe, Variable

_MANY_OUTSIDE = 0.05
_MOST_CHANCES = 16


@dataclass(frozen=True, eq=False)
class _Changed:
    """A scenario as the model sees it: the new values of its exposures and terms, and the rows that it reaches."""

    step: s.Scenario
    values: dict[str, Floats]
    rows: Mask


def impact(step: s.Estimate, context: Context) -> Result:
    analysis, state = SurveyAnalysis(step, context), context.state
    spec = specify(step, analysis.selection.rows, context)
    arrows, notes = arrows_in(step, spec, state)
    names = [name for one in step.options["scenarios"] or state.scenarios for name in matches(one, state.scenarios)]
    scenarios = [_changed(state.scenarios[name], spec, context) for name in dict.fromkeys(names)]
    people = Evaluator(context).numbers(step.options["population"]) if step.options["population"] else None
    left = _left(spec.sampling)
    terms = ["fraction", *[left] * bool(left), *["cases"] * (people is not None)]
    if any(name.name == "scenario" for name in step.by):
        raise AfscriptError("`scenario` names the groups of this result", "`rename` that column")

    def analyse(part: Part) -> None:
        prepared = prepare(spec, part.population, needs_exposure=False)
        rows, graph = prepared.selection.rows, graph_of(arrows, spec, prepared)
        part.left_out, part.fitted = prepared.selection.left_out, set(prepared.model.terms if prepared.model else ())
        part.notes += prepared.notes
        usable = [one for one in scenarios if part.fitted & set(one.values)]
        found: dict[float | None, Iterator[Estimate] | EstimationError] = {}
        regression, worlds = regression_of(prepared.model) if prepared.model else None, None
        for time in analysis.times:
            try:
                if not regression:
                    raise prepared.failure or EstimationError("there is no model")
                size = None if people is None else _size(people, part, step)
                worlds = worlds or [(_world(one, spec, prepared, graph, part), one.rows[rows]) for one in usable]
                found[time] = iter(part.estimate(partial(_impacts, regression, graph, worlds, size, time), rows))
            except EstimationError as failure:
                if not part.group:
                    raise
                found[time] = failure
        if regression and regression.first:
            part.warnings += [*guidance.separation([regression]), *separation_in(graph)]
        for one, (time, own), term in product(scenarios, found.items(), terms):
            lacking = [name for name in one.values if name not in part.fitted]
            if isinstance(own, EstimationError):
                estimate = Estimate(term, note=own.message)
            else:
                estimate = (
                    next(own) if one in usable else Estimate(term, note=f"{quoted(lacking)} is not in this model")
                )
            if lacking and estimate.value is not None:
                estimate = replace(
                    estimate, note="; ".join(filter(None, [estimate.note, f"without {quoted(lacking)}"]))
                )
            row = part.row(estimate, None, len(rows), "count" if term == "cases" else "percent")
            part.rows.append(at_time(replace(row, group={**part.group, "scenario": one.step.name}), time))

    parts = analysis.run(analyse)
    notes = [
        *spec.notes,
        *notes,
        "fraction is the share of cases that is prevented" + f"; {left} is what is left" * bool(left) + ".",
    ]
    notes += ["Each group has the same `population=`; give a column for their own."] * bool(
        step.by and people is not None and not np.ptp(people[analysis.selection.rows])
    )
    facts = {"Terms": spec.describe(), **({"Graph": arrows_text(arrows)} if arrows else {})}
    settings = Settings(
        plotted=("fraction",),
        axis="Share of cases prevented",
        outcome=spec.outcome_name,
        terms=fitted_terms(spec, parts),
        arrows=arrows,
        scenarios=tuple(one.step for one in scenarios),
    )
    title = f"Impact of scenarios on {spec.outcome_name}"
    return analysis.result(parts, title, "Estimate", facts, [*notes, guidance.no_proof(step.study)], settings=settings)


def _left(sampling: Sampling) -> str:
    """The term for what a scenario leaves of the outcome. A case-control study has none."""
    return "" if sampling.by_outcome else "prevalence" if sampling.time is None else "risk"


def _size(people: Floats, part: Part, step: s.Estimate) -> float:
    own = people[part.population]
    if not (own.min() > 0 and own.min() == own.max()):
        raise AfscriptError(
            "`population=` needs one positive number" + f" for {group_text(part.group)}" * bool(part.group),
            "give a number, or a column that is constant in each `by` group",
            span=step.options.given("population"),
        )
    return float(own[0])


def _impacts(
    regression: Regression,
    graph: Graph | None,
    scenarios: list[tuple[World, Mask]],
    size: float | None,
    time: float | None,
    weights: Weights,
) -> list[Term]:
    fit = checked(regression.fit(weights).at(time))
    worlds, terms = Worlds(fit, graph.mediators(weights) if graph else None), []
    cases, everyone = fit.cases(), weights.total(np.ones(len(weights.values)))
    for world, rows in scenarios:
        left = worlds.total(worlds.expect(world, rows))
        left += 0 if rows.all() else worlds.total(worlds.expect(World(), ~rows))
        terms += [Term("fraction", 1 - left / cases, "fraction")]
        terms += [Term(name, left / everyone, "proportion")] if (name := _left(fit.model.sampling)) else []
        terms += [Term("cases", (cases - left) / everyone * size, "plain")] if size else []
    return withheld(fit, terms)


def _changed(step: s.Scenario, spec: Specification, context: Context) -> _Changed:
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
    return _Changed(step, values, rows | _moved(values, spec))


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


def _world(scenario: _Changed, spec: Specification, prepared: Prepared, graph: Graph | None, part: Part) -> World:
    assert prepared.model
    rows, places = prepared.selection.rows, {one.name: j for j, one in enumerate(prepared.model.exposures)}
    levels: dict[int, Integers | int] = {}
    chances, covariates, title = {}, {}, f"the scenario `{scenario.step.name}`"
    for name, values in (
        (name, x[rows]) for name, x in scenario.values.items() if name in places or name in prepared.encodings
    ):
        column = (spec.exposures | spec.covariates)[name].column
        old = column.values[rows]
        if lost := int(np.isnan(values).sum()):
            raise AfscriptError(
                f"{title} makes `{name}` missing in {count(lost, 'row')} of the analysis",
                "give those rows a value with `case` or `coalesce`, or leave them as they are with `if`",
                *[f"what is imputed has no column behind it: change `{name}` itself, or leave `impute=` out"]
                * bool(part.analysis.step.options["impute"]),
                span=scenario.step.span,
            )
        base = spec.exposures[name].base if name in places else None
        if base is not None or (name in prepared.encodings and prepared.encodings[name].levels is not None):
            if len(strange := np.setdiff1d(values, old)):
                raise EstimationError(
                    f"{title} gives `{name}` the level {column.show(strange[0])}, which no row of the analysis has",
                    f"its levels are {replace(column, values=old).show_levels()}",
                )
        elif name not in places and (outside := np.mean((values < old.min()) | (values > old.max()))) > _MANY_OUTSIDE:
            part.warnings.append(
                f"In {title}, `{name}` lies outside its observed range in {outside:.0%} of the rows, where the model "
                "can only guess; a cap with `min` or `max` keeps it inside."
            )
        if name not in places:
            covariates[name] = prepared.encodings[name].columns(values)
        elif base is not None:
            levels[places[name]] = np.where(values == base, 0, 1 + np.searchsorted(np.setdiff1d(old, base), values))
        elif np.isin(values, (0, 1)).all():
            levels[places[name]] = values.astype(int)
        else:
            chances[places[name]] = values
    if len(chances) > _MOST_CHANCES:
        raise EstimationError(f"{title} gives over {_MOST_CHANCES} exposures a probability", "set some to 0 or 1")
    drawn = graph.descendants([*levels, *chances]) if graph else ()
    if graph:
        graph.require_small(graph.size([*drawn, *chances]))
    return World(levels, chances, drawn, covariates=covariates)
