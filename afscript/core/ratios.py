"""Odds and prevalence ratios, and the attributable fractions that are built from them."""

from collections.abc import Callable

import numpy as np

from afscript.core.quantity import Quantity, Term
from afscript.core.regression import Fit, logistic

INFINITE = "withheld: the ratio is infinite or 0, as some level has no case or only cases (separation)"

# The ratio of one level of one exposure against its base level; None if it is infinite or 0.
Ratio = Callable[[Fit, int, int], Quantity | None]


def exp_beta(fit: Fit, exposure: int, level: int) -> Quantity | None:
    """The odds ratio of a logistic fit, the prevalence ratio of a Poisson fit, or the hazard ratio of a Cox fit."""
    column = fit.model.main_column(exposure, level)
    return None if fit.undetermined[column] else fit.coefficient(column).exp()


def kleinman_norton(fit: Fit, exposure: int, level: int) -> Quantity | None:
    """Σ w p(all at this level) / Σ w p(all at the base level) (Kleinman and Norton 2009)."""
    model, weight = fit.model, fit.weights.values
    own = model.touching([exposure])
    others = (fit.beta * ~own) @ model.x
    totals = []
    for everyone in (level, 0):
        changed = model.with_everyone_at(exposure, everyone)
        risk = logistic(others + fit.beta[own] @ changed)
        if not (weight * model.y) @ (model.exposures[exposure].level == everyone):
            return None
        slope = weight * risk * (1 - risk)
        gradient = model.x @ slope
        gradient[own] = changed @ slope
        totals.append(fit.total(risk, gradient))
    return totals[0] / totals[1]


def zhang_yu(fit: Fit, exposure: int, level: int) -> Quantity | None:
    """OR / (1 − P₀ + P₀·OR), with P₀ the crude risk of the unexposed (Zhang and Yu 1998)."""
    odds = exp_beta(fit, exposure, level)
    unexposed = fit.weights.mean(fit.model.y, among=_at(fit, exposure, 0))
    return odds and odds / (1 - unexposed + unexposed * odds)


RATIOS: dict[str, Ratio] = {
    "odds": exp_beta,
    "poisson": exp_beta,
    "hazard": exp_beta,
    "kleinman_norton": kleinman_norton,
    "zhang_yu": zhang_yu,
}


def _at(fit: Fit, exposure: int, level: int) -> np.ndarray:
    return (fit.model.exposures[exposure].level == level).astype(float)


def ratios(fit: Fit, ratio: Ratio) -> list[Term]:
    return [
        Term(name, value := ratio(fit, j, level), "ratio", None if value else INFINITE)
        for j, exposure in enumerate(fit.model.exposures)
        for level, name in enumerate(exposure.terms, 1)
    ]


def levin(fit: Fit, ratio: Ratio) -> list[Term]:
    """Σ p_l (RR_l − 1) / (1 + Σ p_l (RR_l − 1)), with p_l the prevalence of level l (Levin 1953)."""

    def formula(levels: list[tuple[np.ndarray, Quantity]]) -> Quantity:
        excess = sum((fit.weights.mean(at) * (rr - 1) for at, rr in levels), Quantity(0.0))
        return excess / (excess + 1)

    return _from_ratios(fit, ratio, formula)


def miettinen(fit: Fit, ratio: Ratio) -> list[Term]:
    """Σ pd_l (RR_l − 1)/RR_l, with pd_l the share of cases at level l (Miettinen 1974, in Rockhill's form)."""
    return _from_ratios(
        fit,
        ratio,
        lambda levels: sum(
            (fit.weights.mean(at, among=fit.model.y) * (rr - 1) / rr for at, rr in levels), Quantity(0.0)
        ),
    )


def _from_ratios(
    fit: Fit, ratio: Ratio, formula: Callable[[list[tuple[np.ndarray, Quantity]]], Quantity]
) -> list[Term]:
    terms = []
    for j, exposure in enumerate(fit.model.exposures):
        each = [ratio(fit, j, level) for level in range(1, len(exposure.terms) + 1)]
        finite = [(_at(fit, j, level), rr) for level, rr in enumerate(each, 1) if rr]
        whole = len(finite) == len(each)
        terms.append(Term(exposure.name, formula(finite) if whole else None, "fraction", None if whole else INFINITE))
    return terms


def coefficients(fit: Fit) -> list[Term]:
    """Of every column but the intercept, for one unit of it: as ratios, or as they are in a linear model."""
    terms = []
    for place, column in enumerate(fit.model.columns[1:], 1):
        slope = None if fit.undetermined[place] else fit.coefficient(place) * (1 / column.spread)
        if fit.family == "linear":
            terms.append(Term(column.term, slope, "plain"))
        else:
            terms.append(
                Term(column.term, slope and slope.exp(), "ratio", None if slope else INFINITE, units=column.spread)
            )
    return terms
