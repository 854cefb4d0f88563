"""The sampling design, and the variance of a total under it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from afscript.core.common import EstimationError, Floats, Integers, Mask, combine, factorize

Single = Literal["fail", "centered", "certainty"]


@dataclass(frozen=True)
class ReplicateWeights:
    """Full weights, one array a replicate. The variance is scale · Σ (θ_r − θ)²."""

    names: tuple[str, ...]
    weights: tuple[Floats, ...]
    scale: float
    type: str


@dataclass(frozen=True)
class Design:
    """Rows outside the design have weight 0 and cluster -1. A cluster is a (stratum, id) pair.

    `stratum` is by cluster; `fraction`, the sampling fraction, by stratum. `name_of` words a row's stratum.
    """

    weight: Floats
    cluster: Integers
    stratum: Integers
    fraction: Floats
    single: Single = "fail"
    replicates: ReplicateWeights | None = None
    name_of: Callable[[int], str] = str

    @cached_property
    def sizes(self) -> Integers:
        """n_h, the number of clusters in each stratum."""
        return np.bincount(self.stratum)

    def row_in(self, stratum: int) -> int:
        return int(np.argmax((self.cluster >= 0) & (self.stratum[self.cluster] == stratum)))

    def check_single(self) -> None:
        lonely = np.flatnonzero(self.sizes == 1)
        if self.single == "fail" and len(lonely) and not self.replicates:
            names = "; ".join(self.name_of(self.row_in(stratum)) for stratum in lonely[:5])
            subject = "a stratum has" if len(lonely) == 1 else f"{len(lonely):,} strata have"
            raise EstimationError(
                f"{subject} only one cluster, so its variance can't be estimated: {names}"
                + ("; …" if len(lonely) > 5 else ""),
                "add single=centered to `survey`: the stratum adds its total squared, which errs on the wide side",
                "or add single=certainty, if that cluster was sure to be sampled: it adds nothing",
            )


def make_design(
    size: int,
    weight: Floats | None = None,
    cluster: NDArray[Any] | None = None,
    stratum: NDArray[Any] | None = None,
    *,
    fpc: Floats | None = None,
    single: Single = "fail",
    replicates: ReplicateWeights | None = None,
    name_of: Callable[[int], str] = lambda row: f"that of row {row + 1}",
) -> Design:
    """Rows with NaN for a weight, a cluster or a stratum are outside the design.

    `fpc` holds the stratum's number of clusters in the population or, if none is above 1, its sampling fraction.
    """
    weight = np.ones(size) if weight is None else weight
    if (weight < 0).any():
        row = int(np.argmax(weight < 0))
        raise EstimationError(
            f"the weight is negative in {int((weight < 0).sum()):,} of {size:,} rows, first {weight[row]:g} in row "
            f"{row + 1:,}",
            "check the `weight=` expression; if the value is a code for no weight, replace it with missing",
        )
    inside: Mask = ~np.isnan(weight)
    for ids in (cluster, stratum):
        if ids is not None and ids.dtype.kind == "f":
            inside &= ~np.isnan(ids)
    rows = np.flatnonzero(inside)
    if not (weight[rows] > 0).any():
        raise EstimationError("no row has a positive weight, a cluster and a stratum", "check the design's columns")
    strata = np.zeros(len(rows), dtype=np.int64) if stratum is None else factorize(stratum[rows])[1]
    own = np.arange(len(rows))
    codes, example = (own, own) if cluster is None else combine([strata, cluster[rows]])
    numbered = np.full(size, -1)
    numbered[rows] = codes
    sizes = np.bincount(strata[example])
    fraction = np.zeros(len(sizes)) if fpc is None else _fractions(fpc[rows], strata, sizes, rows, name_of)
    return Design(np.where(inside, weight, 0.0), numbered, strata[example], fraction, single, replicates, name_of)


def _fractions(fpc: Floats, strata: Integers, sizes: Integers, rows: Integers, name_of: Callable[[int], str]) -> Floats:
    each = np.zeros(len(sizes))
    each[strata] = fpc
    counts = bool((each > 1).any())
    for wrong, cause in (
        (np.isnan(fpc), "is missing"),
        (fpc != each[strata], "varies"),
        (
            fpc < (sizes[strata] if counts else 0),
            "is below the number of sampled clusters" if counts else "is negative",
        ),
    ):
        if wrong.any():
            raise EstimationError(
                f"`fpc` {cause} within a stratum: {name_of(int(rows[np.argmax(wrong)]))}",
                "give each stratum one value: its number of clusters in the population, or its sampling fraction",
            )
    return sizes / each if counts else each


class Domain:
    """Some rows of a design. Its work grows with those rows alone, so that many groups stay cheap."""

    def __init__(self, design: Design, rows: Integers) -> None:
        self.design = design
        self.rows = rows
        self.weight = design.weight[rows]
        self.clusters, self.cluster = factorize(design.cluster[rows])
        self.strata, self.stratum = factorize(design.stratum[self.clusters])
        self.sizes = design.sizes[self.strata]
        self.absent = self.sizes - np.bincount(self.stratum)  # clusters without any of these rows
        self.unsampled = 1 - design.fraction[self.strata]

    @property
    def df(self) -> int:
        replicates = self.design.replicates
        return len(replicates.weights) - 1 if replicates else len(self.clusters) - len(self.strata)

    def variance(self, influence: Floats | float) -> float:
        """Σ_h (1 − f_h) · n_h/(n_h − 1) · Σ (cluster total of w·u − stratum mean)². Absent clusters total 0."""
        totals = np.bincount(self.cluster, self.weight * influence)
        lonely = self.sizes == 1
        means = np.where(lonely, 0, np.bincount(self.stratum, totals) / self.sizes)
        squares = np.bincount(self.stratum, (totals - means[self.stratum]) ** 2) + self.absent * means**2
        factors = np.where(lonely, self.design.single == "centered", self.sizes / np.maximum(self.sizes - 1, 1))
        return float((self.unsampled * factors) @ squares)
