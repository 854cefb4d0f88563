"""`impute=`: fills the gaps of an estimate's variables, runs it on each filling, and combines the runs."""

from collections import Counter
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from afscript.core.causes.imputation import Chain, Item, rubin
from afscript.core.common import EstimationError, Floats, Integers, factorize
from afscript.core.inference import Estimate
from afscript.core.model import Covariate, build_model
from afscript.core.quantity import Weights
from afscript.core.regression import Regression
from afscript.core.studies.cox import cumulative_hazard
from afscript.core.uncertainty import Source
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError
from afscript.estimates import parallel
from afscript.estimates.analysis import SurveyAnalysis
from afscript.estimates.repeated.repeats import Key, Noted, Runner, noted, shown
from afscript.estimates.terms import Predictor, predictor_of, specify
from afscript.plan import steps as s
from afscript.results import Group, Result
from afscript.statements.rerun import Rerun, with_changes, with_pieces
from afscript.syntax.tree import Name
from afscript.words import listed, matches, quoted
from afscript.workspace.selection import merge_notes
from afscript.workspace.state import Context, State

_WEIGHT = " weight"  # no variable's name starts with a space


@dataclass(frozen=True)
class _Task:
    """One group's rows and chain. `filled` marks, for each variable of the estimate, the rows that get a value."""

    group: Group
    rows: Integers
    chain: Chain
    filled: dict[str, np.ndarray]


def with_imputation(run: Runner, step: s.Estimate, context: Context) -> Result:
    analysis, state, times = SurveyAnalysis(step, context), context.state, step.options["impute"]
    own, outcome, interactions = _variables(step, analysis, context)
    helping = [s.Factor(name) for name in step.options["using"] or () if state.find(name) not in own]
    variables = own | {one.name: one for one in (predictor_of(x, analysis.selection.rows, context) for x in helping)}
    tasks = [
        _task(group, rows, variables, list(own), outcome, interactions, analysis)
        for group, members in analysis.groups
        if len(rows := members[~own[outcome].column.missing[members]] if outcome else members)
    ]

    if step.kind == "impact":
        _check_scenarios(step, list(own), {name for task in tasks for name in task.filled}, state)

    def filling(number: int) -> State:
        values: dict[str, Floats] = {}
        for place, task in enumerate(tasks):
            drawn = task.chain.fill(np.random.default_rng([step.options["seed"], place, number]))
            for name, gap in task.filled.items():
                values.setdefault(name, own[name].column.values.copy())[task.rows[gap]] = drawn[name][gap]
        old = {name: state.column(Name(step.span, name)) for name in values}
        return with_changes(state, {old[name]: _like(old[name], own[name], new) for name, new in values.items()})

    def one_run(number: int) -> Noted:
        return noted(run, step, context, filling(number))

    runs = list(parallel.mapper("imputations", 4 * len(analysis.selection.rows), context)(one_run, range(times)))
    sources: dict[Hashable, Source] = {}

    def combined(keys: list[Key], found: list[Estimate]) -> list[Estimate]:
        source = sources.setdefault(keys[0][0], Source(name=object())) if keys else Source()
        return rubin([[one.get(key) for one in runs] for key in keys], analysis.inference.level, source)

    result = shown(run, step, context, filling(0), combined)
    counts = sum(
        (Counter({name: int(gap.sum()) for name, gap in task.filled.items()}) for task in tasks), Counter[str]()
    )
    text = listed((f"{number:,} of {name}" for name, number in counts.items()), most=99) or "nothing was missing"
    return replace(
        result,
        facts={**result.facts, "Imputed": f"{text}; {times:,} times, seed {step.options['seed']}"},
        warnings=(
            *result.warnings,
            *merge_notes([(task.group, _unmeasured(task) + _separation(task.chain)) for task in tasks]),
        ),
        notes=(*result.notes, "Imputation assumes that being missing depends only on the variables in its models."),
        settings=replace(result.settings, imputed=tuple(variables)),
    )


def _check_scenarios(step: s.Estimate, own: list[str], filled: set[str], state: State) -> None:
    """No recipe leads from a filled value to the others of its row."""
    model = [state.variable(Name(step.span, name)) for name in own[1:]]
    gaps = {one.column for one in model if one.name in filled}
    for chosen in (
        name for one in step.options["scenarios"] or state.scenarios for name in matches(one, state.scenarios)
    ):
        changed = {name: state.variable(name) for name, _ in state.scenarios[chosen].changes}
        for name, variable in changed.items():
            pieces = with_pieces(variable, variable.column) if variable.column in gaps else {}
            reached = Rerun([(one, 0) for one in model], pieces).reached - {one.column for one in changed.values()}
            if derived := [one.name for one in model if one.column in reached]:
                raise AfscriptError(
                    f"`{derived[0]}` is imputed by itself, so it can't follow a change to the imputed `{name.name}`",
                    f"change `{derived[0]}` in the scenario too, or leave one of them out of the model",
                    span=name.span,
                )


def _like(old: Column, predictor: Predictor, values: Floats) -> Column:
    """A straight line's values are bare numbers, whatever its column holds."""
    return replace(old if old.texts is None or predictor.form == "categorical" else predictor.column, values=values)


def _variables(
    step: s.Estimate, analysis: SurveyAnalysis, context: Context
) -> tuple[dict[str, Predictor], str, tuple[tuple[str, ...], ...]]:
    """The estimate's own, its outcome if it has a model, and its interactions."""
    rows = analysis.selection.rows
    if step.kind in ("prevalence", "mean"):
        factors = step.subjects or tuple(map(s.Factor, step.of))
        form: Literal["categorical", "linear"] = "categorical" if step.kind == "prevalence" else "linear"
        found = (predictor_of(replace(one, form=form), rows, context) for one in factors)
        return {one.name: one for one in found}, "", ()
    spec = specify(step, rows, context)
    own = {name: Predictor(name, one.column, "categorical", 0, "") for name, one in spec.exposures.items()}
    outcome = Predictor(spec.outcome_name, spec.outcome.column, "linear", 0, "")
    return {outcome.name: outcome, **own, **spec.covariates}, outcome.name, spec.interactions


def _task(
    group: Group,
    rows: Integers,
    variables: dict[str, Predictor],
    own: list[str],
    outcome: str,
    interactions: tuple[tuple[str, ...], ...],
    analysis: SurveyAnalysis,
) -> _Task:
    design, items, filled = analysis.design, {}, {}
    starts = [some.start for _, some in analysis.context.state.table.slices]
    file = np.searchsorted(starts, rows, "right") - 1
    for name, predictor in variables.items():
        values = predictor.column.values[rows]
        if not (known := ~np.isnan(values)).any():
            continue
        encoding, distinct = predictor.encoding(rows[known]), np.unique(values[known])
        levels = distinct if predictor.form == "categorical" or len(distinct) <= 2 else None
        items[name] = Item(values, levels, encoding.columns)
        # What one of several files never measured stays missing there.
        if name in own and (gap := ~known & (np.bincount(file, known) > 0)[file]).any():
            filled[name] = gap
    items[_WEIGHT] = Item(design.weight[rows], None, lambda weight: [weight])
    if (study := analysis.step.study) and study.time:
        hazard = cumulative_hazard(analysis.context.state.column(study.time).values[rows], items[outcome].values)
        items[" follow-up"] = Item(hazard, None, lambda values: [values])
    stratum = factorize(design.stratum[design.cluster[rows]])[1]
    return _Task(group, rows, Chain(items, stratum, interactions, outcome), filled)


def _unmeasured(task: _Task) -> list[str]:
    stratum, warnings = task.chain.stratum, []
    for name, gap in task.filled.items():
        if (bare := np.bincount(stratum, ~gap) == 0).any():
            warnings.append(
                f"`{name}` is missing throughout {bare.sum():,} of {len(bare):,} strata, so the "
                f"{bare[stratum].sum():,} values filled in there rest on the other strata alone. If it was never "
                "measured there, leave those rows out with `if`."
            )
    return warnings


def _separation(chain: Chain) -> list[str]:
    """Looks at each category's model on the complete rows, without the prior that keeps the imputations going."""
    complete = ~np.any([np.zeros(len(chain.stratum), dtype=bool), *chain.gaps.values()], axis=0)
    columns = [Covariate(name, item.columns(item.values[complete])) for name, item in chain.items.items()]
    warnings = []
    for name in chain.gaps if complete.any() else ():
        item, terms = chain.items[name], list[str]()
        for level in () if item.levels is None else item.levels[len(item.levels) == 2 :]:
            others = [one for one in columns if one.name not in (name, _WEIGHT)]
            with suppress(EstimationError):
                model = build_model((item.values[complete] == level).astype(float), (), others)
                terms += Regression(model).fit(Weights(np.ones(len(model.y)), linearize=False)).separating_terms
        if terms:
            warnings.append(
                f"The imputation model of `{name}` separates by {quoted(dict.fromkeys(terms))}: in some cell all known "
                "rows are alike, so the values filled in there rest on a weak prior. Merge rare levels, or leave "
                "that variable out."
            )
    return warnings
