"""Which biomarkers BRINDA adjusts, by what and in whom (its R package 0.1.5), and warnings for other uses."""

import re

import numpy as np

from afscript.core.common import Floats
from afscript.plan import steps as s
from afscript.workspace.state import Context

_BIOMARKERS = {
    "sTfR": r"\bs?tfr|lb[xd]tfr|transferrin receptor",
    "retinol and RBP": r"\brbp|r[eé]tinol|\bvit(amine?)? ?a\b|lb[xd]via",
    "zinc": r"\bzinc|\b[sp]?zn\b|lb[xd]szn",
    "folate or B12": r"folat|folic|b ?12\b|cobalamin",
    "haemoglobin": r"\b(hb|hgb)\b|^h[aæ]?[eé]?moglobin",
}
_ZINC_CORRELATION, _ZINC_P = -0.1, 0.1


def warn_of_other_use(
    adjustment: s.Adjustment, title: str, values: Floats, markers: list[Floats], context: Context
) -> None:
    """The biomarker is known by its name or, failing that, by its label."""
    name, women = adjustment.values.span.text, adjustment.adjusters[0].standard == "women"
    texts = [re.sub("[_.-]", " ", text.lower()) for text in (name, title)]
    kind = next((kind for text in texts for kind, pattern in _BIOMARKERS.items() if re.search(pattern, text)), None)
    remedy = "use it as it was measured"
    if "ferritin" in texts[0] or kind is None or context.quiet:
        return
    if kind == "sTfR":
        if all(one.name == "agp" for one in adjustment.adjusters):
            return
        rule, remedy = "adjusts sTfR by AGP alone", "leave `crp` out"
    elif kind in ("folate or B12", "haemoglobin"):
        rule = f"does not adjust {kind} for inflammation"
    elif women:
        rule = f"adjusts {kind} in children only"
    elif kind == "zinc" and not any(_falls_with(values, marker, context) for marker in markers):
        rule = f"adjusts zinc only if it falls with CRP or AGP (Spearman's r under {_ZINC_CORRELATION}), unlike here"
    else:
        return
    context.warn(f"`{name}` is adjusted as you ask, but BRINDA {rule}", adjustment.span, f"to follow BRINDA, {remedy}")


def _falls_with(values: Floats, marker: Floats, context: Context) -> bool:
    from scipy.stats import spearmanr

    rows = context.state.population & ~np.isnan(values + marker)
    if not (rows.any() and np.ptp(values[rows]) and np.ptp(marker[rows])):
        return False
    found = spearmanr(values[rows], marker[rows])
    return bool(found.statistic < _ZINC_CORRELATION and found.pvalue < _ZINC_P)
