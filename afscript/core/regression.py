"""Weighted logistic, Poisson and linear fits, and how their coefficients depend on the weights."""

import threading
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np

from afscript.core.common import EstimationError, Floats, Mask
from afscript.core.model import Model
from afscript.core.quantity import Quantity, Weights

Family = Literal["logistic", "poisson", "linear"]

_STATSMODELS_ROWS = 20_000
_BLOCK = 16_384
_WARNINGS_LOCK = threading.Lock()  # Python's warning filters are shared by all threads


def logistic(eta: Floats) -> Floats:
    return 1 / (1 + np.exp(np.minimum(-eta, 700)))


def logit_link(eta: Floats) -> tuple[Floats, Floats]:
    risk = logistic(eta)
    return risk, risk * (1 - risk)


def _mean_and_variance(eta: Floats, family: Family) -> tuple[Floats, Floats]:
    if family == "linear":
        return eta, np.ones(len(eta))
    if family == "poisson":
        mean = np.exp(eta)
        return mean, mean
    return logit_link(eta)


def cross_product(x: Floats, weight: Floats) -> Floats:
    """Σ weight · x xᵀ, in blocks that stay in the processor's cache."""
    total = np.zeros((len(x), len(x)))
    for start in range(0, len(weight), _BLOCK):
        block = x[:, start : start + _BLOCK]
        total += (block * weight[start : start + _BLOCK]) @ block.T
    return total


def inverse_of(matrix: Floats, tolerance: float) -> tuple[Floats, Mask]:
    """A generalized inverse, and which coefficients the matrix leaves undetermined."""
    scale = 1 / np.sqrt(np.where(np.diag(matrix) > 0, np.diag(matrix), 1))
    values, vectors = np.linalg.eigh(matrix * np.outer(scale, scale))
    real = values > tolerance * max(values[-1], 1)
    basis = vectors[:, real] * scale[:, None]
    return (basis / values[real]) @ basis.T, (vectors[:, ~real] ** 2).sum(axis=1) > 1e-10


@dataclass(frozen=True)
class Fit:
    """Under separation, `beta` is far enough along the way to infinity that predictions are at their limit.

    `informative` marks the rows whose prediction is not 0 or 1; `undetermined` the coefficients they don't fix.
    """

    model: Model
    weights: Weights
    family: Family
    beta: Floats
    eta: Floats
    informative: Mask
    undetermined: Mask

    relative: ClassVar[bool] = False  # if only the cases' risks against their own are known, as in a case-control study

    def at(self, time: float | None) -> "Fit":
        """With the risks by that time, in a cohort."""
        return self

    def link(self, eta: Floats) -> tuple[Floats, Floats]:
        """The risk at these log odds, and its slope."""
        return logit_link(eta)

    def cases(self) -> Quantity:
        """What a fraction is a share of."""
        return self.weights.total(self.model.y)

    @cached_property
    def separating_terms(self) -> list[str]:
        if not self.undetermined.any():
            return []
        return list(dict.fromkeys(map(str, self.model.terms[1:][self.undetermined[1:]])))

    @cached_property
    def _linearization(self) -> tuple[Floats, Floats]:
        mean, variance = _mean_and_variance(self.eta, self.family)
        counted = self.informative | (not self.undetermined.any())
        hessian = cross_product(self.model.x, self.weights.values * variance * counted)
        return inverse_of(hessian, 1e-13)[0], (self.model.y - mean) * counted

    def through_beta(self, gradient: Floats) -> Floats:
        """(∂g/∂β) H⁻¹ x_i (y_i − μ_i): the part of a quantity's influence values that comes by way of the fit."""
        inverse, residual = self._linearization
        return (inverse @ gradient) @ self.model.x * residual

    def coefficient(self, column: int) -> Quantity:
        unit = np.eye(len(self.beta))[column]
        return Quantity(float(self.beta[column]), self.through_beta(unit) if self.weights.linearize else 0.0)

    def total(self, values: Floats, gradient: Floats) -> Quantity:
        """Σ w · values, for values that depend on β with this total gradient."""
        total = self.weights.total(values)
        return total + Quantity(0.0, self.through_beta(gradient)) if self.weights.linearize else total


class Regression:
    """A model that can be fitted under any weights. Later fits, the replicates, start from the first."""

    def __init__(self, model: Model, family: Family = "logistic") -> None:
        self.model = model
        self.family = family
        self.first: Fit | None = None

    def fit(self, weights: Weights) -> Fit:
        share = weights.values / weights.values.sum()
        if self.family == "linear":
            inverse, singular = inverse_of(cross_product(self.model.x, share), 1e-14)
            beta = inverse @ (self.model.x @ (share * self.model.y))
            return Fit(self.model, weights, self.family, beta, beta @ self.model.x, share != 0, singular)
        risk = share @ self.model.y
        if not 1e-14 < risk < 1 - 1e-14:
            raise EstimationError("the outcome does not vary", "check its definition")
        start = np.zeros(len(self.model.x))
        start[0] = np.log(risk / (1 - risk) if self.family == "logistic" else risk)
        if self.first is None and weights.linearize:
            start = self._by_statsmodels(share, start)
        elif self.first and not self.first.undetermined.any():
            start = self.first.beta
        fit = self._converge(weights, share, start)
        self.first = self.first or fit
        return fit

    def _by_statsmodels(self, share: Floats, start: Floats) -> Floats:
        """statsmodels' fit, or `start` if it diverges. Of a long table it gets every k-th row, to bound its copies."""
        from statsmodels.genmod import families
        from statsmodels.genmod.generalized_linear_model import GLM

        some = slice(None, None, -(-len(share) // _STATSMODELS_ROWS))
        x, weight = self.model.x[:, some].T, share[some]
        family = families.Binomial() if self.family == "logistic" else families.Poisson()
        with _WARNINGS_LOCK, warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            try:
                glm = GLM(self.model.y[some], x, family, var_weights=weight / weight.mean(), hasconst=True)
                fitted = glm.fit(start, method="newton", maxiter=10, max_start_irls=0, disp=False, tol=1e-6)
            except (ValueError, np.linalg.LinAlgError):
                return start
            usable = fitted.mle_retvals["converged"] and np.abs(fitted.params @ self.model.x).max() < 30
        return np.asarray(fitted.params) if usable else start

    def _converge(self, weights: Weights, share: Floats, beta: Floats) -> Fit:
        """Newton steps on all rows, halved where they overshoot. Separated rows never settle, which marks them."""
        x, y, present = self.model.x, self.model.y, share != 0
        eta = beta @ x
        for _ in range(200):
            mean, variance = _mean_and_variance(eta, self.family)
            score, hessian = x @ (share * (y - mean)), cross_product(x, share * variance)
            if not np.isfinite(hessian).all():
                break
            inverse, singular = inverse_of(hessian, 1e-14)
            step = inverse @ score
            move = step @ x
            largest = np.abs(move).max(where=present, initial=0)
            if largest < 1e-6 or (step @ score < 1e-13 and largest > 0.1):
                eta = eta + move
                extreme = eta < -20 if self.family == "poisson" else np.abs(eta) > 20
                informative = present & ~extreme & (np.abs(move) < 0.01)
                if singular.any() or (informative != present).any():
                    singular = inverse_of(cross_product(x, informative.astype(float)), 1e-11)[1]
                return Fit(self.model, weights, self.family, beta + step, eta, informative, singular)
            length = self._step_length(share, eta, move) if largest > 0.5 else 1.0
            beta, eta = beta + length * step, eta + length * move
        raise EstimationError(f"the {self.family} model did not converge", "use fewer terms, or merge rare levels")

    def _step_length(self, share: Floats, eta: Floats, move: Floats) -> float:
        def likelihood(at: Floats) -> float:
            cumulant = np.exp(np.minimum(at, 700)) if self.family == "poisson" else np.logaddexp(0, at)
            return float(share @ (self.model.y * at - cumulant))

        now, length = likelihood(eta), 1.0
        while length > 1e-9 and not likelihood(eta + length * move) >= now - 1e-14:
            length /= 2
        return length
