"""Intervals for the fraction of an exposure that few cases have.

The fraction is the share of cases that are exposed, times the part of those cases that is due to the exposure. With few
of them the product is skewed, though each factor is near normal on its own scale: the logit, and log(1 − x). The limits
are quantiles of the product, with the two scales' errors jointly t.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from afscript.core.fractions import JOINT
from afscript.core.inference import Estimate
from afscript.core.model import Model
from afscript.core.quantity import Estimator, Term, Weights
from afscript.core.testing import t_quantile
from afscript.core.uncertainty import combination, joint

_GRID = special.ndtri((np.arange(400) + 0.5) / 400)


def with_shares(estimator: Estimator, model: Model) -> Estimator:
    """After its fractions, the share of cases that has each one's exposure."""
    exposed = {one.name: one.level > 0 for one in model.exposures}
    exposed[JOINT] = np.any(list(exposed.values()), axis=0)

    def run(weights: Weights) -> list[Term]:
        terms = estimator(weights)
        return terms + [
            Term(one.name, weights.mean(exposed[one.name].astype(float), model.y), "proportion") for one in terms
        ]

    return run


def product_intervals(found: list[Estimate], level: float) -> list[Estimate]:
    half = len(found) // 2
    return [_product(fraction, share, level) for fraction, share in zip(found[:half], found[half:])]


def _product(fraction: Estimate, share: Estimate, level: float) -> Estimate:
    if not (fraction.uncertainty and fraction.value is not None and fraction.lower is not None):
        return fraction
    p, af = share.value or 0.0, fraction.value
    if not (share.uncertainty and 1e-9 < p < 1 - 1e-9 and af < p * (1 - 1e-6)):
        return replace(fraction, note="its interval is on log(1 − AF), as it is no such product here")
    errors, rest = [share.uncertainty, fraction.uncertainty], 1 - af / p
    slopes = [[1 / (p * (1 - p)), 0], [af / p**2 / rest, -1 / (p * rest)]]
    sizes, vectors = np.linalg.eigh(joint([combination(own, errors) for own in slopes]).covariance)
    widening = t_quantile(level, fraction.df) / t_quantile(level, None)
    logit, log = (vectors * np.sqrt(np.maximum(sizes, 0)) * widening) @ np.reshape(np.meshgrid(_GRID, _GRID), (2, -1))
    values = special.expit(special.logit(p) + logit) * (1 - rest * np.exp(log))
    lower, upper = np.quantile(values, [(1 - level) / 2, (1 + level) / 2])
    return replace(fraction, lower=float(lower), upper=float(upper))
