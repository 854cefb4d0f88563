"""Attributable fractions from a logistic fit. Each function maps a fit to one term an exposure, and `joint`."""

from collections.abc import Collection

from afscript.core.quantity import Quantity, Term
from afscript.core.regression import Fit, logistic
from afscript.core.shapley import shapley

JOINT = "joint"


def removed(fit: Fit, exposures: Collection[int]) -> Quantity:
    """AF(S) = 1 − Σ w p(S removed) / Σ w y (Greenland and Drescher 1993)."""
    model, weights = fit.model, fit.weights
    stays = ~model.touching(exposures)
    risk = logistic((fit.beta * stays) @ model.x)
    gradient = stays * (model.x @ (weights.values * risk * (1 - risk))) if weights.linearize else fit.beta
    return 1 - fit.total(risk, gradient) / weights.total(model.y)


def average(fit: Fit) -> list[Term]:
    """The mean of the sequential fractions over all orders (Eide and Gefeller 1995): the Shapley value of AF(S)."""
    shares, gradients = shapley(fit.model, fit.beta, fit.weights.values, fit.weights.linearize)
    cases = fit.weights.total(fit.model.y)
    return _terms(fit, [fit.total(share, gradient) / cases for share, gradient in zip(shares, gradients)])


def _terms(fit: Fit, fractions: list[Quantity]) -> list[Term]:
    names = [*(exposure.name for exposure in fit.model.exposures), JOINT]
    joint = removed(fit, range(len(fractions)))
    return [Term(name, fraction, "fraction") for name, fraction in zip(names, [*fractions, joint])]
