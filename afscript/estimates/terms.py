"""From an estimate's names and terms to the variables of its model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from afscript.core.common import Floats, Integers, factorize
from afscript.core.model import SURVEY, Covariate, Exposure, Sampling, Spline
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError
from afscript.plan import steps as s
from afscript.results import Level
from afscript.statements.definitions import check_levels, yes_no
from afscript.statements.studies import sampling_of
from afscript.syntax.tree import Name
from afscript.words import count, number_text, plain_number, quoted
from afscript.workspace.conversions import require_numbers
from afscript.workspace.plausibility import warn_of_codes, warn_of_positions, warn_of_spellings
from afscript.workspace.recipes import measurement_of
from afscript.workspace.state import Context, Definition, Variable
from afscript.workspace.units import warn_of_mixed_units

_FAR = 10_000  # standard deviations


@dataclass(frozen=True)
class Predictor:
    """A covariate, and the form in which it enters. A straight line counts from its `origin`."""

    name: str
    column: Column
    form: str
    df: int
    description: str
    origin: float = 0.0

    def encoding(self, rows: Integers) -> "Encoding":
        values = self.column.values[rows]
        levels = factorize(values)[0] if self.form == "categorical" else None
        return Encoding(self, levels, Spline.of(values, self.df) if self.form == "spline" else None)

    def on(self, rows: Integers) -> Covariate:
        return self.encoding(rows).covariate(rows)


@dataclass(frozen=True)
class Encoding:
    """A covariate's levels or knots on the rows of one model. Changed values get the same columns."""

    predictor: Predictor
    levels: Floats | None
    spline: Spline | None

    def columns(self, values: Floats) -> Sequence[np.ndarray]:
        if self.levels is not None:
            return [values == level for level in self.levels[1:]] or [values * 0]
        origin = self.predictor.origin
        return self.spline.columns(values) if self.spline else [values - origin if origin else values]

    def covariate(self, rows: Integers) -> Covariate:
        return Covariate(self.predictor.name, self.columns(self.predictor.column.values[rows]))

    @property
    def steps(self) -> list[Level]:
        """The reference level or knot, then that of each column. A straight line has none."""
        if self.spline:
            return [plain_number(float(f"{knot * self.spline.unit:.4g}")) for knot in self.spline.knots]
        return [None, None] if self.levels is None else [self.predictor.column.plain(x) for x in self.levels]


@dataclass(frozen=True)
class Specification:
    outcome_name: str
    outcome: Definition
    exposures: dict[str, Definition]
    covariates: dict[str, Predictor]
    interactions: tuple[tuple[str, ...], ...]
    notes: tuple[str, ...]
    sampling: Sampling = SURVEY

    def describe(self) -> str:
        exposures = [
            f"{name} exposure" + ("" if one.base is None else f" with levels (base {one.column.show(one.base)})")
            for name, one in self.exposures.items()
        ]
        covariates = [f"{name} {variable.description}" for name, variable in self.covariates.items()]
        return "; ".join([*exposures, *covariates, *(f"{'#'.join(names)} interaction" for names in self.interactions)])


def exposure_on(name: str, definition: Definition, rows: Integers) -> Exposure:
    values = definition.column.values[rows]
    if definition.base is None:
        return Exposure.binary(name, values == 1)
    others = factorize(values[values != definition.base])[0]
    level = np.where(values == definition.base, 0, 1 + np.searchsorted(others, values))
    return Exposure(name, level, tuple(f"{name}={definition.column.show(value)}" for value in others))


def specify(step: s.Estimate, rows: Integers, context: Context) -> Specification:
    state, of = context.state, step.of[0]
    name = state.find(of)
    outcome = state.definitions.get(name)
    if step.options["method"] == "linear":
        outcome = Definition("outcome", Column(measurements(of, rows, context)), name)
    elif outcome is None or outcome.base is not None:
        outcome = Definition("outcome", Column(yes_no(state.column(of), state.population, of.span)), name)
    exposures = {exposure: state.definitions[exposure] for exposure in step.exposures}
    variables, interactions, notes = covariates(step, rows, context, name)
    for term in dict.fromkeys(term for names in interactions for term in names if term in variables):
        if origin := _near_origin(variables[term], rows):
            variables[term] = replace(variables[term], origin=origin)
            notes += (f"`{term}` lies far from 0, so it counts from its lowest value, {number_text(origin)}.",)
    if not (step.crude or context.quiet):
        _warn_of_one_measurement(exposures, step, context)
    declared = [other for other, one in state.definitions.items() if one.role == "exposure" and other != name]
    if unused := [other for other in declared if other not in exposures and other not in variables]:
        notes += (f"Declared as exposures, but not in this model, so not adjusted for: {quoted(unused)}.",)
    for term in variables:
        if (one := state.definitions.get(term)) and (hidden := state.table.columns.get(term)):
            same = np.array_equal(hidden.values, one.column.values, equal_nan=True)
            notes += (f"The term `{term}` is the definition `{one.text}`, not the data's column.",) * (not same)
    sampling = SURVEY if step.options["method"] == "linear" else sampling_of(step.study, state)
    if step.study and step.study.time and (time := state.find(step.study.time)) in variables:
        raise AfscriptError(f"`{time}` is the follow-up, so it can't be a term too", "take it out", span=step.span)
    return Specification(name, outcome, exposures, variables, interactions, notes, sampling)


def _near_origin(variable: Predictor, rows: Integers) -> float:
    """For a factor of an interaction. Far from 0, its product can't be told from the other factor."""
    values = variable.column.values[rows]
    values = values[~np.isnan(values)]
    is_far = variable.form == "linear" and len(values) and 0 < _FAR * values.std() < abs(values.mean())
    return float(values.min()) if is_far else 0.0


def _warn_of_one_measurement(exposures: dict[str, Definition], step: s.Estimate, context: Context) -> None:
    cut: dict[Column | None, list[str]] = {}
    for name, one in exposures.items():
        cut.setdefault(measurement_of(Variable(name, one.column, one.origin)), []).append(name)
    for measurement, names in cut.items():
        if measurement and len(names) > 1:
            context.warn(
                f"{quoted(names)} are cut-offs of the same measurement, so in one model each is adjusted for the other",
                step.span,
                "to compare cut-offs, estimate each alone: foreach cutoff in (12, 30) { … }",
                "for grades of one risk factor, make one exposure with levels: exposure NAME i.VAR",
            )


def measurements(name: Name, rows: Integers, context: Context, ordered: bool = False) -> Floats:
    """A variable's numbers, with the warnings on what they mean. If `ordered`, positions are asked for."""
    column = context.state.column(name)
    values = require_numbers(column, name.span)
    warn_of_codes(name, rows, context)
    warn_of_mixed_units(name, column, context.state.population, context)
    if not ordered:
        warn_of_positions(column, name.span, context)
    return values


def covariates(
    step: s.Estimate, rows: Integers, context: Context, outcome: str | None = None
) -> tuple[dict[str, Predictor], tuple[tuple[str, ...], ...], tuple[str, ...]]:
    """The variables of `adjust` that are no exposures, the interactions, and notes on them.

    An interaction brings the terms of its own factors with it, so the choice of base levels changes no fit.
    """
    state, exposures = context.state, step.exposures
    factors: dict[str, s.Factor] = {}
    interactions: dict[frozenset[str], tuple[str, ...]] = {}
    for term in step.terms:
        names = tuple(state.find(factor.variable) for factor in term)
        for found, factor in zip(names, term):
            span, earlier = factor.variable.span, factors.get(found)
            if found == outcome:
                raise AfscriptError(f"`{found}` is the outcome, so it can't be a term too", "take it out", span=span)
            if found in exposures and factor.form in ("linear", "spline"):
                raise AfscriptError(
                    f"`{found}` is an exposure, which enters by its levels", f"write just `{found}`", span=span
                )
            if (
                earlier
                and "auto" not in (earlier.form, factor.form)
                and (earlier.form, earlier.df) != (factor.form, factor.df)
            ):
                raise AfscriptError(
                    f"`{found}` enters in two different forms", "write it the same way each time", span=span
                )
            if found not in exposures and (earlier is None or earlier.form == "auto"):
                factors[found] = factor
        if len(set(names)) > 1:
            interactions.setdefault(frozenset(names), names)
    notes: list[str] = []
    variables = {found: _variable(found, factor, rows, context, notes) for found, factor in factors.items()}
    return variables, _with_lower_orders(interactions), tuple(notes)


def _with_lower_orders(interactions: dict[frozenset[str], tuple[str, ...]]) -> tuple[tuple[str, ...], ...]:
    for names in list(interactions.values()):
        for size in range(2, len(names)):
            for some in combinations(names, size):
                interactions.setdefault(frozenset(some), some)
    return tuple(sorted(interactions.values(), key=len))


def predictor_of(factor: s.Factor, rows: Integers, context: Context) -> Predictor:
    return _variable(context.state.find(factor.variable), factor, rows, context, [])


def _variable(name: str, factor: s.Factor, rows: Integers, context: Context, notes: list[str]) -> Predictor:
    column, span, form = context.state.column(factor.variable), factor.variable.span, factor.form
    if form == "auto":
        if column.doubt:
            raise AfscriptError(*column.doubt, f"if these are categories, write `i.{name}`", span=span)
        definition = context.state.definitions.get(name)
        has_levels = column.in_words or (definition and definition.base is not None)
        form = "categorical" if has_levels else "linear"
    if form == "categorical":
        levels = Column(column.values[rows]).levels()
        check_levels(len(levels), name, span)
        warn_of_spellings(column, factor.variable, rows, context)
        return Predictor(name, column, form, 0, f"categorical ({count(len(levels), 'level')})")
    column = Column(measurements(factor.variable, rows, context, ordered=True))
    if form == "spline":
        return Predictor(name, column, form, factor.df, f"natural spline ({factor.df} df)")
    if factor.form == "auto" and not context.quiet and len(Column(column.values[rows[:1000]]).levels()) <= 5:
        levels = (seen := Column(column.values[rows])).levels()
        if 1 < len(levels) <= 5 and (levels == np.rint(levels)).all() and list(levels) != [0, 1]:
            notes.append(
                f"`{name}` entered as linear, but holds only {seen.show_levels()}; write `i.{name}` for categories."
            )
    return Predictor(name, column, form, 0, "linear")
