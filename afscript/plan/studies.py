"""Plans `study`, and fits each estimate to the study in hand."""

from dataclasses import replace
from typing import NoReturn, cast

from afscript.diagnostics import AfscriptError, Span
from afscript.plan import steps as s
from afscript.plan.scope import Scope, find, require
from afscript.syntax import tree as t
from afscript.words import listed, number_text

_OPTIONS = {"survey": (), "case_control": ("prevalence", "sets"), "cohort": ("time",)}
_DESCRIPTIVE = ("prevalence", "mean", "total", "median", "quantile", "ess", "table")
_KNOWN = "if the population's share of cases is known, give it: study case_control prevalence=0.09"


def plan_study(statement: t.Statement, options: s.Options) -> s.Study:
    kind = require(statement.names[0], _OPTIONS, "kind of study", "write survey, case_control or cohort")
    for owner, names in _OPTIONS.items():
        for name in names:
            if owner != kind and (place := options.given(name)):
                raise AfscriptError(f"`{name}=` belongs to `study {owner}`", "leave it out", span=place)
    if kind == "cohort" and not options["time"]:
        raise AfscriptError("a cohort needs each person's follow-up", "write: study cohort time=VAR")
    if (place := options.given("prevalence")) and options["sets"]:
        raise AfscriptError(
            "`prevalence=` does not go with `sets=`: matched controls don't stand for the population",
            "keep `sets=` if the controls were matched",
            span=place,
        )
    prevalence = cast(float | None, options["prevalence"])
    if prevalence in (0, 1):
        raise AfscriptError("`prevalence=` takes a share above 0 and below 1", "for 1%, write 0.01", span=place)
    return s.Study(statement.span, kind, prevalence, options["sets"] or (), options["time"])


def study_text(study: s.Study) -> str:
    if study.time:
        return f"cohort, followed for {study.time.name}"
    if study.sets:
        return f"case-control, matched in the sets of {listed(name.name for name in study.sets)}"
    if study.prevalence:
        return f"case-control, weighted to a prevalence of {number_text(round(100 * study.prevalence, 10))}%"
    return study.kind.replace("_", "-")


def in_study(step: s.Estimate, scope: Scope) -> s.Estimate:
    """With the study's own ratio as the default. What the study can't show is refused."""
    study, options = scope.study, step.options
    cohort = study is not None and study.kind == "cohort"
    if not cohort and step.kind in s.MODEL_KINDS and (place := options.given("at") or _given(step, "hazard")):
        raise AfscriptError(f"`{place.text}` needs a cohort", "say so first: study cohort time=VAR", span=place)
    if study and step.kind == "excess":
        raise AfscriptError(
            f"`estimate excess` models the prevalence in a survey, and this study is {study_text(study)}",
            "use `estimate af`; `study survey` says that the rows are a cross-section",
            span=step.span,
        )
    if study is None or step.kind not in s.MODEL_KINDS + _DESCRIPTIVE:
        return step
    if step.kind in _DESCRIPTIVE or options["method"] == "linear":
        return _describing(step, study, scope)
    if study.prevalence:  # the weights undo the sampling, whichever outcome is modelled
        return replace(step, study=replace(study, outcome=_sampled_by(study, scope) or step.of[0]))
    others = tuple(name for name in scope.with_role("outcome") if name != find(step.of[0].name, scope.definitions))
    step = replace(step, study=replace(study, outcome=step.of[0], others=others))
    ratio, option = "hazard" if cohort else "odds", "ratio" if step.kind == "af" else "method"
    step = replace(step, options=options.with_default(option, ratio))
    (_check_cohort if cohort else _check_case_control)(step, study)
    return step


def _given(step: s.Estimate, method: str) -> Span | None:
    return step.options.given("method") if step.options["method"] == method else None


def _sampled_by(study: s.Study, scope: Scope, needed: bool = False) -> t.Name | None:
    """The outcome that tells cases from controls, if just one is defined."""
    outcomes = scope.with_role("outcome")
    if study.prevalence and (len(outcomes) > 1 or (needed and not outcomes)):
        raise AfscriptError(
            f"`prevalence=` weights the cases and controls of one outcome, and {len(outcomes)} are defined",
            "`define` only the outcome by which they were sampled; make others with `generate`, and name them in `of`",
        )
    return t.Name(study.span, outcomes[0]) if len(outcomes) == 1 and study.kind == "case_control" else None


def _describing(step: s.Estimate, study: s.Study, scope: Scope) -> s.Estimate:
    outcome = _sampled_by(study, scope, needed=True)
    if study.relative and step.kind != "ess":
        step = _without_outcomes(step, study, scope)
    return replace(step, study=replace(study, time=None, outcome=outcome))


def _without_outcomes(step: s.Estimate, study: s.Study, scope: Scope) -> s.Estimate:
    """The share of cases was the investigator's choice. An outcome may still be described by another."""

    def outcomes(names: tuple[t.Name, ...]) -> list[t.Name]:
        return [x for x in names if find(x.name, scope.definitions) in scope.with_role("outcome")]

    shown, groups = outcomes(step.of), outcomes(step.by)
    if step.kind == "table" and step.options["percent"] == "row" and groups:
        _no_risk(step, f"the per cent with `{groups[0].name}`", step.options.given("percent"), study)
    if groups or not shown:
        return step
    if step.subjects or len(shown) == len(step.of):
        what = {"table": "share", "regression": "difference in the share"}.get(step.kind, step.kind)
        _no_risk(step, f"the {what} of `{shown[0].name}`", None, study)
    return replace(step, of=tuple(name for name in step.of if name not in shown))


def _no_risk(step: s.Estimate, what: str, place: Span | None, study: s.Study) -> NoReturn:
    remedy = {
        "af": "use method=average, sequential, model, bruzzi or miettinen, which rest on odds ratios",
        "table": "put the outcome after `by`, with column per cents, to compare cases and controls",
        "impact": "leave it out: the fraction rests on odds ratios",
    }.get(step.kind, "`estimate ratio` and `estimate regression` give odds ratios")
    raise AfscriptError(
        f"{what} needs the population's risk, and a case-control study shows only odds ratios",
        remedy,
        *[_KNOWN] * (not study.sets),
        span=place or step.span,
    )


def _check_case_control(step: s.Estimate, study: s.Study) -> None:
    options, method = step.options, step.options["method"]
    if method in ("levin", "all", "paths") or (step.kind in ("ratio", "regression") and method != "odds"):
        _no_risk(step, f"method={method}", options.given("method"), study)
    if step.kind == "af" and options["ratio"] != "odds":
        _no_risk(step, f"ratio={options['ratio']}", options.given("ratio"), study)
    if place := options.given("population"):
        _no_risk(step, "`population=`", place, study)
    if study.sets and (place := options.given("impute")):
        raise AfscriptError(
            "`impute=` does not go with matched sets, which its models would ignore",
            "leave it out; the rows that lack a value are counted",
            span=place,
        )


def _check_cohort(step: s.Estimate, study: s.Study) -> None:
    options, method = step.options, step.options["method"]
    allowed = ("average", "sequential", "model", "paths") if step.kind == "af" else ("hazard", None)
    if method not in allowed:
        raise AfscriptError(
            f"method={method} ignores how long each person was followed",
            f"in a cohort, use method={listed(filter(None, allowed), 'or')}",
            "if all were followed equally long, `study survey` analyses the outcome as yes or no",
            span=options.given("method"),
        )
    if step.kind in s.FRACTION_KINDS and not options["at"]:
        assert study.time
        raise AfscriptError(
            "in a cohort, a fraction is of the cases by some time",
            f"give the times in the unit of `{study.time.name}`, such as at=(12, 60)",
            span=step.span,
        )
    if place := options.given("interval") if options["interval"] == "product" else None:
        raise AfscriptError(
            "interval=product rests on the share of cases exposed, which censoring hides", "leave it out", span=place
        )
