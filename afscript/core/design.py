"""The sampling design, and the variance of a total under it."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from afscript.core.common import EstimationError, Floats, Integers, Mask, combine, factorize, split
from afscript.core.model import independent

Single = Literal["fail", "centered", "certainty"]


@dataclass(frozen=True)
class ReplicateWeights:
    """Full weights of one survey, whose rows begin at `start`. The variance is Σ scale_r · (θ_r − θ)²."""

    names: tuple[str, ...]
    weights: tuple[Floats, ...]
    scales: tuple[float, ...]
    type: str
    df: int | None = None
    start: int = 0

    def among(self, rows: Integers) -> slice:
        """Which of these rising rows are this survey's."""
        return slice(*np.searchsorted(rows, [self.start, self.start + len(self.weights[0])]))

    def df_on(self, rows: Integers) -> int:
        """The rank of the weights on these rows, less 1, as in R's `survey`."""
        own = rows[self.among(rows)] - self.start
        if self.df or not len(own):
            return (self.df or 0) if len(own) else 0
        gram = np.zeros((len(self.weights),) * 2)
        for some in np.array_split(own, -(-len(own) // 20_000)):
            block = np.array([weights[some] for weights in self.weights])
            gram += block @ block.T
        return int(independent(gram).sum()) - 1


@dataclass(frozen=True)
class Calibration:
    """Scales the weights `before` it so that those of each `group` add up to its total. Group -1 stays as it is."""

    before: Floats
    group: Integers
    totals: Floats

    @cached_property
    def members(self) -> list[Integers]:
        return split(self.group + 1, len(self.totals) + 1)[1:]

    def around(self, rows: Integers) -> Integers:
        """These rows, and all that share a group with them."""
        return np.unique(np.concatenate([rows, *(self.members[g] for g in np.unique(self.group[rows]) if g >= 0)]))


@dataclass(frozen=True)
class Wording:
    """What `survey` was told, for the description of a design."""

    weights: tuple[str, ...] = ()
    clustered: bool = False
    stratified: bool = False
    calibrations: tuple[str, ...] = ()
    by_years: bool = False


@dataclass(frozen=True)
class Design:
    """Rows outside the design have weight 0 and cluster -1. A cluster is a (stratum, id) pair.

    `stratum` is by cluster; `fraction`, the sampling fraction, by stratum. `name_of` words a row's stratum.
    `weight` is the final one, after the `calibrations`. `years` is the length of the survey's period.
    """

    weight: Floats
    cluster: Integers
    stratum: Integers
    fraction: Floats
    single: Single = "fail"
    replicates: tuple[ReplicateWeights, ...] = ()
    name_of: Callable[[int], str] = str
    calibrations: tuple[Calibration, ...] = ()
    years: float | None = None
    wording: Wording = Wording()

    @property
    def sampling_weight(self) -> Floats:
        """The weight before any calibration."""
        return self.calibrations[0].before if self.calibrations else self.weight

    @property
    def weighted(self) -> bool:
        return bool(self.wording.weights or self.calibrations or self.wording.by_years)

    def calibrated(self, group: Integers, totals: Floats) -> "Design":
        factors = np.append(totals / np.bincount(group + 1, self.weight, len(totals) + 1)[1:], 1.0)
        calibrations = (*self.calibrations, Calibration(self.weight, group, totals))
        return replace(self, weight=self.weight * factors[group], calibrations=calibrations)

    def scaled(self, factor: Floats | float) -> "Design":
        if np.all(factor == 1):
            return self
        return replace(
            self,
            weight=self.weight * factor,
            wording=replace(self.wording, by_years=True),
            replicates=tuple(replace(one, weights=tuple(w * factor for w in one.weights)) for one in self.replicates),
            calibrations=tuple(Calibration(c.before * factor, c.group, c.totals * factor) for c in self.calibrations),
        )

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
    replicates: tuple[ReplicateWeights, ...] = (),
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


def stack_designs(designs: Sequence[Design], names: Sequence[str]) -> Design:
    """The designs of independent surveys as one, with their strata, clusters and replicates kept apart."""

    def shifted(arrays: Sequence[Integers], counts: Sequence[int]) -> Integers:
        return np.concatenate([np.where(a < 0, -1, a + n) for a, n in zip(arrays, np.cumsum([0, *counts]))])

    starts = np.cumsum([0, *(len(design.weight) for design in designs)]).tolist()
    namers = [design.name_of for design in designs]

    def name_of(row: int) -> str:
        place = bisect_right(starts, row) - 1
        return f"{names[place]}, {namers[place](row - starts[place])}"

    calibrations = []
    for turn in range(max(len(design.calibrations) for design in designs)):
        each = [
            one.calibrations[turn]
            if turn < len(one.calibrations)
            else Calibration(one.weight, np.full(len(one.weight), -1), np.zeros(0))
            for one in designs
        ]
        group = shifted([one.group for one in each], [len(one.totals) for one in each])
        before, totals = np.concatenate([one.before for one in each]), np.concatenate([one.totals for one in each])
        calibrations.append(Calibration(before, group, totals))
    wordings = [design.wording for design in designs]
    return Design(
        np.concatenate([design.weight for design in designs]),
        shifted([design.cluster for design in designs], [len(design.stratum) for design in designs]),
        shifted([design.stratum for design in designs], [len(design.sizes) for design in designs]),
        np.concatenate([design.fraction for design in designs]),
        next((design.single for design in designs if (design.sizes == 1).any()), designs[0].single),
        tuple(replace(one, start=one.start + at) for design, at in zip(designs, starts) for one in design.replicates),
        name_of,
        tuple(calibrations),
        wording=Wording(
            tuple(dict.fromkeys(text for one in wordings for text in one.weights)),
            any(one.clustered for one in wordings),
            True,
            tuple(dict.fromkeys(text for one in wordings for text in one.calibrations)),
            any(one.by_years for one in wordings),
        ),
    )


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
        self.weight = design.sampling_weight[rows]
        self.clusters, self.cluster = factorize(design.cluster[rows])
        self.strata, self.stratum = factorize(design.stratum[self.clusters])
        self.sizes = design.sizes[self.strata]
        self.absent = self.sizes - np.bincount(self.stratum)  # clusters without any of these rows
        self.unsampled = 1 - design.fraction[self.strata]

    @cached_property
    def dfs(self) -> tuple[int, ...]:
        """In each set of replicate weights."""
        return tuple(one.df_on(self.rows) for one in self.design.replicates)

    @property
    def df(self) -> int:
        return sum(self.dfs) if self.design.replicates else len(self.clusters) - len(self.strata)

    @cached_property
    def _factors(self) -> Floats:
        single = self.design.single == "centered"
        return self.unsampled * np.where(self.sizes == 1, single, self.sizes / np.maximum(self.sizes - 1, 1))

    def linearized(self, influence: Floats | float) -> tuple[float, Floats, Floats]:
        """Σ_h (1 − f_h) · n_h/(n_h − 1) · Σ (cluster total of w·u − stratum mean)². Absent clusters total 0.

        With it come the totals and the means, each times the root of its stratum's factor.
        """
        totals = np.bincount(self.cluster, self.weight * influence)
        means = np.where(self.sizes == 1, 0, np.bincount(self.stratum, totals) / self.sizes)
        squares = np.bincount(self.stratum, (totals - means[self.stratum]) ** 2) + self.absent * means**2
        root = np.sqrt(self._factors)
        return float(self._factors @ squares), root[self.stratum] * totals.astype(float), means * root
