"""The expected risk in a world where exposures are set, are left to chance, or follow from their causes.

The sum over their levels is exact. Each such exposure is an axis of one array, whose last axis is the rows.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from math import prod

import numpy as np

from afscript.core.causes.multinomial import Multinomial, chances
from afscript.core.common import Floats, Integers
from afscript.core.model import Model
from afscript.core.quantity import Quantity
from afscript.core.regression import Fit

_CELLS = 200_000  # of one array, so that it stays in the processor's cache
Covariates = Mapping[str, Sequence[np.ndarray]]
Indicator = Callable[[int, int], np.ndarray]  # where an exposure is at a level


@dataclass(frozen=True)
class Mediator:
    """The model of an exposure on its `parents`, which are that model's exposures."""

    parents: tuple[int, ...]
    model: Model
    fit: Multinomial


@dataclass(frozen=True)
class World:
    """Exposures go by their places in the model. Whatever is not named is as observed.

    `levels` are set for each row, `chances` are those of a yes/no exposure, and the `drawn` follow their mediators'
    models, causes first. Those models see the exposures of `seen` at that level instead. `covariates` are changed ones.
    """

    levels: Mapping[int, Integers | int] = field(default_factory=dict)
    chances: Mapping[int, Floats] = field(default_factory=dict)
    drawn: tuple[int, ...] = ()
    seen: Mapping[int, int] = field(default_factory=dict)
    covariates: Covariates = field(default_factory=dict)


@dataclass(frozen=True)
class Expectation:
    """Each row's risk, and the derivatives of their weighted sum in all models' coefficients, end to end."""

    values: Floats
    gradient: Floats


class _Predictor:
    """A model's log odds, split by the exposures' levels that each part needs."""

    def __init__(self, model: Model, beta: Floats, places: Sequence[int], covariates: Covariates) -> None:
        own: dict[tuple[tuple[int, int], ...], list[int]] = {}
        for place, column in enumerate(model.columns):
            own.setdefault(tuple((places[j], level) for j, level in column.needs), []).append(place)
        self.shape = beta.shape
        self.parts = [(needs, some, model.factors(some, covariates)) for needs, some in own.items()]
        self.shifts = [beta[:, some] @ factors for _, some, factors in self.parts]

    def eta(self, at: Indicator, rows: slice, axes: int) -> Floats:
        """With a first axis for the rows of beta."""
        shifts = (_some(shift, rows) for shift in self.shifts)
        terms = [
            shift.reshape(len(shift), *[1] * axes, -1) * _where(needs, at)
            for (needs, *_), shift in zip(self.parts, shifts)
        ]
        return reduce(np.add, sorted(terms, key=np.size))

    def gradient(self, slopes: Floats, at: Indicator, rows: slice) -> Floats:
        """From the derivatives of the sum in `eta`."""
        gradient = np.zeros(self.shape)
        for needs, some, factors in self.parts:
            where = _where(needs, at)
            by_row = (_margin(slopes, np.shape(where)) * where).reshape(len(slopes), -1, slopes.shape[-1]).sum(axis=1)
            factors = _some(factors, rows)
            gradient[:, some] = by_row @ factors.T if factors.shape[1] > 1 else np.outer(by_row.sum(axis=1), factors)
        return gradient


def _some(values: np.ndarray, rows: slice) -> np.ndarray:
    """A last axis of length 1 stands for all rows."""
    return values[..., rows] if values.shape[-1] > 1 else values


def _where(needs: Sequence[tuple[int, int]], at: Indicator) -> np.ndarray:
    return reduce(np.multiply, (at(*need) for need in needs), np.ones(1))


def _margin(values: Floats, shape: tuple[int, ...]) -> Floats:
    """Summed over the exposures' axes that the shape lacks. The first axis and the rows stay."""
    wanted = (1,) * (values.ndim - len(shape)) + shape
    return values.sum(axis=tuple(a for a in range(1, values.ndim - 1) if wanted[a] == 1), keepdims=True)


class Worlds:
    def __init__(self, fit: Fit, mediators: Mapping[int, Mediator] | None = None) -> None:
        self.fit, self.mediators = fit, mediators or {}
        self._observed = self._predictors({})

    def _predictors(self, covariates: Covariates) -> tuple[_Predictor, dict[int, _Predictor]]:
        model = self.fit.model
        return _Predictor(model, self.fit.beta[None], range(len(model.exposures)), covariates), {
            j: _Predictor(one.model, one.fit.beta, one.parents, covariates) for j, one in self.mediators.items()
        }

    def total(self, found: Expectation) -> Quantity:
        fits = [one.fit for one in self.mediators.values()]
        own, *others = np.split(found.gradient, np.cumsum([self.fit.beta.size, *(fit.beta.size for fit in fits)])[:-1])
        total = self.fit.total(found.values, own)
        for fit, gradient in zip(fits, others) if self.fit.weights.linearize else ():
            total += Quantity(0.0, fit.through_beta(gradient))
        return total

    def expect(self, world: World, among: np.ndarray | None = None) -> Expectation:
        """Rows that are not `among` those count as 0."""
        fit, model, axes = self.fit, self.fit.model, [*world.chances, *world.drawn]
        outcome, causes = self._predictors(world.covariates) if world.covariates else self._observed
        counts = np.ones(len(model.y)) if among is None else among.astype(float)
        counts = counts * model.y if fit.relative else counts
        sizes = {j: len(model.exposures[j].terms) + 1 for j in axes}
        values, gradient = np.zeros(len(model.y)), np.zeros(outcome.shape)
        gradients = {j: np.zeros(one.shape) for j, one in causes.items()}

        def along(j: int, each: np.ndarray) -> np.ndarray:
            return each.reshape(*(sizes[j] if j == axis else 1 for axis in axes), -1)

        step = max(_CELLS // prod(sizes.values()), 16)
        for rows in (slice(start, start + step) for start in range(0, len(values), step)):

            def at(j: int, level: int, rows: slice = rows) -> np.ndarray:
                if j in sizes:
                    return along(j, np.arange(sizes[j]) == level)
                return _some(np.atleast_1d(world.levels.get(j, model.exposures[j].level)), rows) == level

            def seen(j: int, level: int, at: Indicator = at) -> np.ndarray:
                return np.array([world.seen[j] == level]) if j in world.seen else at(j, level)

            each = {j: chances(causes[j].eta(seen, rows, len(axes))) for j in world.drawn}
            factors = [along(j, np.array([1 - p[rows], p[rows]])) for j, p in world.chances.items()]
            factors += [reduce(np.add, (p * at(j, level) for level, p in enumerate(own))) for j, own in each.items()]
            share = reduce(np.multiply, factors, counts[rows])
            eta = outcome.eta(at, rows, len(axes))[0]
            risk, slope = fit.link(eta - fit.eta[rows] if fit.relative else eta)
            expected = share * risk
            values[rows] = expected.reshape(-1, expected.shape[-1]).sum(axis=0)
            if fit.weights.linearize:
                weight = fit.weights.values[rows]
                gradient += outcome.gradient((share * slope * weight)[None], at, rows)
                for j, own in each.items():
                    surprise = np.array([at(j, level) - p for level, p in enumerate(own)][1:])
                    slopes = _margin(expected[None], surprise.shape) * weight * surprise
                    gradients[j] += causes[j].gradient(slopes, seen, rows)
        if fit.relative:
            gradient -= model.x @ (fit.weights.values * values)
        return Expectation(values, np.concatenate([one.ravel() for one in (gradient, *gradients.values())]))
