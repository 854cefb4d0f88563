"""Prevalences, means, totals and quantiles, and the effective sample size."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from afscript.core.common import EstimationError, Floats, factorize
from afscript.core.inference import Estimate
from afscript.core.quantity import Estimator, Scale, Term, Weights
from afscript.core.testing import t_quantile
from afscript.core.uncertainty import combination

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


def totals(columns: Mapping[str, Floats]) -> Estimator:
    return lambda weights: [Term(name, weights.total(y), "plain") for name, y in columns.items()]


def geometric_means(columns: Mapping[str, Floats]) -> Estimator:
    logs = {name: np.log(y) for name, y in columns.items()}
    return lambda weights: [Term(name, weights.mean(y).exp(), "ratio") for name, y in logs.items()]


def exact_interval(found: Estimate, n: int, level: float) -> Estimate:
    """Korn and Graubard (1998): Clopper and Pearson's, on the effective size p(1 − p)/variance times (t_n−1/t_df)².

    At 0% and 100% the effective size is n.
    """
    if found.value is None or not found.df or found.se is None:
        return found
    p, size = min(max(found.value, 0.0), 1.0), float(n)
    if not 1e-12 < p < 1 - 1e-12:
        p = round(p)
    elif found.se > 0:
        size = p * (1 - p) / found.se**2 * (t_quantile(level, n - 1) / t_quantile(level, found.df)) ** 2
    lower = special.betaincinv(size * p, size * (1 - p) + 1, (1 - level) / 2) if p else 0.0
    upper = special.betaincinv(size * p + 1, size * (1 - p), (1 + level) / 2) if p < 1 else 1.0
    return replace(found, lower=float(lower), upper=float(upper), note=None if found.lower is None else found.note)


class Quantiles:
    """The smallest value whose cumulative weight reaches each share, with Woodruff's (1952) interval.

    As an estimator it gives the share at or below each quantile of its first weights. The limits of that share, read
    back as quantiles, are the interval.
    """

    def __init__(self, values: Floats, shares: Mapping[str, float], held: dict[str, float]) -> None:
        """`held` keeps the quantiles, also for the replicates of a refit, whose values differ."""
        self.values, self.shares, self.held = values, shares, held
        self.levels, self._places = factorize(values)
        self._cumulative: Floats | None = None

    def at(self, share: float) -> float:
        assert self._cumulative is not None
        return float(self.levels[min(int(np.searchsorted(self._cumulative, share - 1e-12)), len(self.levels) - 1)])

    def __call__(self, weights: Weights) -> list[Term]:
        if self._cumulative is None:
            self._cumulative = np.cumsum(np.bincount(self._places, weights.values)) / weights.values.sum()
        ends = {name: self.held.setdefault(name, self.at(share)) for name, share in self.shares.items()}
        below = {name: (self.values <= end).astype(float) for name, end in ends.items()}
        return [Term(name, weights.mean(y), "plain") for name, y in below.items()]

    def finish(self, share: Estimate, level: float) -> Estimate:
        """The standard error is the interval's width over 2t."""
        found = Estimate(share.term, self.at(self.shares[share.term]), df=share.df, note=share.note)
        if share.lower is None or share.upper is None or share.se is None:
            return found
        if share.lower < 0 or share.upper > 1 or share.se < 1e-12:
            return replace(found, note="no interval: too few rows lie beyond this quantile")
        lower, upper = self.at(share.lower), self.at(share.upper)
        se = (upper - lower) / (2 * t_quantile(level, share.df))
        uncertainty = combination([-se / share.se], [share.uncertainty or ()]) or None
        return replace(found, se=se, lower=lower, upper=upper, uncertainty=uncertainty)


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
