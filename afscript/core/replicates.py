"""Replicate weights: the jackknife, the Rao–Wu bootstrap, and those that come with a survey."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from afscript.core.common import EstimationError, Floats
from afscript.core.design import Domain, ReplicateWeights

MOST_REPLICATES = 20_000


@dataclass(frozen=True)
class Replicate:
    """It adds coefficient · (θ_r − θ)² to the variance. Weights and name are made only when asked for."""

    weights: Callable[[], Floats]
    coefficient: float
    name: Callable[[], str]


def replicate_scale(type: str, count: int, rho: float = 0.0) -> float:
    """The multiplier of Σ (θ_r − θ)², as in R's `survey` for the types JK1, BRR, Fay and bootstrap."""
    return {"jackknife": (count - 1) / count, "bootstrap": 1 / (count - 1)}.get(type, 1 / (count * (1 - rho) ** 2))


def supplied(domain: Domain, given: ReplicateWeights) -> list[Replicate]:
    return [
        Replicate(partial(np.take, weights, domain.rows), given.scale, partial(str, f"`{name}`"))
        for name, weights in zip(given.names, given.weights)
    ]


def jackknife(domain: Domain) -> list[Replicate]:
    """Drops one cluster, and scales the rest of its stratum by n_h/(n_h − 1).

    A stratum's clusters that hold none of the rows all give the same replicate, which is computed once.
    """
    if len(domain.clusters) > MOST_REPLICATES:
        raise EstimationError(
            f"the jackknife would need {len(domain.clusters):,} replicates, past the limit of {MOST_REPLICATES:,}",
            "use variance=linear or variance=bootstrap, or name the clusters in `survey`",
        )
    sizes = domain.sizes
    coefficients = domain.unsampled * np.where(sizes == 1, domain.design.single == "centered", (sizes - 1) / sizes)

    def weights(stratum: int, cluster: int) -> Floats:
        factors = np.where(domain.stratum == stratum, sizes[stratum] / max(sizes[stratum] - 1, 1), 1.0)
        factors[cluster : cluster + 1 if cluster >= 0 else cluster] = 0
        return domain.weight * factors[domain.cluster]

    def name(cluster: int) -> str:
        return f"without the cluster of row {domain.rows[np.argmax(domain.cluster == cluster)] + 1:,}"

    dropped = [
        Replicate(partial(weights, int(stratum), cluster), coefficients[stratum], partial(name, cluster))
        for cluster, stratum in enumerate(domain.stratum)
    ]
    scaled = [
        Replicate(partial(weights, stratum, -1), absent * coefficients[stratum], lambda: "with a stratum scaled up")
        for stratum, absent in enumerate(domain.absent)
    ]
    return [replicate for replicate in dropped + scaled if replicate.coefficient > 0]


def bootstrap(domain: Domain, draws: int, seed: int) -> list[Replicate]:
    """Rao and Wu (1988): n_h − 1 clusters a stratum with replacement, rescaled for the sampling fraction.

    Only the draws that land on the domain's clusters are made. Each replicate has its own stream of numbers.
    """
    sizes, present = domain.sizes, domain.sizes - domain.absent
    order, first = np.argsort(domain.stratum, kind="stable"), np.cumsum(present) - present
    lonely = (sizes == 1)[domain.stratum]
    spread = np.sqrt(domain.unsampled)[domain.stratum] * (~lonely | (domain.design.single == "centered"))

    def weights(draw: int) -> Floats:
        random = np.random.default_rng([seed, draw])
        strata = np.repeat(np.arange(len(sizes)), random.binomial(sizes - 1, present / sizes))
        picks = np.bincount(order[first[strata] + random.integers(present[strata])], minlength=len(order))
        factors = picks * (sizes / np.maximum(sizes - 1, 1))[domain.stratum]
        factors[lonely] = 2 * random.integers(2, size=int(lonely.sum()))  # variance 1, so it adds its total squared
        return domain.weight * (1 + spread * (factors - 1))[domain.cluster]

    return [Replicate(partial(weights, draw), 1 / draws, partial(str, f"number {draw + 1}")) for draw in range(draws)]
