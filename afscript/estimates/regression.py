"""`estimate regression`: every term of a model."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from afscript.core.common import EstimationError
from afscript.core.inference import Estimate
from afscript.core.model import Column
from afscript.core.ratios import coefficients
from afscript.core.regression import Family
from afscript.core.studies import regression_of
from afscript.core.testing import two_sided
from afscript.estimates import guidance
from afscript.estimates.analysis import Part, SurveyAnalysis
from afscript.estimates.fractions import fitted_terms, levels_of
from afscript.estimates.group_model import Prepared, prepare
from afscript.estimates.terms import Specification, specify
from afscript.estimates.values import equality
from afscript.plan import steps as s
from afscript.results import Level, Result, Row, Settings, Unit
from afscript.workspace.state import Context

_METHODS: dict[str, tuple[Family, str, str]] = {
    "odds": ("logistic", "Odds ratios of {}: logistic regression", "OR"),
    "poisson": ("poisson", "Prevalence ratios of {}: Poisson regression", "PR"),
    "hazard": ("logistic", "Hazard ratios of {}: Cox regression", "HR"),
    "linear": ("linear", "Differences in {}: linear regression", "Coefficient"),
}


def regression(step: s.Estimate, context: Context) -> Result:
    analysis, method = SurveyAnalysis(step, context), step.options["method"]
    spec, (family, title, heading) = specify(step, analysis.selection.rows, context), _METHODS[method]
    if spec.sampling.sets is not None:
        title = title.replace("logistic", "conditional logistic")
    unit: Unit = "number" if family == "linear" else "ratio"
    references = {name: one.column.plain(one.base) for name, one in spec.exposures.items() if one.base is not None}
    for name, predictor in spec.covariates.items():
        rows = analysis.selection.rows[~predictor.column.missing[analysis.selection.rows]]
        references |= {name: predictor.encoding(rows).steps[0]} if len(rows) and predictor.form != "linear" else {}

    def analyse(part: Part) -> None:
        prepared = prepare(spec, part.population, needs_exposure=False)
        part.left_out, n = prepared.selection.left_out, len(prepared.selection.rows)
        part.notes += prepared.notes
        try:
            if not prepared.model:
                raise prepared.failure or EstimationError("there is no model")
            fit = regression_of(prepared.model, family)
            found = part.estimate(lambda weights: coefficients(fit.fit(weights)), prepared.selection.rows)
        except EstimationError as problem:
            if not part.group:
                raise
            part.rows += [
                part.row(Estimate(x, note=problem.message), method, n, unit)
                for x in (*spec.exposures, *spec.covariates)
            ]
            return
        part.fitted = set(prepared.model.terms.tolist())
        part.warnings += guidance.separation([fit])
        part.notes += _own_references(prepared, references, bool(step.by))
        by_term: dict[str, list[Row]] = {name: [] for name in spec.exposures}
        for column, estimate in zip(prepared.model.columns[1:], found):
            by_term.setdefault(column.term, []).append(
                _named(part.row(estimate, method, n, unit), column, spec, prepared)
            )
        for name, reason in prepared.absent.items():
            by_term[name] = [part.row(Estimate(name, note=f"left out of the model: {reason}"), method, n, unit)]
        part.rows += [row for rows in by_term.values() for row in _with_p(rows)]

    parts = analysis.run(analyse)
    notes = [*spec.notes]
    notes += ["A term that is in an interaction holds where the other factor is 0, or at its reference."] * bool(
        spec.interactions
    )
    notes += ["A spline's rows compare each knot with the lowest."] * any(
        x.form == "spline" for x in spec.covariates.values()
    )
    settings = Settings(outcome=spec.outcome_name, terms=fitted_terms(spec, parts), references=references)
    facts = {"Terms": spec.describe()}
    return analysis.result(parts, title.format(spec.outcome_name), heading, facts, notes, settings=settings)


def _own_references(prepared: Prepared, references: dict[str, Level], grouped: bool) -> list[str]:
    """The complete rows may lack the lowest level. Without groups, theirs is the result's reference."""
    own = {name: one.steps[0] for name, one in prepared.encodings.items() if one.steps[0] != references.get(name)}
    if not grouped:
        references.update(own)
    return [f"The reference of `{name}` is {level}." for name, level in own.items() if grouped]


def _named(row: Row, column: Column, spec: Specification, prepared: Prepared) -> Row:
    assert prepared.model
    exposures, parts = {one.name: one for one in prepared.model.exposures}, list[tuple[str, Level]]()
    for name, place in column.made_of:
        if name in exposures:
            parts += levels_of(name, spec, exposures[name].terms[place]) or [(name, None)]
        else:
            parts.append((name, prepared.encodings[name].steps[place + 1]))
    term = "#".join(name if level is None else f"{name}={level}" for name, level in parts)
    return replace(row, term=term, parts=tuple(parts))


def _with_p(rows: list[Row]) -> list[Row]:
    """The rows of one term. A ratio is tested on the log."""
    whole: dict[str, float | None] = {"p_term": None} if len(rows) > 1 else {}
    if whole and all(row.uncertainty for row in rows):
        with suppress(EstimationError):
            whole["p_term"] = equality(rows, rows[0].unit == "ratio", all_zero=True)[0].p
    note = "no test of the whole term: too few degrees of freedom, or a singular covariance"

    def with_p(row: Row) -> Row:
        if not (row.se and row.estimate is not None):
            return replace(row, more={"p": None, **whole, **row.more})
        size = row.estimate * np.log(row.estimate) if row.unit == "ratio" else row.estimate
        lacking = note if whole and whole["p_term"] is None else None
        return replace(row, more={"p": two_sided(size / row.se, row.df), **whole, **row.more}, note=row.note or lacking)

    return list(map(with_p, rows))
