"""Warnings for values that would give a wrong result in silence: codes for no answer, and other units."""

import re

import numpy as np

from afscript.core.biomarkers import grams_per_litre
from afscript.core.common import Floats
from afscript.data.table import Column
from afscript.diagnostics import Span
from afscript.plan.expressions import literal
from afscript.syntax import tree as t
from afscript.words import count, listed, matches, number_text
from afscript.workspace.state import Context

_NO_ANSWER = re.compile(
    r"missing|refus|^(don.t|do not) know|^dk$|unknown|not (present|tested|found|measured)"
    r"|inconsistent|undetermined|flagged",
    re.IGNORECASE,
)
_HAEMOGLOBIN = re.compile(r"(^|_)(hb|hgb|ha?emoglobin)(_|$)|^lbxhgb$|^h[ac]5[36]$", re.IGNORECASE)
_HIGHEST_SETTLEMENT = 5500  # metres, with a margin
_ENOUGH_TO_TELL = 30


def warn_of_codes(column: Column, name: t.Name, rows: np.ndarray, context: Context) -> None:
    """Surveys code a refusal as a number such as 999."""
    codes = [code for code, label in column.labels.items() if _NO_ANSWER.search(label)]
    used = column.values[rows][np.isin(column.values[rows], codes)] if codes else []
    if len(used):
        found = np.unique(used)
        context.warn(
            f"`{name.name}` has {listed(f'{number_text(code)} ({column.labels[code]})' for code in found)} in "
            f"{count(len(used), 'row')}, which count as real values here",
            name.span,
            f"if they are none: replace {name.name} = missing if {name.name} in ({', '.join(map(number_text, found))})",
        )


def columns_read(node: t.Node, context: Context, own: str | None = None) -> list[t.Name]:
    """The names under a node that are variables; `available(…)` may hold others."""
    known = context.state.names(own)
    return [name for name in t.walk(node) if isinstance(name, t.Name) and len(matches(name.name, known)) == 1]


def warn_of_unit(kind: str, values: Floats, span: Span, context: Context) -> None:
    """For the values of an adjuster."""
    values = values[context.state.population & ~np.isnan(values)]
    if not len(values):
        return
    name, enough = span.text, len(values) >= _ENOUGH_TO_TELL
    median, high = np.quantile(values, [0.5, 0.95])
    shown = f"(median {median:.3g}, 95th percentile {high:.3g})"
    if kind == "altitude" and values.max() > _HIGHEST_SETTLEMENT:
        doubt = f"goes up to {values.max():,.0f}, and nobody lives above {_HIGHEST_SETTLEMENT:,} m: it may be in feet"
        remedy = f"for feet, write altitude({name} * 0.3048); a code such as 9999 must be made missing"
    elif kind == "smoking" and (values.max() > 100 or values.min() < 0):
        doubt, remedy = "holds values that are no number of cigarettes a day", "make such codes missing"
    elif kind == "smoking" and enough and set(np.unique(values)) in ({0, 1}, {1, 2}):
        doubt, remedy = "looks like yes and no, not like cigarettes a day", "give the number smoked"
    elif kind == "crp" and enough and (high < 2.5 or (median < 0.25 and high < 5)):
        doubt, remedy = f"looks like mg/dL, not mg/L {shown}", f"for mg/dL, use {name} * 10"
    elif kind == "agp" and not 0.2 < median < 4:
        doubt, remedy = f"does not look like g/L {shown}", f"for mg/dL, use {name} / 100; for g/dL, {name} * 10"
    else:
        return
    context.warn(f"`{name}` {doubt}", span, remedy)


def warn_of_cutoffs(condition: t.Expression, context: Context, own: str) -> None:
    """A column that is called like a biomarker, beside a cut-off that is usual in another unit."""
    for node in t.walk(condition):
        if not (isinstance(node, t.Operation) and node.operator in ("<", "<=", ">", ">=")):
            continue
        name, cutoff = node.operands[0], literal(node.operands[1])
        if not (isinstance(name, t.Name) and isinstance(cutoff, float) and columns_read(name, context, own)):
            continue
        values = context.state.column(name, own).values
        measured = values[context.state.population & ~np.isnan(values)]
        if ("crp" in name.name.lower() and cutoff >= 3) or ("agp" in name.name.lower() and cutoff == 1):
            warn_of_unit("crp" if cutoff >= 3 else "agp", values, name.span, context)
        elif (
            _HAEMOGLOBIN.search(name.name)
            and len(measured)
            and grams_per_litre(measured) != grams_per_litre(np.array(cutoff))
        ):
            context.warn(
                f"`{name.name}` has the median {np.median(measured):g}, and the cut-off is {cutoff:g}: one looks "
                "like g/dL, the other like g/L",
                node.span,
                "write the cut-off in the column's unit",
            )
