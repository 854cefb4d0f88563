"""Checks the statistics of the table of summaries: their units, and that they agree with each other."""

from itertools import pairwise

import numpy as np

from afscript import limits
from afscript.core.biomarkers import PLAUSIBLE_HB
from afscript.core.burden.trends.preparation import MEAN
from afscript.core.common import Floats, Integers
from afscript.estimates.burden.trends.sheet import Sheet
from afscript.words import number_text


def read_statistics(sheet: Sheet) -> tuple[Floats, Floats]:
    """Each row's cut-off, which is MEAN for a mean, and its value."""
    kinds = np.array([text.lower() for text in sheet.texts("statistic")])
    sheet.refuse(
        ~np.isin(kinds, ("mean", "below")), lambda at: f"no statistic `{kinds[at]}`", "write `mean` or `below`"
    )
    below, cutoffs, values = kinds == "below", sheet.numbers("cutoff"), sheet.numbers("value", 0, complete=True)
    sheet.refuse(below & np.isnan(cutoffs), "`cutoff` is missing", "give the cut-off of this prevalence, in g/L")
    levels = np.where(below, cutoffs, values)

    def level(at: int) -> str:
        return f"the {'cut-off' if below[at] else 'mean'} {number_text(levels[at])}"

    sheet.refuse(levels < PLAUSIBLE_HB[0], lambda at: f"{level(at)} looks like g/dL", "multiply it by 10, to g/L")
    sheet.refuse(levels > PLAUSIBLE_HB[1], lambda at: f"{level(at)} is no haemoglobin in g/L", "correct it")
    per_cent = below & (values > 1)
    first = values[np.argmax(per_cent)]
    sheet.refuse(
        per_cent,
        f"the prevalence {number_text(first)} looks like a per cent",
        f"write proportions: {number_text(first / 100)}",
    )
    return np.where(below, cutoffs, MEAN), values


def check_together(sheet: Sheet, rows: Integers, cutoffs: Floats, values: Floats) -> None:
    """For the rows of one source and pregnancy status, by rising cut-off."""
    if len(rows) > limits.STATISTICS:
        raise sheet.error(
            rows[0], f"this source is past the limit of {limits.STATISTICS} statistics", "keep fewer cut-offs"
        )
    for lower, higher in pairwise(rows[cutoffs[rows] != MEAN]):
        if values[higher] < values[lower]:
            raise sheet.error(
                higher,
                f"the prevalence falls as the cut-off rises: {values[lower]:g} below {cutoffs[lower]:g} "
                f"(row {sheet.rows[lower] + 1:,}), but {values[higher]:g} below {cutoffs[higher]:g}",
                "each is the share of everyone below its cut-off: add up mild, moderate and severe",
            )
