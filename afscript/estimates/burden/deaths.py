"""`estimate deaths`."""

from dataclasses import replace

import numpy as np

from afscript.core.burden import deaths as model
from afscript.core.burden.pooled import log_se
from afscript.core.common import EstimationError, Floats, Integers
from afscript.core.inference import interval
from afscript.core.testing import t_quantile
from afscript.core.uncertainty import Source, combination, independent_error, joint
from afscript.diagnostics import AfscriptError
from afscript.plan import steps as s
from afscript.results import Group, Result, Row, Settings, Unit
from afscript.words import number_text, quoted
from afscript.workspace.conversions import require_numbers
from afscript.workspace.earlier import Derived, Ledger, derive
from afscript.workspace.evaluate import Evaluator
from afscript.workspace.selection import account, by_groups, group_text, merge_notes, select
from afscript.workspace.state import Context, result_of

_NAMES = ("prevalence", "deaths", "iron_share", "cutoff", "rr", "rr_lower", "rr_upper")
_LIMITS = ("rr_lower", "rr_upper")
_UNCERTAIN = ("prevalence", "iron_share", "rr")
_TERMS = ("mean_hb", "mean_hb_without", "par", "deaths")


def deaths(step: s.Estimate, context: Context) -> Result:
    options, evaluator = step.options, Evaluator(context, single=not step.by)
    limits = [name for name in _LIMITS if options.given(name)]
    if len(limits) == 1:
        raise AfscriptError(
            "the ratio needs both of its limits", "give `rr_lower=` and `rr_upper=`", span=options.given(limits[0])
        )
    # The default limits belong to the default ratio.
    names = [name for name in _NAMES if name not in _LIMITS or limits or not options.given("rr")]
    inputs = {
        name: require_numbers(evaluator.value(options[name]), options[name].span)
        if options.given(name)
        else np.array(options[name])
        for name in names
    }
    inputs |= {} if limits else _limits_of_result(step, context)
    facts: dict[str, str] = {}
    flow: tuple[tuple[str, int], ...] = ()
    groups: list[tuple[Group, Integers]] = [({}, np.zeros(0, dtype=int))]
    if step.by or step.condition or any(values.ndim for values in inputs.values()):
        selection = select(step, context)
        groups = by_groups(step.by, selection, context)
        facts["Rows"], flow = account(selection.left_out, context, "used")
    rows, notes = [], []
    spreads = _spreads(step, groups, context) if options["uncertainty"] == "all" else [None] * len(groups)
    for (group, members), spread in zip(groups, spreads):
        values = {
            name: _one_value(name, column[members] if column.ndim else column, group, step)
            for name, column in inputs.items()
        }
        own, note = _rows(group, values, step)
        rows += _widened(own, values, spread, step) if spread else own
        notes.append((group, note))
    facts["Inputs"] = ", ".join(
        f"{name} {f'{inputs[name]:.6g}' if not inputs[name].ndim else f'from {options[name].span.text}'}"
        for name in inputs
    )
    general = ["Means are in g/dL. par is the share of maternal deaths that is due to iron-deficiency anemia."]
    general.append(
        "The interval carries the uncertainty of rr, and of the estimates behind the prevalence and the iron share."
        if options["uncertainty"] == "all"
        else "The interval carries the uncertainty of rr alone."
        if "rr_lower" in inputs
        else "There is no interval: give rr_lower and rr_upper with your own rr."
    )
    general += ["Half of the anemia is assumed to be due to iron deficiency; `iron_share=` sets another share."] * (
        not options.given("iron_share")
    )
    sentence = "Maternal deaths from iron-deficiency anemia came from the PROFILES model {profiles}, with "
    return result_of(
        step,
        "Maternal deaths due to iron-deficiency anemia (PROFILES)",
        rows,
        facts=facts,
        notes=(*merge_notes(notes), *general),
        flow=flow,
        settings=Settings(
            plotted=("deaths",),
            axis="Maternal deaths",
            sentence=(sentence, facts["Inputs"]),
        ),
    )


def _limits_of_result(step: s.Estimate, context: Context) -> dict[str, np.ndarray]:
    """Where `rr` is one estimate, its 95% limits come along."""
    if not step.options.given("rr"):
        return {}
    value = Evaluator(context, single=True, ledger=(ledger := Ledger())).value(step.options["rr"]).values
    figures = list(ledger.figures.values())
    if len(figures) != 1 or value.ndim or (figures[0].row.estimate, figures[0].level) != (value, 95):
        return {}
    row = figures[0].row
    return {} if row.lower is None else {"rr_lower": np.array(row.lower), "rr_upper": np.array(row.upper)}


def _spreads(step: s.Estimate, groups: list[tuple[Group, Integers]], context: Context) -> list[dict[str, Derived]]:
    """For each group, how each input depends on earlier estimates."""
    names = [name for name in _UNCERTAIN if step.options.given(name)]

    def inputs(ledger: Ledger) -> Floats:
        columns = [Evaluator(context, single=not step.by, ledger=ledger).value(step.options[x]).values for x in names]
        return np.array([np.fmax.reduce(x[rows]) if x.ndim else x for _, rows in groups for x in columns], dtype=float)

    found = iter(derive(inputs))
    spreads = [{name: next(found) for name in names} for _ in groups]
    if not any(one.figures for spread in spreads for name, one in spread.items() if name != "rr"):
        raise AfscriptError(
            "the prevalence and the iron share are plain numbers, which carry no uncertainty",
            "give earlier estimates, as in prevalence=prev.anemia, or write published(VALUE, SE)",
            span=step.options.given("uncertainty"),
        )
    return spreads


def _widened(rows: list[Row], v: dict[str, float], spread: dict[str, Derived], step: s.Estimate) -> list[Row]:
    """par and deaths with the variance of all the inputs, by the delta method, and intervals on log(1 − par)."""
    par = rows[2].estimate
    if par is None:
        return rows
    errors = {name: one.uncertainty for name, one in spread.items() if one.uncertainty}
    if "rr_lower" in v and ("rr" not in errors or step.options.given("rr_lower")):
        se = v["rr"] * float(log_se(np.array(v["rr_lower"]), np.array(v["rr_upper"])))
        errors["rr"] = independent_error(se, Source(name=(v["rr"], se)))
    slopes = dict(zip(_UNCERTAIN, model.slopes(v["prevalence"], v["iron_share"], v["rr"])))
    uncertainty = combination([slopes[name] for name in errors], list(errors.values()))
    try:
        if reason := next((one.reason for one in spread.values() if one.reason and one.figures), None):
            raise EstimationError(reason.removeprefix("no interval: "))
        if "rr" not in errors:
            raise EstimationError("give rr_lower and rr_upper with your own rr")
        together = joint([uncertainty])
    except EstimationError as problem:
        return [
            *rows[:2],
            *(replace(x, lower=None, upper=None, note=f"no interval: {problem.message}") for x in rows[2:]),
        ]
    se = float(np.sqrt(together.covariance[0, 0]))
    lower, upper = interval(par, se, "fraction", t_quantile(0.95, together.df))
    return rows[:2] + [
        replace(
            row,
            se=se * n,
            lower=lower * n,
            upper=upper * n,
            df=together.df,
            uncertainty=combination([n], [uncertainty]),
        )
        for row, n in zip(rows[2:], (1, v["deaths"]))
    ]


def _one_value(name: str, values: np.ndarray, group: Group, step: s.Estimate) -> float:
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) > 1:
        where = f" for {group_text(group)}" if group else ""
        raise AfscriptError(
            f"`{name}=` has {len(distinct):,} different values{where}, and the model needs one",
            "add `by` with the columns that tell the rows apart, such as `by country year`",
            "for a survey's prevalence, run `estimate prevalence as prev` first, and write prevalence=prev.anemia",
            span=step.options.given(name),
        )
    return float(distinct[0]) if len(distinct) else np.nan


def _check(v: dict[str, float], group: Group, step: s.Estimate) -> None:
    def refuse(name: str, cause: str, remedy: str) -> None:
        where = f" for {group_text(group)}" if group else ""
        raise AfscriptError(
            f"`{name}` is {number_text(v[name])}{where}, {cause}", remedy, span=step.options.given(name)
        )

    for name in ("prevalence", "iron_share", "rr"):
        if (5 if name == "rr" else 1) < v[name] <= 100:
            refuse(
                name,
                "which looks like a per cent",
                f"write the proportion, {number_text(v[name] / 100)}, or divide by 100",
            )
    if not 0 < v["prevalence"] < 1:
        refuse("prevalence", "but must lie between 0 and 1", "at 0 or 1 no mean haemoglobin follows from it")
    if not 0 < v["prevalence"] * (1 - v["iron_share"]) < 1:
        refuse("iron_share", "which leaves no prevalence between 0 and 1", "give a share below 1")
    if v["deaths"] < 0:
        refuse("deaths", "which is negative", "give the number of maternal deaths")
    if not 5 <= v["cutoff"] <= 20:
        refuse("cutoff", "but must be in g/dL", "the usual one is 11")
    for name in ("rr", *_LIMITS):
        if not 0.01 <= v.get(name, 1) <= 5:
            refuse(name, "which is no ratio of risks for 1 g/dL more haemoglobin", "the default is 0.80 (0.70–0.91)")
    if "rr_lower" in v and not v["rr_lower"] <= v["rr"] <= v["rr_upper"]:
        refuse(
            "rr_lower",
            f"rr is {v['rr']:g} and rr_upper {v['rr_upper']:g}: they are in the wrong order",
            "rr must lie between rr_lower and rr_upper",
        )


def _rows(group: Group, v: dict[str, float], step: s.Estimate) -> tuple[list[Row], list[str]]:
    if missing := [name for name, value in v.items() if np.isnan(value)]:
        if not group:
            raise AfscriptError(f"{quoted(missing)} is missing", "give it a value", span=step.options.given(missing[0]))
        return [Row(group, term, "profiles", None, note=f"missing {quoted(missing)}") for term in _TERMS], []
    _check(v, group, step)
    shift = model.shift(v["prevalence"], v["iron_share"], v["cutoff"])
    par, ends = shift.par(v["rr"]), sorted(shift.par(v[name]) for name in _LIMITS if name in v)

    def scaled(term: str, factor: float, unit: Unit) -> Row:
        lower, upper = (end * factor for end in ends) if ends else (None, None)
        return Row(group, term, "profiles", par * factor, lower=lower, upper=upper, unit=unit)

    rows = [Row(group, term, "profiles", getattr(shift, term)) for term in _TERMS[:2]]
    rows += [scaled("par", 1, "percent"), scaled("deaths", v["deaths"], "count" if v["deaths"] >= 100 else "number")]
    if par >= 0:
        return rows, []
    cause = "`iron_share` is negative" if v["iron_share"] < 0 else "`rr` is above 1"
    if shift.crosses_band and shift.mean_hb_without < shift.mean_hb and v["iron_share"] > 0:
        cause = (
            "the model's standard deviation jumps at 15% and at 30% anemia, and this small iron share crosses a jump"
        )
    return rows, [f"The share of deaths is negative, because {cause}. It is kept."]
