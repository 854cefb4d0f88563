"""What an estimate keeps of its sampling error, so that any estimates can be combined later.

An error is a sum of independent parts with variance 1: one for each cluster, replicate or published figure. An estimate
keeps its loading on each, and the covariance of two estimates is the sum of the products of their loadings.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from afscript.core.common import EstimationError, Floats, Integers, factorize
from afscript.core.design import Design


@dataclass(frozen=True, eq=False)
class Loading:
    """`values` on some `units`. In a design, every cluster of one of `strata` has that stratum's `level` on top."""

    units: Integers
    values: Floats
    strata: Integers = field(default_factory=lambda: np.zeros(0, dtype=int))
    levels: Floats = field(default_factory=lambda: np.zeros(0))

    def times(self, factor: float) -> "Loading":
        return replace(self, values=self.values * factor, levels=self.levels * factor)


@dataclass(frozen=True, eq=False)
class Source:
    """Where errors come from: a design on some files, or anything else that `name` tells apart.

    Each of `files` is a file's name, and the version of it that was read.
    """

    files: tuple[tuple[Hashable, Hashable], ...] = ()
    design: Design | None = None
    name: Hashable = None

    def is_same(self, other: "Source") -> bool:
        a, b = self.design, other.design
        if (self.files, self.name) != (other.files, other.name):
            return False
        if a is b or not (a and b):
            return a is b
        alike = [(one.single, [(r.names, r.scales) for r in one.replicates]) for one in (a, b)]
        arrays = ("sampling_weight", "cluster", "stratum", "fraction")
        return alike[0] == alike[1] and all(np.array_equal(getattr(a, name), getattr(b, name)) for name in arrays)


@dataclass(frozen=True, eq=False)
class Error:
    """One estimate's error from one source.

    `clusters` are those with its rows, and `dfs` its degrees of freedom in each set of replicate weights. `draws` are
    its bootstrap replicates, which only estimates with the same `draws_key` share. `most_df` is a cap on the df.
    """

    source: Source
    loading: Loading
    clusters: Integers | None = None
    dfs: tuple[int, ...] = ()
    draws: Loading | None = None
    draws_key: Hashable = None
    most_df: float = np.inf


Uncertainty = tuple[tuple[float, Error], ...]  # a weighted sum of errors


def independent_error(se: float, source: Source, unit: int = 0) -> Uncertainty:
    return ((1.0, Error(source, Loading(np.array([unit]), np.array([se])))),)


def combination(factors: Sequence[float] | Floats, uncertainties: Sequence[Uncertainty]) -> Uncertainty:
    total: dict[Error, float] = {}
    for factor, uncertainty in zip(factors, uncertainties):
        for weight, error in uncertainty if factor else ():
            total[error] = total.get(error, 0.0) + float(factor) * weight
    return tuple((weight, error) for error, weight in total.items())


@dataclass(frozen=True)
class Joint:
    """`df` are those of all the rows together; None if no design is involved. `datasets` counts their data."""

    covariance: Floats
    df: float | None
    datasets: int


def joint(uncertainties: Sequence[Uncertainty]) -> Joint:
    by_source: list[tuple[Source, list[tuple[int, float, Error]]]] = []
    places: dict[Source, int] = {}
    for row, uncertainty in enumerate(uncertainties):
        for weight, error in uncertainty:
            if error.source not in places:
                same = (place for place, (source, _) in enumerate(by_source) if source.is_same(error.source))
                places[error.source] = next(same, len(by_source))
                by_source += [(error.source, [])] * (places[error.source] == len(by_source))
            by_source[places[error.source]][1].append((row, weight, error))
    files = [name for source, _ in by_source for name in {name for name, _ in source.files}]
    if len(set(files)) < len(files):
        raise EstimationError(
            "the estimates come from the same data on different designs, so how they covary is unknown"
        )
    covariance = np.zeros((len(uncertainties),) * 2)
    dfs = [_df(source.design, [error for *_, error in entries]) for source, entries in by_source if source.design]
    for source, entries in by_source:
        covariance += _covariance(source.design, entries, len(uncertainties))
    most = min((error.most_df for _, entries in by_source for *_, error in entries), default=np.inf)
    return Joint(covariance, min(sum(dfs), most) if dfs else None, sum(bool(one.files) for one, _ in by_source))


def _df(design: Design, errors: list[Error]) -> int:
    if design.replicates:
        return int(np.max([error.dfs for error in errors], axis=0).sum())
    held = np.zeros(len(design.stratum), dtype=bool)
    for clusters in {id(error.clusters): error.clusters for error in errors}.values():
        held[clusters] = True
    return int(held.sum()) - len(factorize(design.stratum[held])[0])


def _covariance(design: Design | None, entries: list[tuple[int, float, Error]], size: int) -> Floats:
    from scipy import sparse

    shared = len({error.draws_key for *_, error in entries}) == 1
    loadings = [(row, weight, shared and error.draws or error.loading) for row, weight, error in entries]

    def matrix(places: str, values: str, width: int) -> "sparse.csr_array":
        rows = np.concatenate([np.full(len(getattr(one, places)), row) for row, _, one in loadings])
        columns = np.concatenate([getattr(one, places) for *_, one in loadings])
        numbers = np.concatenate([weight * getattr(one, values) for _, weight, one in loadings])
        return sparse.csr_array((numbers, (rows, columns)), (size, max(width, columns.max(initial=0) + 1)))

    if not (design and any(len(one.strata) for *_, one in loadings)):
        own = matrix("units", "values", 0)
        return np.asarray((own @ own.T).toarray())
    clusters = len(design.stratum)
    own, levels = matrix("units", "values", clusters), matrix("strata", "levels", len(design.sizes))
    sums = own @ sparse.csr_array((np.ones(clusters), (np.arange(clusters), design.stratum)))
    cross = (levels @ sums.T).toarray()
    return np.asarray((own @ own.T + levels.multiply(design.sizes[None, :]) @ levels.T).toarray() + cross + cross.T)
