"""Replicate weights: the jackknife, the Rao–Wu bootstrap, and those that come with a survey."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate

import numpy as np

from afscript.core.common import EstimationError, Floats
from afscript.core.design import Domain

MOST_REPLICATES = 20_000
_LARGE_STRATUM = 6.5


@dataclass(frozen=True)
class Replicate:
    """It adds coefficient · (θ_r − θ)² to the variance. Weights and name are made only when asked for.

    `unit` is its place among the design's replicates. In the jackknife it is the place among the domain's clusters of
    the one that is dropped, or, from -1 down, that among its strata of the one that is only scaled up.
    """

    weights: Callable[[], Floats]
    coefficient: float
    name: Callable[[], str]
    unit: int


def replicate_scale(type: str, count: int, rho: float = 0.0) -> float:
    """The multiplier of Σ (θ_r − θ)², as in R's `survey` for JK1, JK2, BRR, Fay, SDR and the bootstrap."""
    fixed = {"jackknife": (count - 1) / count, "jk2": 1.0, "sdr": 4 / count, "bootstrap": 1 / (count - 1)}
    return fixed.get(type, 1 / (count * (1 - rho) ** 2))


def jackknife_scales(weight: Floats, replicates: Sequence[Floats]) -> Floats | None:
    """(n_h − 1)/n_h for each replicate, which drops a cluster and raises the rest of its stratum by n_h/(n_h − 1).

    Raises are read from whole clusters, so that weights which were adjusted again in each replicate still show them.
    None if most replicates double rows that no replicate drops, as the paired jackknife does.
    """
    count, cluster = len(replicates), np.full(len(weight), len(replicates))
    for place, weights in enumerate(replicates):
        cluster[(weights == 0) & (weight > 0)] = place
    totals, kept = np.bincount(cluster, weight, count + 1), (cluster == count) & (weight > 0)
    if kept.any() and np.mean([(weights[kept] > 1.7 * weight[kept]).any() for weights in replicates]) > 0.5:
        return None
    sums = np.array([np.bincount(cluster, weights, count + 1) for weights in replicates])
    raised = np.where(totals > 0, sums / np.where(totals > 0, totals, 1) - 1, 0)[:, :count]
    raised = np.maximum(raised, np.where(totals[:count] > 0, 0, raised.T))  # a cluster without rows is raised unseen
    sizes = np.array([1 + 1 / np.median(row[row > row.max() / 2]) if row.max() > 1e-4 else count for row in raised])
    if np.abs(sizes - np.rint(sizes)).max() >= 0.02:
        sizes = _adjusted_sizes(sizes, raised)
    sizes = np.maximum(np.rint(sizes), 2)
    return np.asarray((sizes - 1) / sizes)


def _adjusted_sizes(sizes: Floats, raised: Floats) -> Floats:
    """The strata's sizes where the raises show them only roughly.

    One stratum that was adjusted to the totals of large regions looks like large strata. It is taken as one, which
    errs on the wide side. Small strata are counted if each replicate raises just the others of its own.
    """
    count, both = len(sizes), raised + raised.T
    mates = (both > both.max(axis=1, keepdims=True) / 2) | np.eye(count, dtype=bool)
    members, typical = mates.sum(axis=1), np.median(sizes)
    if typical < _LARGE_STRATUM and (mates == mates[mates.argmax(axis=1)]).all() and np.allclose(sizes, members, 0.3):
        return np.asarray(members, dtype=float)
    return np.full(count, float(count)) if typical > min(count / 3, _LARGE_STRATUM) else sizes


def supplied(domain: Domain) -> list[Replicate]:
    """Each survey's own, which leave the other surveys' weights as they are."""

    sets = domain.design.replicates

    def weights(own: Floats, places: slice, start: int) -> Floats:
        changed = domain.weight.copy()
        changed[places] = own[domain.rows[places] - start]
        return changed

    return [
        Replicate(partial(weights, own, places, given.start), scale, partial(str, f"`{name}`"), first + r)
        for given, first in zip(sets, accumulate((len(one.names) for one in sets), initial=0))
        if (places := given.among(domain.rows)).stop > places.start
        for r, (name, own, scale) in enumerate(zip(given.names, given.weights, given.scales))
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
        Replicate(partial(weights, int(stratum), cluster), coefficients[stratum], partial(name, cluster), cluster)
        for cluster, stratum in enumerate(domain.stratum)
    ]
    scaled = [
        Replicate(
            partial(weights, stratum, -1), absent * coefficients[stratum], lambda: "with a stratum scaled up", ~stratum
        )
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

    return [
        Replicate(partial(weights, draw), 1 / draws, partial(str, f"number {draw + 1}"), draw) for draw in range(draws)
    ]
