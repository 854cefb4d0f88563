"""Notes on how much the rows of an estimate count: weights that count no people, and rows that lack a value."""

from collections.abc import Iterable, Mapping

import numpy as np

from afscript.core.common import Integers
from afscript.core.design import Design
from afscript.data.table import Table
from afscript.plan import steps as s
from afscript.results import Settings
from afscript.words import count
from afscript.workspace.state import State

_MANY_MISSING = 0.2


def normalized(design: Design, rows: slice) -> bool:
    """Whether the weights average about 1, or about a million as DHS stores them, and so count no people."""
    weight = design.weight[rows][design.weight[rows] > 0]
    return bool(len(weight)) and any(0.5 < weight.mean() / unit < 2 for unit in (1, 1e6))


def weight_notes(design: Design, table: Table, rows: Integers, groups: Iterable[Integers]) -> list[str]:
    slices, notes = table.slices, []
    if design.calibrations:
        scaled = np.any([one.group[rows] >= 0 for one in design.calibrations], axis=0)
        if not scaled.all():
            notes.append(f"`calibrate` did not cover {count(int((~scaled).sum()), 'row')}, whose weights are unscaled.")
    elif len(slices) > 1 and design.wording.weights and all(normalized(design, some) for _, some in slices):
        starts = [some.start for _, some in slices]
        if any(np.ptp(np.searchsorted(starts, group[[0, -1]], "right")) for group in groups):
            notes.append(
                "The surveys' weights are normalized, so each counts by its sample size. To count each by its "
                "population, use `calibrate`."
            )
    return notes


def advice_to_impute(
    step: s.Estimate, state: State, rows: Integers, left_out: Mapping[str, int], settings: Settings
) -> list[str]:
    """A model can't fill its outcome."""
    if step.study and step.study.sets:
        return []
    if step.options["impute"] or step.kind not in (*s.MODEL_KINDS, "prevalence", "mean"):
        return []
    if settings.outcome:
        lacking = sum(left_out.get(f"missing {term.name}", 0) for term in settings.terms or ())
    else:
        gaps = (state.column(of).missing[rows] for of in step.of)
        lacking = max((int(gap.sum()) for gap in gaps if not gap.all()), default=0)
    advice = f"With `impute=20`, the {lacking / len(rows):.0%} of rows that lack a value would count too."
    return [advice] * (lacking > _MANY_MISSING * len(rows))
