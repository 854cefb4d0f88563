"""`estimate prevalence`, `mean` and `ess`."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from afscript.core import means
from afscript.core.common import EstimationError, Floats, Integers
from afscript.core.inference import Estimate
from afscript.core.quantity import Scale
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError
from afscript.estimates.analysis import Part, SurveyAnalysis
from afscript.estimates.terms import measurements
from afscript.plan import steps as s
from afscript.results import Result, Row
from afscript.statements.definitions import yes_no
from afscript.syntax.tree import Name
from afscript.words import listed, number_text
from afscript.workspace.state import Context

_NO_VALUE = "wholly missing"


def prevalence(step: s.Estimate, context: Context) -> Result:
    analysis, state = SurveyAnalysis(step, context), context.state
    terms: dict[str, dict[str, Floats]] = {}
    for of in step.of:
        name, column = state.find(of), state.column(of)
        if name in state.definitions and state.definitions[name].base is not None:
            levels = Column(column.values[state.population]).levels()
            terms[name] = {
                f"{name}={column.show(level)}": np.where(column.missing, np.nan, column.values == level)
                for level in levels
            } or {name: column.values}
        else:
            terms[name] = {name: yes_no(column, state.population, of.span)}
    return _means(analysis, terms, "proportion", "Prevalence")


def mean(step: s.Estimate, context: Context) -> Result:
    analysis = SurveyAnalysis(step, context)
    terms = {(name := context.state.find(of)): {name: _measurements(of, analysis)} for of in step.of}
    return _means(analysis, terms, "plain", "Mean")


def _measurements(of: Name, analysis: SurveyAnalysis) -> Floats:
    return measurements(of, analysis.selection.rows, analysis.context)


def _means(analysis: SurveyAnalysis, terms: dict[str, dict[str, Floats]], scale: Scale, heading: str) -> Result:
    def rows_of(part: Part, name: str, rows: Integers) -> list[Row]:
        estimator = means.means({term: values[rows] for term, values in terms[name].items()}, scale)
        found = (
            part.estimate(estimator, rows) if len(rows) else [Estimate(term, note=_NO_VALUE) for term in terms[name]]
        )
        return [
            part.row(one, None, len(rows), "percent" if scale == "proportion" else "number", deff=one.deff)
            for one in found
        ]

    columns = {name: next(iter(its_terms.values())) for name, its_terms in terms.items()}
    return _on_own_rows(analysis, columns, rows_of, f"{heading} of {listed(terms)}", heading)


def effective_size(step: s.Estimate, context: Context) -> Result:
    analysis = SurveyAnalysis(step, context)
    name, values = context.state.find(step.of[0]), _measurements(step.of[0], analysis)
    cutoffs = step.options["cutoffs"] or means.ESS_CUTOFFS
    low, high = (end.reduce(values[analysis.selection.rows]) for end in (np.fmin, np.fmax))
    if low < high and not any(low < cutoff <= high for cutoff in cutoffs):
        raise AfscriptError(
            f"`{name}` runs from {low:g} to {high:g}, "
            f"and no cut-off ({listed(map(number_text, cutoffs))}) lies in that range",
            "give cut-offs in its unit, such as cutoffs=(9, 10, 11, 12, 13) for g/dL",
            span=step.options.given("cutoffs") or step.of[0].span,
        )

    def rows_of(part: Part, name: str, rows: Integers) -> list[Row]:
        try:
            if not len(rows):
                raise EstimationError(_NO_VALUE)
            estimates = part.estimate(means.summaries(values[rows], cutoffs), rows)
            deff, df = means.median_deff(estimates), estimates[0].df
            found = [Estimate("deff", deff, df=df), Estimate("ess", len(rows) / deff, df=df)]
        except EstimationError as problem:
            found = [Estimate(term, note=problem.message) for term in ("deff", "ess")]
        return [part.row(found[0], None, len(rows), "ratio"), part.row(found[1], None, len(rows), "count")]

    return _on_own_rows(analysis, {name: values}, rows_of, f"Effective sample size of {name}", "Estimate")


def _on_own_rows(
    analysis: SurveyAnalysis,
    columns: dict[str, Floats],
    rows_of: Callable[[Part, str, Integers], list[Row]],
    title: str,
    heading: str,
) -> Result:
    """Each column is estimated on the rows where it is not missing."""
    missing = Counter({name: int(np.isnan(values[analysis.selection.rows]).sum()) for name, values in columns.items()})

    def analyse(part: Part) -> None:
        for name, values in columns.items():
            part.rows += rows_of(part, name, part.population[~np.isnan(values[part.population])])

    if len(columns) == 1:
        analysis.selection.left_out += Counter({f"missing {name}": number for name, number in missing.items()})
        return analysis.result(analysis.run(analyse), title, heading, {}, [])
    each = ", ".join(f"{name} {number:,}" for name, number in (+missing).items())
    facts = {"Missing": f"{each}; each term uses its own rows"} if each else {}
    return analysis.result(analysis.run(analyse), title, heading, facts, [], verb="available")
