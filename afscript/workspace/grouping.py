"""Statistics by group, and bands."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from afscript.core.common import Floats, Mask, combine
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError, Span
from afscript.words import number_text
from afscript.workspace.functions import compare


def statistic(name: str, values: Floats, population: Mask, keys: Sequence[Floats]) -> Column:
    """Each row gets that of the population's rows in its group. A group without values has only a count."""
    import pandas as pd

    codes = combine([np.nan_to_num(key, nan=np.inf) for key in keys])[0] if keys else np.zeros(len(values), dtype=int)
    groups = pd.Series(np.where(population, values, np.nan)).groupby(codes)
    each = np.asarray(groups.sum(min_count=1) if name == "total" else groups.agg(name), dtype=float)
    return Column(np.where(np.isnan(keys).any(axis=0), np.nan, each[codes]) if keys else np.array(each[0]))


def band(arguments: Sequence[Floats], span: Span) -> Column:
    """The labels end below the next cut: 6–11 for whole numbers, else 6–<12."""
    values, *cuts = arguments
    if any(cut.ndim or np.isnan(cut) for cut in cuts) or any(low >= high for low, high in pairwise(cuts)):
        raise AfscriptError(
            "the cuts of `band` must be plain numbers that rise", "write it as band(age, 6, 12, 24)", span=span
        )
    whole = not any((np.abs(one - np.rint(one)) > 0).any() for one in arguments)
    ends = [float(cut) for cut in cuts]
    labels = [_label(low, high, whole) for low, high in pairwise(ends)] + [f"{number_text(ends[-1])}+"]
    codes = np.asarray(sum(compare(">=", values, cut) for cut in cuts))
    return Column(np.where(codes > 0, codes, np.nan), labels={code + 1.0: label for code, label in enumerate(labels)})


def _label(low: float, high: float, whole: bool) -> str:
    end = number_text(high - 1) if whole else f"<{number_text(high)}"
    return end if end == number_text(low) else f"{number_text(low)}{' to ' if low < 0 else '–'}{end}"
