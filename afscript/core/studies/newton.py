"""Maximizes a likelihood that has no intercept."""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from afscript.core.common import EstimationError, Floats, Mask
from afscript.core.regression import Fit, inverse_of


class Point(Protocol):
    """The log likelihood and its derivatives, for weights that add up to 1 over the cases."""

    likelihood: float
    score: Floats
    information: Floats


P = TypeVar("P", bound=Point)


def maximize(at: Callable[[Floats], P], x: Floats, first: Fit | None, name: str) -> tuple[Floats, P, Floats, Mask]:
    """The coefficients of `x`, the point there, its inverse information, and the coefficients that nothing fixes.

    A coefficient on its way to infinity still takes whole steps when the likelihood has stopped rising.
    """
    beta = first.beta[1:] if first and not first.undetermined.any() else np.zeros(len(x))
    point, reach = at(beta), np.ptp(x, axis=1)
    for _ in range(200):
        if not np.isfinite(point.information).all():
            break
        real = np.diag(point.information) > 1e-15  # below that is rounding
        inverse, singular = inverse_of(point.information * np.outer(real, real), 1e-11)
        step = inverse @ point.score
        move, gain = np.abs(step) * reach, step @ point.score
        if move.max() < 1e-9 or gain < (1e-12 if move.max() > 0.1 else 1e-20):
            return beta, point, inverse, singular | (move > 0.01)
        # The bound grows with the log odds, since one far outlier can put them in the thousands.
        length = min(1.0, max(5, (np.abs(beta) * reach).max()) / move.max())
        while not (new := at(beta + length * step)).likelihood >= point.likelihood - 1e-11 and length > 1e-9:
            length /= 2
        beta, point = beta + length * step, new
    raise EstimationError(f"the {name} model did not converge", "use fewer terms, or merge rare levels")
