"""Logistic fits of case-control studies, unmatched and in matched sets. They give odds ratios, and no risk."""

from dataclasses import dataclass, fields
from typing import ClassVar

import numpy as np

from afscript.core.common import EstimationError, Floats, Integers, factorize, split
from afscript.core.model import Model
from afscript.core.quantity import Weights
from afscript.core.regression import Fit, Regression
from afscript.core.studies.newton import maximize

_CELLS = 500_000


@dataclass(frozen=True)
class RelativeFit(Fit):
    """A case's risk under a change, against its own, is its odds ratio (Bruzzi et al. 1985)."""

    relative: ClassVar[bool] = True

    def link(self, eta: Floats) -> tuple[Floats, Floats]:
        ratio = np.exp(np.minimum(eta, 300))
        return ratio, ratio


class Unmatched(Regression):
    def fit(self, weights: Weights) -> Fit:
        fit = super().fit(weights)
        return RelativeFit(*(getattr(fit, one.name) for one in fields(fit)))


@dataclass(frozen=True)
class ConditionalFit(RelativeFit):
    """`slopes` are the derivatives of the coefficients in each set's weight, of which a case has its `part`."""

    sets: Integers
    part: Floats
    slopes: Floats

    def through_beta(self, gradient: Floats) -> Floats:
        return (self.slopes @ gradient[1:])[self.sets] * self.part


class _Sets:
    """The exact conditional likelihood. `scores` has a row for each set."""

    def __init__(self, model: "Conditional", share: Floats, beta: Floats) -> None:
        self.scores, self.information = model.observed.astype(float), np.zeros((len(beta), len(beta)))
        self.likelihood = float(share @ (model.observed @ beta))
        for sets, cases, x in model.blocks:
            log_total, mean, covariance = _choices(x, cases, beta)
            self.scores[sets] -= mean
            self.likelihood -= float(share[sets] @ log_total)
            self.information += np.tensordot(share[sets], covariance, 1)
        self.score = share @ self.scores


def _choices(x: Floats, cases: int, beta: Floats) -> tuple[Floats, Floats, Floats]:
    """Over all ways to choose the cases of each set: log Σ exp(β·t), and the mean and covariance of their total t.

    `x` is members × sets × columns. The members join one by one, for each number of cases at once (Gail et al. 1981).
    """
    _, sets, width = x.shape
    log_total = np.full((cases + 1, sets), -np.inf)
    log_total[0] = 0
    mean, covariance = np.zeros((cases + 1, sets, width)), np.zeros((cases + 1, sets, width, width))
    for member, own in enumerate(x):
        low, high = max(cases - (len(x) - member), 0), min(member + 1, cases)
        fewer, these = slice(low, high), slice(low + 1, high + 1)
        chosen = log_total[fewer] + own @ beta
        log_total[these] = np.logaddexp(log_total[these], chosen)
        chance, gap = np.exp(chosen - log_total[these])[..., None], mean[fewer] + own - mean[these]
        between = ((1 - chance) * gap)[..., None] * gap[..., None, :]
        covariance[these] += chance[..., None] * (covariance[fewer] - covariance[these] + between)
        mean[these] += chance * gap
    return log_total[cases], mean[cases], covariance[cases]


class Conditional(Regression):
    """Every set has a case and a control. Its weight is the mean weight of its cases."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        assert model.sampling.sets is not None
        self.sets = factorize(model.sampling.sets)[1]
        sizes, cases = np.bincount(self.sets), np.bincount(self.sets, model.y).astype(int)
        self.part = model.y / cases[self.sets]
        self.observed = np.array([np.bincount(self.sets, column * model.y) for column in model.x[1:]]).T
        order, starts = np.argsort(self.sets, kind="stable"), np.cumsum(sizes) - sizes
        shapes, shape = factorize(cases * (sizes.max() + 1) + sizes)
        self.blocks: list[tuple[Integers, int, Floats]] = []
        for alike in split(shape, len(shapes)):
            m, members = int(cases[alike[0]]), np.arange(sizes[alike[0]])[:, None]
            for some in np.array_split(alike, min(-(-len(alike) * (m + 1) * len(model.x) ** 2 // _CELLS), len(alike))):
                self.blocks.append((some, m, model.x[1:].T[order[starts[some] + members]]))

    def fit(self, weights: Weights) -> Fit:
        own, x = np.bincount(self.sets, weights.values * self.part), self.model.x[1:]
        if not own.sum() > 0:
            raise EstimationError("no case has any weight", "check the weights")
        beta, point, inverse, undetermined = maximize(
            lambda beta: _Sets(self, own / own.sum(), beta), x, self.first, "conditional logistic"
        )
        fit = ConditionalFit(
            self.model, weights, self.family, np.append(0.0, beta), beta @ x, own[self.sets] != 0,
            np.append(False, undetermined), self.sets, self.part, point.scores @ inverse / own.sum(),
        )  # fmt: skip
        self.first = self.first or fit
        return fit
