"""`estimate impact`: what scenarios would do."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from afscript.core.causes.graphs import Graph
from afscript.core.causes.worlds import World, Worlds
from afscript.core.common import EstimationError, Floats, Integers, Mask
from afscript.core.fractions import withheld
from afscript.core.inference import Estimate
from afscript.core.methods import checked
from afscript.core.model import Sampling
from afscript.core.quantity import Term, Weights
from afscript.core.regression import Regression
from afscript.core.studies import regression_of
from afscript.diagnostics import AfscriptError
from afscript.estimates import guidance
from afscript.estimates.analysis import Part, SurveyAnalysis, at_time
from afscript.estimates.causal import arrows_in, graph_of, separation_in
from afscript.estimates.changes import Changed, in_model
from afscript.estimates.fractions import fitted_terms
from afscript.estimates.group_model import Prepared, prepare
from afscript.estimates.terms import Specification, specify
from afscript.plan import steps as s
from afscript.results import Result, Settings
from afscript.words import arrows_text, count, matches, quoted
from afscript.workspace.evaluate import Evaluator
from afscript.workspace.selection import group_text
from afscript.workspace.state import Context

_MANY_OUTSIDE = 0.05
_MOST_CHANCES = 16


def impact(step: s.Estimate, context: Context) -> Result:
    analysis, state = SurveyAnalysis(step, context), context.state
    spec = specify(step, analysis.selection.rows, context)
    arrows, notes = arrows_in(step, spec, state)
    names = [name for one in step.options["scenarios"] or state.scenarios for name in matches(one, state.scenarios)]
    scenarios = [in_model(state.scenarios[name], spec, context) for name in dict.fromkeys(names)]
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


def _world(scenario: Changed, spec: Specification, prepared: Prepared, graph: Graph | None, part: Part) -> World:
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
