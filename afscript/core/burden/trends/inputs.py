"""What the model reads: the world's countries and years, and the sources' data as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from afscript.core.burden.trends.preparation import BIN_EDGES, MEAN
from afscript.core.common import Floats, Integers

EIGENVECTORS = 3

# By pregnancy status, the cut-offs of anemia and of severe anemia in g/L (section 1).
CUTOFFS = {"children": {0: (110.0, 70.0)}, "women": {0: (120.0, 80.0), 1: (110.0, 70.0)}}


@dataclass(frozen=True)
class World:
    """`region` is by country. The others are countries × years (× columns), with NaN where nothing is known."""

    group: str
    countries: tuple[str, ...]
    regions: tuple[str, ...]
    years: Integers
    region: Integers
    covariates: Floats
    population: Floats
    pregnant: Floats


@dataclass(frozen=True)
class Source:
    """`country` and `year` are places in the `World`."""

    name: str
    country: int
    year: int
    national: bool = True
    exact_age: bool = True
    capillary: bool = False


@dataclass(frozen=True)
class Records:
    """One source's people of one pregnancy status: their scaled weight in each g/L."""

    source: Source
    pregnant: float
    weights: Floats


@dataclass(frozen=True)
class Summaries:
    """One source's statistics for one pregnancy status, or for a share of pregnant women in between.

    `variance` is what each has beyond sampling: from rounding, and from a correction for altitude.
    """

    source: Source
    pregnant: float
    cutoffs: Floats
    values: Floats
    ess: Floats
    variance: Floats


def time_basis(years: int) -> Floats:
    """Years × (level, decades from the middle, the smoothest eigenvectors of a second-order random walk).

    The eigenvectors have the walk's own relative sizes, and together a mean square of 1.
    """
    basis = np.zeros((years, 2 + EIGENVECTORS))
    basis[:, 0], basis[:, 1] = 1, (np.arange(years) - (years - 1) / 2) / 10
    if years > 2:
        second = np.diff(np.eye(years), 2, axis=0)
        precisions, vectors = np.linalg.eigh(second.T @ second)
        walk = (vectors[:, 2:] / np.sqrt(precisions[2:]))[:, :EIGENVECTORS]
        basis[:, 2 : 2 + walk.shape[1]] = walk * np.sign(walk[0]) / np.sqrt((walk**2).sum(axis=1).mean())
    return basis


class Arrays(NamedTuple):
    """The model's data. `regions` is by surveyed country; `country` up to `capillary` by source.

    A part is a `Records` or a `Summaries`. The latter are padded to one length, with `present` 0 for the padding, and
    `cutoff` holds places in `cutoffs`. `capillary` is None without the offset; `women` is None for children.
    """

    all_regions: Any
    regions: Any
    country: Any
    time: Any
    covariates: Any
    extra: Any
    capillary: Any
    women: Any
    records: dict[str, Any] | None
    summaries: dict[str, Any] | None
    mean_shift: Any


def sources_of(parts: Sequence[Records | Summaries]) -> list[Source]:
    return sorted({part.source for part in parts}, key=lambda source: (source.country, source.year, source.name))


def to_arrays(world: World, parts: Sequence[Records | Summaries], offset: bool, mean_shift: float) -> Arrays:
    """`mean_shift` is the mean of the recorded values less that of the continuous ones behind them."""
    sources = sources_of(parts)
    place = {source: index for index, source in enumerate(sources)}
    parts = sorted(parts, key=lambda part: (place[part.source], part.pregnant))
    country, year = (np.array([getattr(source, name) for source in sources]) for name in ("country", "year"))
    surveyed, own = np.unique(country, return_inverse=True)

    def common(some: Sequence[Records | Summaries]) -> dict[str, Any]:
        return {
            "source": np.array([place[p.source] for p in some]),
            "pregnant": np.array([float(p.pregnant) for p in some]),
        }

    records = [part for part in parts if isinstance(part, Records)]
    summaries = [part for part in parts if isinstance(part, Summaries)]
    return Arrays(
        np.zeros(len(world.regions)),
        world.region[surveyed],
        own,
        time_basis(len(world.years))[year],
        world.covariates[country, year],
        np.array([(1, not s.national, not s.exact_age) for s in sources], dtype=float),
        np.array([int(source.capillary) for source in sources]) if offset else None,
        np.zeros(()) if world.group == "women" else None,
        common(records) | {"weights": np.array([p.weights for p in records]), "edges": BIN_EDGES} if records else None,
        common(summaries) | _padded(summaries) if summaries else None,
        np.array(mean_shift),
    )


def _padded(summaries: Sequence[Summaries]) -> dict[str, Any]:
    width = max(len(part.values) for part in summaries)

    def table(name: str, fill: float) -> Floats:
        rows = (getattr(part, name)[np.argsort(part.cutoffs)] for part in summaries)
        return np.array([np.pad(row, (0, width - len(row)), constant_values=fill) for row in rows])

    padded = table("cutoffs", BIN_EDGES[-1])
    cutoffs, places = np.unique(padded, return_inverse=True)
    return {
        "cutoffs": cutoffs,
        "cutoff": places.reshape(padded.shape),
        "is_mean": padded == MEAN,
        "values": table("values", 0),
        "ess": table("ess", 1),
        "variance": table("variance", 1),
        "present": (padded < BIN_EDGES[-1]).astype(float),
    }
