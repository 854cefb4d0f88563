"""Prevalences and means, with their design effects, and the effective sample size."""

from collections.abc import Mapping, Sequence

import numpy as np

from afscript.core.common import EstimationError, Floats
from afscript.core.inference import Estimate
from afscript.core.quantity import Estimator, Scale, Term, Weights

ESS_CUTOFFS = (90.0, 100.0, 110.0, 120.0, 130.0)  # g/L; WHO's methods for its anaemia estimates (2021), section 2.3


def means(columns: Mapping[str, Floats], scale: Scale) -> Estimator:
    """Weighted means. The variance to compare with, for DEFF, is Σw(y − ȳ)²/Σw/(n − 1)."""

    def run(weights: Weights) -> list[Term]:
        terms = []
        for name, y in columns.items():
            mean = weights.mean(y)
            spread = weights.values @ (y - mean.value) ** 2 / weights.values.sum() if np.ptp(y) else 0.0
            terms.append(Term(name, mean, scale, simple_variance=float(spread / max(len(y) - 1, 1))))
        return terms

    return run


def summaries(values: Floats, cutoffs: Sequence[float]) -> Estimator:
    """The mean, and the prevalence below each cut-off. A value within rounding error of a cut-off is not below it."""
    below = {f"below {cutoff:g}": (values < cutoff - 1e-12 * abs(cutoff)).astype(float) for cutoff in cutoffs}
    return means({"mean": values, **below}, "plain")


def median_deff(estimates: Sequence[Estimate]) -> float:
    """Of the summaries' design effects. A prevalence of 0 or 1 has none."""
    effects = [estimate.deff for estimate in estimates if estimate.deff]
    if not effects:
        raise EstimationError("no design effect can be estimated", "it needs varying values in several clusters")
    return float(np.median(effects))
