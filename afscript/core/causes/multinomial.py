"""The weighted multinomial logistic model, of which the binary one is the smallest."""

from dataclasses import dataclass

import numpy as np

from afscript.core.common import EstimationError, Floats, Integers
from afscript.core.regression import cross_product, inverse_of


def chances(eta: Floats) -> Floats:
    """Of every level, along the first axis, from the log odds of all but the first."""
    top = np.maximum(eta.max(axis=0), 0)
    odds = np.exp(np.concatenate([-top[None], eta - top]))
    return np.asarray(odds / odds.sum(axis=0))


@dataclass(frozen=True)
class Multinomial:
    """`beta` has a row for each level but the first. `inverse` is that of the information of all of them."""

    x: Floats
    beta: Floats
    inverse: Floats
    residuals: Floats

    def through_beta(self, gradient: Floats) -> Floats:
        """The part of a quantity's influence values that comes by way of this fit."""
        direction = (self.inverse @ gradient.ravel()).reshape(self.beta.shape)
        return np.asarray(((direction @ self.x) * self.residuals).sum(axis=0))


def fit_levels(
    x: Floats, level: Integers, weight: Floats, start: Floats, ridge: Floats | float = 0.0, tolerance: float = 1e-14
) -> Multinomial:
    """Newton steps, halved where they overshoot, until they gain less than `tolerance` for a unit of weight.

    `ridge` is the precision of a normal prior on each column's coefficients.
    """
    others, width = start.shape
    observed, beta = level == np.arange(1, others + 1)[:, None], start
    penalty = np.broadcast_to(ridge, (others, width))

    def likelihood(at: Floats) -> tuple[float, Floats]:
        found = chances(at @ x)
        own = np.maximum(found[level, np.arange(len(level))], 1e-300)
        return float(weight @ np.log(own) - (penalty * at**2).sum() / 2), found[1:]

    now, p = likelihood(beta)
    for _ in range(200):
        information = np.diag(penalty.ravel()).reshape(others, width, others, width)
        for a, b in zip(*np.triu_indices(others)):
            information[a, :, b] += cross_product(x, weight * p[a] * ((a == b) - p[b]))
            information[b, :, a] = information[a, :, b]
        inverse = inverse_of(information.reshape(others * width, -1), 1e-13)[0]
        score = ((observed - p) * weight) @ x.T - penalty * beta
        step = (inverse @ score.ravel()).reshape(beta.shape)
        if (step * score).sum() < tolerance * weight.sum():
            return Multinomial(x, beta + step, inverse, observed - p)
        for _ in range(30):
            later, p = likelihood(beta + step)
            if later >= now - 1e-13 * abs(now):
                break
            step = step / 2
        beta, now = beta + step, later
    raise EstimationError("the model of an exposure did not converge", "use fewer terms, or merge rare levels")
