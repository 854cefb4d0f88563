"""`estimate af` and `estimate ratio`: estimates that come from a regression."""

from dataclasses import replace

from afscript.catalog.kinds import METHOD_NAMES, RATIO_NAMES
from afscript.core import inference, skewed
from afscript.core.common import EstimationError
from afscript.core.fractions import JOINT
from afscript.core.methods import COMPARISON, FROM_FIT, Analysis, Method
from afscript.estimates import guidance, parallel
from afscript.estimates.analysis import Part, SurveyAnalysis, at_time
from afscript.estimates.causal import Arrows, arrows_in, graph_of, path_terms, separation_in
from afscript.estimates.group_model import NoExposure, Prepared, check_outcome, prepare
from afscript.estimates.terms import Specification, specify
from afscript.plan import steps as s
from afscript.results import FittedTerm, Level, Result, Row, Settings, Unit
from afscript.words import arrows_text, capital, quoted
from afscript.workspace.selection import Selection, group_text
from afscript.workspace.state import Context


def fractions(step: s.Estimate, context: Context) -> Result:
    name = step.options["method"]
    ratio = step.options["ratio"] if name in ("levin", "miettinen") else None
    methods = COMPARISON if name == "all" else {name: Method(name, ratio, "crude" if step.crude else "full")}
    manner = METHOD_NAMES[name] + (f" with {RATIO_NAMES[ratio]}" if ratio else "")
    if step.study and step.study.time:
        manner = manner.replace("logistic", "Cox")
    return _estimate(step, context, methods, "Attributable fractions of {}: " + manner, "AF")


def ratios(step: s.Estimate, context: Context) -> Result:
    name = step.options["method"]
    method = Method("ratio", name, "crude" if step.crude else "full")
    title = capital(RATIO_NAMES[name]) + " of {}"
    return _estimate(step, context, {name: method}, title, {"odds": "OR", "hazard": "HR"}.get(name, "PR"))


def _estimate(step: s.Estimate, context: Context, methods: dict[str, Method], title: str, heading: str) -> Result:
    analysis = SurveyAnalysis(step, context)
    spec = specify(step, analysis.selection.rows, context)
    arrows, graph_notes = arrows_in(step, spec, context.state)
    if step.by:
        whole = Selection(analysis.selection.rows)
        whole.keep_complete({spec.outcome_name: spec.outcome.column})
        check_outcome(spec, whole)

    def analyse(part: Part) -> None:
        prepared = prepare(spec, part.population)
        part.left_out = prepared.selection.left_out
        graph = graph_of(arrows, spec, prepared)
        part.notes += prepared.notes
        sums = map if part.group or not graph else parallel.mapper("sums", 4 * len(prepared.selection.rows), context)
        if graph and step.options["method"] == "average":
            graph.subsets()
        fits = Analysis(prepared.model, graph, sums) if prepared.model else None
        for label, method in methods.items():
            for time in analysis.times:
                part.rows += [at_time(x, time) for x in _rows(part, spec, prepared, fits, label, method, arrows, time)]
        if fits:
            part.fitted = set(fits.model.terms.tolist())
            weight = analysis.design.weight[prepared.selection.rows]
            part.notes += guidance.for_group(
                fits,
                weight,
                list(methods.values()),
                part.rows,
                step.options["interval"] == "product",
                bool(step.options["impute"]),
            )
            part.warnings += separation_in(graph)
            part.warnings += guidance.separation(one for some in fits.regressions.values() for one in some)

    parts = analysis.run(analyse)
    notes = [*spec.notes, *graph_notes, *guidance.for_methods(list(methods.values()), spec, step.study)]
    title = title.format(spec.outcome_name) + (", crude" if step.crude else "")
    facts, terms = (
        {"Terms": spec.describe(), **({"Graph": arrows_text(arrows)} if arrows else {})},
        fitted_terms(spec, parts),
    )
    return analysis.result(
        parts, title, heading, facts, notes, settings=Settings(outcome=spec.outcome_name, terms=terms, arrows=arrows)
    )


def fitted_terms(spec: Specification, parts: list[Part]) -> tuple[FittedTerm, ...]:
    forms = dict.fromkeys(spec.exposures, "exposure") | {name: one.description for name, one in spec.covariates.items()}
    forms |= {"#".join(names): "interaction" for names in spec.interactions}
    return tuple(
        FittedTerm(name, form, tuple(group_text(part.group) for part in parts if name not in part.fitted))
        for name, form in forms.items()
        if any(name in part.fitted for part in parts)
    )


def _rows(
    part: Part,
    spec: Specification,
    prepared: Prepared,
    fits: Analysis | None,
    label: str,
    method: Method,
    arrows: Arrows,
    time: float | None,
) -> list[Row]:
    """A row for each exposure, in their order, whether it could be estimated or not."""
    failure, estimates = prepared.failure, []
    if fits and (fits.graph or method.formula != "paths"):
        try:
            if part.analysis.step.options["interval"] == "product":
                found = part.estimate(skewed.with_shares(fits.estimator(method), fits.model), prepared.selection.rows)
                estimates = skewed.product_intervals(found, part.analysis.inference.level)
            else:
                estimates = part.estimate(fits.estimator(method, time), prepared.selection.rows)
        except EstimationError as problem:
            failure = problem
    if failure and not part.group and not isinstance(failure, NoExposure):
        raise failure
    by_term = {estimate.term: estimate for estimate in estimates}
    levels = (
        {exposure.name: exposure.terms for exposure in fits.model.exposures}
        if fits and method.formula == "ratio"
        else {}
    )
    ordered = []
    names = [*spec.exposures, *([JOINT] if method.formula in FROM_FIT else [])]
    for name in path_terms(arrows, names) if method.formula == "paths" else names:
        reason = (
            f"left out of the model: {prepared.absent[name]}"
            if name in prepared.absent
            else failure.message
            if failure
            else "an exposure on this path is not in the model"
        )
        ordered += [
            by_term.get(term, inference.Estimate(term, note=reason or None)) for term in levels.get(name, (name,))
        ]
    if prepared.absent and JOINT in by_term:
        note = "; ".join(filter(None, [ordered[-1].note, f"without {quoted(prepared.absent)}"]))
        ordered[-1] = replace(ordered[-1], note=note)
    more = {"ratio": method.ratio} if method.ratio and method.formula != "ratio" else {}
    unit: Unit = "ratio" if method.formula == "ratio" else "percent"
    n, parts = (
        len(prepared.selection.rows),
        {term: levels_of(name, spec, term) for name in levels for term in levels[name]},
    )
    return [replace(part.row(one, label, n, unit, **more), parts=parts.get(one.term, ())) for one in ordered]


def levels_of(name: str, spec: Specification, term: str) -> tuple[tuple[str, Level], ...]:
    """The exposure and the level that a term such as `ses=low` names."""
    column = spec.exposures[name].column
    levels = () if term == name else (x for x in column.levels() if f"{name}={column.show(x)}" == term)
    return tuple((name, column.plain(level)) for level in levels)
