"""Attributable fractions from a fit. Each function maps a fit to one term an exposure, and `joint`."""

from collections.abc import Collection
from itertools import pairwise

import numpy as np

from afscript.core.quantity import Quantity, Term
from afscript.core.ratios import INFINITE
from afscript.core.regression import Fit
from afscript.core.shapley import shapley

JOINT = "joint"


def removed(fit: Fit, exposures: Collection[int]) -> Quantity:
    """AF(S) = 1 − Σ w p(S removed) / Σ w y (Greenland and Drescher 1993)."""
    model, weights = fit.model, fit.weights
    if fit.relative:
        return _among_cases(fit, exposures)
    stays = ~model.touching(exposures)
    risk, slope = fit.link((fit.beta * stays) @ model.x)
    gradient = stays * (model.x @ (weights.values * slope)) if weights.linearize else fit.beta
    return 1 - fit.total(risk, gradient) / fit.cases()


def _among_cases(fit: Fit, exposures: Collection[int]) -> Quantity:
    model, own = fit.model, fit.model.touching(exposures)
    remaining = model.y * np.exp(-(fit.beta * own) @ model.x)
    return 1 - fit.total(remaining, -(own * (model.x @ (fit.weights.values * remaining)))) / fit.cases()


def withheld(fit: Fit, terms: list[Term]) -> list[Term]:
    """What is built on an odds ratio of infinity or 0 has no limit that could stand in for it."""
    if fit.relative and fit.undetermined[fit.model.touching(range(len(fit.model.exposures)))].any():
        return [Term(one.name, None, one.scale, INFINITE) for one in terms]
    return terms


def average(fit: Fit) -> list[Term]:
    """The mean of the sequential fractions over all orders (Eide and Gefeller 1995): the Shapley value of AF(S)."""
    shares, gradients = shapley(fit)
    cases = fit.cases()
    return _terms(fit, [fit.total(share, gradient) / cases for share, gradient in zip(shares, gradients)])


def model_based(fit: Fit) -> list[Term]:
    """Each exposure removed alone."""
    if fit.relative:
        return bruzzi(fit)
    return _terms(fit, [removed(fit, [j]) for j in range(len(fit.model.exposures))])


def sequential(fit: Fit) -> list[Term]:
    """AF(first j) − AF(first j − 1), in the order of the exposures."""
    cumulative = [Quantity(0.0), *(removed(fit, range(j + 1)) for j in range(len(fit.model.exposures)))]
    return _terms(fit, [after - before for before, after in pairwise(cumulative)])


def bruzzi(fit: Fit) -> list[Term]:
    """1 − Σ_cases (w / OR_i) / Σ_cases w, OR_i being a case's odds against itself unexposed (Bruzzi et al. 1985)."""
    model, everyone = fit.model, range(len(fit.model.exposures))

    def term(name: str, exposures: Collection[int]) -> Term:
        if fit.undetermined[model.touching(exposures)].any():
            return Term(name, None, "fraction", INFINITE)
        return Term(name, _among_cases(fit, exposures), "fraction")

    return [*(term(model.exposures[j].name, [j]) for j in everyone), term(JOINT, everyone)]


def _terms(fit: Fit, fractions: list[Quantity]) -> list[Term]:
    names = [*(exposure.name for exposure in fit.model.exposures), JOINT]
    joint = removed(fit, range(len(fractions)))
    return withheld(fit, [Term(name, one, "fraction") for name, one in zip(names, [*fractions, joint])])
