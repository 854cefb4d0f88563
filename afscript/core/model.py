"""The model matrix. It remembers which exposures each column needs, so that any can be removed or set."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from math import prod

import numpy as np

from afscript.core.common import EstimationError, Floats, Integers

MOST_COLUMNS = 1_000
MOST_CELLS = 500_000_000


@dataclass(frozen=True)
class Exposure:
    """`level` is 0 at the base level, else 1 + the place in `terms`, which names the other levels."""

    name: str
    level: Integers
    terms: tuple[str, ...]

    @classmethod
    def binary(cls, name: str, exposed: np.ndarray) -> "Exposure":
        return cls(name, exposed.astype(np.int16), (name,))


@dataclass(frozen=True)
class Covariate:
    name: str
    columns: Sequence[np.ndarray]


@dataclass(frozen=True)
class Column:
    """The product of `factors`, in the rows that have each (exposure, level) of `needs`; else 0.

    `made_of` names each exposure and covariate in it, with the place of its column. The model holds the product less
    `centre`, over `spread`.
    """

    term: str
    needs: tuple[tuple[int, int], ...] = ()
    factors: tuple[np.ndarray, ...] = ()
    made_of: tuple[tuple[str, int], ...] = ()
    centre: float = 0.0
    spread: float = 1.0

    @property
    def exposures(self) -> tuple[int, ...]:
        return tuple(exposure for exposure, _ in self.needs)


@dataclass(frozen=True)
class Sampling:
    """How the rows came to be there: by their outcome, in matched `sets`, or followed for a `time`."""

    by_outcome: bool = False
    sets: Floats | None = None
    time: Floats | None = None

    def on(self, rows: Integers) -> "Sampling":
        return Sampling(self.by_outcome, *(None if x is None else x[rows] for x in (self.sets, self.time)))


SURVEY = Sampling()


@dataclass(frozen=True)
class Model:
    """`x` has a row for each of `columns`. `aliased` are the columns left out as constant or collinear."""

    y: Floats
    x: Floats
    columns: tuple[Column, ...]
    exposures: tuple[Exposure, ...]
    aliased: tuple[Column, ...]
    sampling: Sampling = SURVEY

    @cached_property
    def terms(self) -> np.ndarray:
        return np.array([column.term for column in self.columns])

    def touching(self, exposures: Collection[int]) -> np.ndarray:
        """Which columns become 0 when these exposures are removed."""
        return np.array([any(j in exposures for j in column.exposures) for column in self.columns])

    def main_column(self, exposure: int, level: int) -> int:
        return next(
            c for c, column in enumerate(self.columns) if column.needs == ((exposure, level),) and not column.factors
        )

    def factors(self, places: Sequence[int], changed: Mapping[str, Sequence[np.ndarray]]) -> Floats:
        """These columns without their exposures, on changed covariates. One value may stand for all rows."""
        exposures, rows = {one.name for one in self.exposures}, []
        for place in places:
            column = self.columns[place]
            own = [(name, at) for name, at in column.made_of if name not in exposures]
            factors = [changed[name][at] if name in changed else x for (name, at), x in zip(own, column.factors)]
            rows.append((prod(factors, start=np.ones(1)) - column.centre) / column.spread)
        return np.array(np.broadcast_arrays(*rows))

    def with_everyone_at(self, exposure: int, level: int) -> Floats:
        """The rows of `x` that touch the exposure, had everyone this level of it."""
        levels = [other.level for other in self.exposures]
        levels[exposure] = np.full(len(self.y), level)
        return np.array(
            [_values(column, levels, len(self.y)) for column in self.columns if exposure in column.exposures]
        )


def _values(column: Column, levels: Sequence[Integers], size: int) -> Floats:
    values = np.ones(size)
    for factor in (*column.factors, *(levels[exposure] == level for exposure, level in column.needs)):
        values *= factor
    return values


def build_model(
    y: Floats,
    exposures: Sequence[Exposure],
    covariates: Sequence[Covariate] = (),
    interactions: Sequence[Sequence[str]] = (),
    sampling: Sampling = SURVEY,
) -> Model:
    """Columns enter as intercept, exposures, covariates, interactions; of two collinear ones the later leaves."""
    parts = {
        exposure.name: [
            Column(exposure.name, ((j, level + 1),), (), ((exposure.name, level),))
            for level in range(len(exposure.terms))
        ]
        for j, exposure in enumerate(exposures)
    } | {
        covariate.name: [
            Column(covariate.name, (), (values,), ((covariate.name, place),))
            for place, values in enumerate(covariate.columns)
        ]
        for covariate in covariates
    }
    width = 1 + sum(map(len, parts.values())) + sum(prod(len(parts[name]) for name in names) for names in interactions)
    if width > MOST_COLUMNS or width * len(y) > MOST_CELLS:
        raise EstimationError(
            f"this model has {width:,} columns on {len(y):,} rows, past the limit of {MOST_COLUMNS:,} columns "
            f"or {MOST_CELLS:,} cells",
            "merge levels, or leave out interactions",
        )
    columns = [Column("the intercept"), *(column for part in parts.values() for column in part)]
    for names in interactions:
        for chosen in product(*(parts[name] for name in names)):
            needs = tuple(sorted(need for column in chosen for need in column.needs))
            factors = tuple(factor for column in chosen for factor in column.factors)
            columns.append(Column("#".join(names), needs, factors, tuple(column.made_of[0] for column in chosen)))
    x = np.empty((len(columns), len(y)))
    for place, (row, column) in enumerate(zip(x, columns)):
        row[:] = _values(column, [exposure.level for exposure in exposures], len(y))
        if column.factors and not column.needs:
            # Only the intercept feels this, and dates or sums of money then fit as well as small numbers do.
            columns[place] = column = replace(column, centre=float(row.mean()), spread=float(np.ptp(row)))
            row[:] = (row - column.centre) / column.spread if column.spread > 1e-12 * abs(row[0]) else 0
    if sampling.sets is None:
        keep = independent(x @ x.T)
    else:
        contrasts = within_sets(x[1:], sampling.sets)
        keep = np.append(True, independent(contrasts @ contrasts.T))
    kept, aliased = ([c for c, stays in zip(columns, keep) if stays == wanted] for wanted in (True, False))
    return Model(y, x if keep.all() else x[keep], tuple(kept), tuple(exposures), tuple(aliased), sampling)


def within_sets(x: Floats, sets: Floats) -> Floats:
    """Each row's values less those of the first row of its set."""
    _, first, own = np.unique(sets, return_index=True, return_inverse=True)
    return x - x[..., first[own]]


def independent(gram: Floats) -> np.ndarray:
    """Which columns add something to those before them, by Gaussian elimination of their cross-products."""
    if not np.isfinite(gram).all():
        raise EstimationError("a term's values are too large to fit", "rescale it with `generate`")
    size = np.diag(gram).copy()
    keep = np.zeros(len(gram), dtype=bool)
    for c in range(len(gram)):
        if gram[c, c] > 1e-10 * size[c]:
            keep[c] = True
            gram[c + 1 :, c + 1 :] -= np.outer(gram[c + 1 :, c], gram[c + 1 :, c] / gram[c, c])
    return keep


@dataclass(frozen=True)
class Spline:
    """Natural cubic splines with knots at the range and at equally spaced quantiles, as R's `ns`.

    Each column is 1 at one knot and 0 at the others, so its coefficient compares that knot with the lowest.
    """

    unit: float
    knots: Floats  # in that unit

    @classmethod
    def of(cls, x: Floats, df: int) -> "Spline":
        unit = float(np.abs(x).max() or 1)
        # Knots closer than 1e-15 would overflow.
        return cls(unit, np.unique(np.quantile((x / unit).round(15), np.linspace(0, 1, df + 1))))

    def columns(self, x: Floats) -> list[Floats]:
        """Beyond the outer knots they go on as straight lines."""
        from scipy.interpolate import CubicSpline

        x, knots = (x / self.unit).round(15), self.knots
        if len(knots) < 2:
            return [x]
        curves, inside = CubicSpline(knots, np.eye(len(knots))[:, 1:], bc_type="natural"), np.clip(x, *knots[[0, -1]])
        values = curves(inside)
        return list((values if (x == inside).all() else values + (x - inside)[:, None] * curves(inside, 1)).T)
