"""`estimate pooled`."""

import numpy as np

from afscript.core.burden import pooled as model
from afscript.core.common import Floats, Integers
from afscript.core.uncertainty import Source, independent_error
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError
from afscript.plan import steps as s
from afscript.results import Result, Row, Settings, Study
from afscript.words import listed
from afscript.workspace.evaluate import Evaluator
from afscript.workspace.selection import account, by_groups, merge_notes, select
from afscript.workspace.state import Context, result_of

_TERMS = ("ratio", "tau2", "q", "i2")


def pooled(step: s.Estimate, context: Context) -> Result:
    options = step.options
    given = [name for name in ("lower", "upper", "se") if options.given(name)]
    if given not in (["lower", "upper"], ["se"]):
        raise AfscriptError(
            "each study needs its two 95% limits, or else the standard error of its log ratio",
            "write lower=VAR upper=VAR, or se=VAR",
        )
    nodes = {"ratio": step.of[0]} | {name: options[name] for name in given}
    values = {name: Evaluator(context).numbers(node) for name, node in nodes.items()}
    selection = select(step, context)
    selection.keep_complete({nodes[name].span.text: Column(column) for name, column in values.items()})
    groups = by_groups(step.by, selection, context)
    se = _standard_errors(values, selection.rows, step, context)
    label, method, attenuate = _labels(step, context), options["method"], options["attenuate"] or 0.0
    rows, notes, studies = [], [], []
    source = Source(context.state.files, name=object())
    for place, (group, members) in enumerate(groups):
        n = len(members)
        if n < 2:
            if not group:
                raise AfscriptError(
                    "there is a single study, so there is nothing to pool", "give one row for each study"
                )
            rows += [Row(group, term, method, None, n=n, note="a single study") for term in _TERMS]
            continue
        fit = model.pool(values["ratio"][members], se[members], method == "random", options["level"] / 100, attenuate)
        uncertainty = independent_error(fit.se, source, place)
        rows += [
            Row(
                group,
                "ratio",
                method,
                fit.ratio,
                fit.se,
                fit.lower,
                fit.upper,
                n,
                unit="ratio",
                uncertainty=uncertainty,
            ),
            Row(
                group,
                "tau2",
                method,
                fit.tau2,
                n=n,
                note=None if method == "random" else "taken as 0 by the fixed effect",
            ),
            Row(group, "q", method, fit.q, n=n, df=n - 1, more={"p": fit.p}),
            Row(group, "i2", method, fit.i2, n=n, unit="percent"),
        ]
        notes.append(
            (group, [f"Test of heterogeneity: p {'< 0.001' if fit.p < 0.001 else f'= {fit.p:.3f}'} on {n - 1} df."])
        )
        for row, weight in zip(members, fit.weights):
            ratio, reach = values["ratio"][row], np.exp(model.Z95 * se[row])
            ends = (values["lower"][row], values["upper"][row]) if "lower" in values else (ratio / reach, ratio * reach)
            studies.append(
                Study(Row(group, label.show(label.values[row]), None, ratio, None, *ends, unit="ratio"), float(weight))
            )
    manner = "random effects (DerSimonian–Laird)" if method == "random" else "a fixed effect"
    weakened = f", attenuated by {attenuate:.0%}" if attenuate else ""
    rows_text, flow = account(selection.left_out, context)
    general = [
        "tau2 is the variance of the log ratio between studies, q Cochran's Q, and i2 the share of variation "
        "beyond chance."
    ]
    return result_of(
        step,
        f"Pooled {step.of[0].name}: {manner}{weakened}",
        rows,
        facts={"Rows": rows_text},
        notes=(*merge_notes(notes), *general),
        flow=flow,
        settings=Settings(
            plotted=("ratio",),
            axis="Ratio",
            sentence=("Log ratios were pooled by their inverse variances, with ", manner + weakened),
        ),
        studies=tuple(studies),
    )


def _standard_errors(values: dict[str, Floats], rows: Integers, step: s.Estimate, context: Context) -> Floats:
    def refuse(wrong: np.ndarray, cause: str, remedy: str) -> None:
        if wrong[rows].any():
            row = rows[np.argmax(wrong[rows])]
            shown = ", ".join(f"{name} {column[row]:g}" for name, column in values.items())
            raise AfscriptError(f"in row {row + 1:,}, {cause}: {shown}", remedy)

    ratio = values["ratio"]
    for name, column in values.items():
        refuse(
            (column < 1e-30) | (column > 1e30),
            f"`{name}` is not a positive number of a usual size",
            "give ratios and their limits as they are, not as logs; `se` is that of the log",
        )
    if "se" in values:
        return values["se"]
    lower, upper = values["lower"], values["upper"]
    refuse(lower >= upper, "the limits are equal or in the wrong order", "`lower` must be below `upper`")
    refuse((ratio < lower) | (ratio > upper), "the ratio lies outside its limits", "correct that row")
    with np.errstate(all="ignore"):
        se = model.log_se(lower, upper)
        lopsided = rows[(np.abs(np.log(ratio) - np.log(lower * upper) / 2) > se)[rows]]
    if len(lopsided):
        places = listed(f"{row + 1:,}" for row in lopsided)
        context.warn(
            f"the ratio is far from the middle of its limits, on the log scale, in row {places}",
            step.of[0].span,
            "check those rows for a slip",
        )
    return se


def _labels(step: s.Estimate, context: Context) -> Column:
    """What names the studies in the forest plot: `label=`, else the first text column, else the row."""
    state = context.state
    if step.options["label"]:
        return state.column(step.options["label"])
    groups = [state.column(name) for name in step.by]
    texts = (column for column in state.table.columns.values() if column.texts and column not in groups)
    return next(texts, Column(np.arange(1.0, state.table.size + 1)))
