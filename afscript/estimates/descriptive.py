"""`estimate prevalence`, `mean`, `total`, `median`, `quantile` and `ess`."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import cycle

import numpy as np

from afscript.core import means
from afscript.core.common import EstimationError, Floats, Integers
from afscript.core.design import make_design
from afscript.core.inference import Estimate
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError
from afscript.estimates.analysis import Part, SurveyAnalysis
from afscript.estimates.terms import measurements
from afscript.estimates.weighing import normalized
from afscript.plan import steps as s
from afscript.results import Level, Result, Row, Unit
from afscript.statements.definitions import check_levels, yes_no
from afscript.syntax.tree import Name
from afscript.words import count, listed, number_text
from afscript.workspace.plausibility import warn_of_spellings
from afscript.workspace.state import Context, State

_NO_VALUE = "wholly missing"


Terms = dict[str, tuple[Floats, tuple[tuple[str, Level], ...]]]  # the values of each term, and its parts


def has_levels(factor: s.Factor, state: State) -> bool:
    """Whether a variable is a category: by `i.`, as an exposure with levels, or as text or labels."""
    column, definition = state.column(factor.variable), state.definitions.get(state.find(factor.variable))
    if factor.form != "auto" or definition:
        return factor.form == "categorical" or bool(
            factor.form == "auto" and definition and definition.base is not None
        )
    if column.doubt:
        raise AfscriptError(
            *column.doubt, f"if these are categories, write `i.{factor.variable.name}`", span=factor.variable.span
        )
    return column.in_words


def levels_in(of: Name, rows: Integers, context: Context) -> Floats:
    column = context.state.column(of)
    levels = Column(column.values[rows]).levels()
    check_levels(len(levels), of.name, of.span)
    warn_of_spellings(column, of, rows, context)
    return levels


def _shares(factor: s.Factor, context: Context) -> Terms:
    state, of = context.state, factor.variable
    name, column, rows = state.find(of), state.column(of), np.flatnonzero(state.population)
    zero_one = (
        column.texts is None and not column.positions and np.isin(Column(column.values[rows]).levels(), (0, 1)).all()
    )
    plain = name not in state.definitions and factor.form == "auto"
    if has_levels(factor, state) and not (zero_one and plain):
        return {
            f"{name}={column.show(x)}": (
                np.where(column.missing, np.nan, column.values == x),
                ((name, column.plain(x)),),
            )
            for x in levels_in(of, rows, context)
        } or {name: (column.values, ())}
    if not (zero_one or column.numeric):
        raise AfscriptError(
            f"`{of.name}` is not coded 0 for no and 1 for yes: it holds {column.show_levels()}",
            f"for the share of each value: estimate prevalence of i.{of.span.text}",
            f"or define a cut-off first: define high {of.span.text} > {column.show(column.levels()[0])}",
            span=of.span,
        )
    return {name: (yes_no(column, state.population, of.span), ())}


def prevalence(step: s.Estimate, context: Context) -> Result:
    analysis, level = SurveyAnalysis(step, context), step.options["level"] / 100
    terms = {context.state.find(one.variable): _shares(one, context) for one in step.subjects or map(s.Factor, step.of)}
    exact = step.options["interval"] == "exact"

    def estimates(part: Part, columns: dict[str, Floats], rows: Integers) -> list[Estimate]:
        found = part.estimate(means.means(columns, "proportion"), rows)
        return [means.exact_interval(one, len(rows), level) for one in found] if exact else found

    return _each(analysis, terms, estimates, "Prevalence", "percent", "exact" if exact else None)


def _numbers(step: s.Estimate, analysis: SurveyAnalysis) -> dict[str, Terms]:
    context, rows = analysis.context, analysis.selection.rows
    return {(name := context.state.find(of)): {name: (measurements(of, rows, context), ())} for of in step.of}


def mean(step: s.Estimate, context: Context) -> Result:
    analysis = SurveyAnalysis(step, context)
    terms = _numbers(step, analysis)
    if step.options["method"] != "geometric":
        return _each(analysis, terms, lambda part, x, rows: part.estimate(means.means(x, "plain"), rows), "Mean")
    for of, (name, own) in zip(step.of, terms.items()):
        if wrong := int((own[name][0][analysis.selection.rows] <= 0).sum()):
            raise AfscriptError(
                f"`{of.name}` is 0 or less in {count(wrong, 'row')}, so it has no geometric mean",
                f"give those rows a value, such as half the limit of detection, or add `if {of.span.text} > 0`",
                span=of.span,
            )
    return _each(
        analysis,
        terms,
        lambda part, x, rows: part.estimate(means.geometric_means(x), rows),
        "Geometric mean",
        method="geometric",
    )


def total(step: s.Estimate, context: Context) -> Result:
    analysis = SurveyAnalysis(step, context)
    design, slices = context.state.design or make_design(context.state.table.size), context.state.table.slices
    notes = {
        "The weights look normalized, so this total counts no people. `calibrate` scales them to the population.":
            not design.calibrations and any(normalized(design, some) for _, some in slices),
        "Each survey's rows add to the total, so several rounds of one population count it several times.":
            len(slices) > 1 and not step.by,
        "The weights are scaled by the surveys' years, so one survey's total is not its own.": design.wording.by_years,
        "Rows that lack a value add nothing, so the total falls short; `reweight=strata` makes up for them.":
            not step.options["reweight"]
            and any(context.state.column(of).missing[analysis.selection.rows].any() for of in step.of),
    }  # fmt: skip
    terms = _numbers(step, analysis)
    result = _each(analysis, terms, lambda part, x, rows: part.estimate(means.totals(x), rows), "Total")
    return replace(result, notes=(*result.notes, *(note for note, applies in notes.items() if applies)))


def quantiles(step: s.Estimate, context: Context) -> Result:
    analysis, shares = SurveyAnalysis(step, context), sorted(set(step.options["at"] or [0.5]))
    endings = [f" p{number_text(round(100 * share, 10))}" for share in shares] if step.options["at"] else [""]
    terms: dict[str, Terms] = {
        name: {name + ending: (own[name][0], ((name, None),) * bool(ending)) for ending in endings}
        for name, own in _numbers(step, analysis).items()
    }

    def estimates(part: Part, columns: dict[str, Floats], rows: Integers) -> list[Estimate]:
        found = means.Quantiles(next(iter(columns.values())), dict(zip(columns, shares)), part.held)
        return [found.finish(one, analysis.inference.level) for one in part.estimate(found, rows)]

    result = _each(analysis, terms, estimates, step.kind.capitalize())
    rows = (replace(row, more={"at": share}) for row, share in zip(result.rows, cycle(shares)))
    return replace(result, rows=tuple(rows))


def _each(
    analysis: SurveyAnalysis,
    terms: dict[str, Terms],
    estimates: Callable[[Part, dict[str, Floats], Integers], list[Estimate]],
    heading: str,
    unit: Unit = "number",
    method: str | None = None,
) -> Result:
    def rows_of(part: Part, name: str, rows: Integers) -> list[Row]:
        own = terms[name]
        columns = {term: values[rows] for term, (values, _) in own.items()}
        found = estimates(part, columns, rows) if len(rows) else [Estimate(term, note=_NO_VALUE) for term in own]
        with_deff = heading in ("Prevalence", "Mean")
        return [
            replace(
                part.row(one, method, len(rows), unit, **{"deff": one.deff} if with_deff else {}),
                parts=own[one.term][1],
            )
            for one in found
        ]

    columns = {name: next(iter(own.values()))[0] for name, own in terms.items()}
    return _on_own_rows(analysis, columns, rows_of, f"{heading} of {listed(terms)}", heading)


def effective_size(step: s.Estimate, context: Context) -> Result:
    analysis = SurveyAnalysis(step, context)
    name, values = context.state.find(step.of[0]), measurements(step.of[0], analysis.selection.rows, context)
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
