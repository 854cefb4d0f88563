"""Multiple imputation by chained equations (van Buuren), and Rubin's rules."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from afscript.core.causes.multinomial import chances, fit_levels
from afscript.core.common import Floats, Integers
from afscript.core.inference import Estimate, finish
from afscript.core.quantity import Quantity
from afscript.core.regression import inverse_of
from afscript.core.uncertainty import Error, Loading, Source, combination, joint

ROUNDS = 5
DONORS = 5
MOST_STRATA = 60  # with more, a stratum enters by the mean of its other rows
_PRIOR_SD = 2.5  # on the log odds for a category, or for one standard deviation: it keeps empty cells finite


@dataclass(frozen=True)
class Item:
    """A variable with NaN for missing. It is a category if it has `levels`. `columns` give it as a predictor."""

    values: Floats
    levels: Floats | None
    columns: Callable[[Floats], Sequence[np.ndarray]]


class Chain:
    """`interactions` are those of the analysis. Where one holds the variable being filled, the outcome stands in."""

    def __init__(
        self, items: Mapping[str, Item], stratum: Integers, interactions: Sequence[Sequence[str]], outcome: str
    ) -> None:
        self.items, self.stratum, self.interactions, self.outcome = items, stratum, interactions, outcome
        self.gaps = {name: gap for name, item in items.items() if (gap := np.isnan(item.values)).any()}
        self.strata = {name: self._strata(name) for name in self.gaps}

    def fill(self, random: np.random.Generator) -> dict[str, Floats]:
        """One imputation of each variable with gaps."""
        values = {name: item.values.copy() for name, item in self.items.items()}
        for name, gap in self.gaps.items():
            values[name][gap] = random.choice(values[name][~gap], gap.sum())
        columns = {name: self._columns(name, own) for name, own in values.items()}
        starts: dict[str, Floats] = {}
        for name in [*self.gaps] * (ROUNDS if len(self.gaps) > 1 else 1):
            gap, levels, own = self.gaps[name], self.items[name].levels, values[name]
            x = self._matrix(name, columns)
            # Unlike a mask, `compress` keeps each column of the model in one piece, which the fits read faster.
            x, new = x.compress(~gap, axis=1), x.compress(gap, axis=1)
            if levels is None:
                own[gap] = _matched(x, own[~gap], new, random)
            elif len(levels) > 1:
                start = starts.get(name, np.zeros((len(levels) - 1, len(x))))
                drawn, starts[name] = _drawn(x, np.searchsorted(levels, own[~gap]), new, start, random)
                own[gap] = levels[drawn]
            columns[name] = self._columns(name, own)
        return {name: values[name] for name in self.gaps}

    def _columns(self, name: str, values: Floats) -> list[Floats]:
        found = [np.asarray(column, dtype=float) for column in self.items[name].columns(values)]
        return found if self.items[name].levels is not None else list(map(_standard, found))

    def _matrix(self, name: str, columns: Mapping[str, list[Floats]]) -> Floats:
        rows = [np.ones(len(self.stratum)), *(x for other, own in columns.items() if other != name for x in own)]
        for names in self.interactions:
            factors = [columns.get(self.outcome if other == name else other, []) for other in names]
            rows += [np.prod(chosen, axis=0) for chosen in product(*factors)]
        return np.array(rows + self.strata[name])

    def _strata(self, name: str) -> list[np.ndarray]:
        strata, item, known = int(self.stratum.max()) + 1, self.items[name], ~self.gaps[name]
        if strata <= min(MOST_STRATA, known.sum() / 10):
            return [self.stratum == one for one in range(1, strata)]
        rows, others = [], np.bincount(self.stratum, known)[self.stratum] - known
        for values in [item.values] if item.levels is None else [item.values == level for level in item.levels[1:]]:
            centred = np.where(known, values - values[known].mean(), 0)
            rows.append(_standard((np.bincount(self.stratum, centred)[self.stratum] - centred) / (others + 5)))
        return rows if strata > 1 else []


def _standard(values: Floats) -> Floats:
    return np.asarray((values - values.mean()) / (values.std() or 1))


def _normal(covariance: Floats, random: np.random.Generator) -> Floats:
    sizes, vectors = np.linalg.eigh(covariance)
    # The symmetric root does not hang on the signs of the vectors, which differ between machines.
    return np.asarray((vectors * np.sqrt(np.maximum(sizes, 0))) @ (vectors.T @ random.standard_normal(len(sizes))))


def _drawn(
    x: Floats, level: Integers, new: Floats, start: Floats, random: np.random.Generator
) -> tuple[Integers, Floats]:
    """Levels from a logistic model whose coefficients are drawn, and that model's estimate."""
    ridge = np.append(0.01, np.full(len(x) - 1, _PRIOR_SD**-2))
    fit = fit_levels(x, level, np.ones(len(level)), start, ridge, tolerance=0.1 / len(level))
    beta = fit.beta + _normal(fit.inverse, random).reshape(start.shape)
    below = np.cumsum(chances(beta @ new), axis=0)[:-1]
    return (random.random(new.shape[1]) > below).sum(axis=0), fit.beta


def _matched(x: Floats, y: Floats, new: Floats, random: np.random.Generator) -> Floats:
    """Predictive mean matching: the value of one of the rows whose predictions are nearest, with drawn coefficients."""
    inverse = inverse_of(x @ x.T + 1e-5 * np.eye(len(x)), 1e-13)[0]
    fitted = (beta := inverse @ (x @ y)) @ x
    spread = np.sqrt(((y - fitted) ** 2).sum() / random.chisquare(max(len(y) - len(x), 1)))
    wanted = (beta + spread * _normal(inverse, random)) @ new
    order = np.lexsort((random.random(len(y)), fitted))
    ranked, donors = fitted[order], min(DONORS, len(y))
    near = np.clip(np.searchsorted(ranked, wanted) - donors, 0, max(len(y) - 2 * donors, 0))[:, None]
    near = near + np.arange(min(2 * donors, len(y)))
    nearest = np.take_along_axis(near, np.argsort(np.abs(ranked[near] - wanted[:, None]), axis=1), axis=1)
    pick = ranked[nearest[np.arange(len(wanted)), random.integers(donors, size=len(wanted))]]
    # Among rows with the same prediction, as when all predictors are categories, any may give its value.
    return np.asarray(y[order[random.integers(np.searchsorted(ranked, pick), np.searchsorted(ranked, pick, "right"))]])


def rubin(runs: Sequence[Sequence[Estimate | None]], level: float, source: Source) -> list[Estimate]:
    """Combines each term over the imputations, ratios on the log, with Barnard and Rubin's (1999) degrees of freedom.

    `runs` has a row for each term. `source` stands for the chance in these imputations.
    """
    combined = [_combined(own, level, source) for own in runs]
    places = [place for place, (found, _) in enumerate(combined) if found.uncertainty]
    if not places:
        return [found for found, _ in combined]
    # The mean of the imputations' loadings lacks a little of their mean covariance. A further source makes that up.
    by_term = [
        [combination([slope], [one and one.uncertainty or ()]) for slope, one in zip(combined[at][1], runs[at])]
        for at in places
    ]
    each = list(zip(*by_term))
    mean = [combination([1 / len(each)] * len(each), own) for own in by_term]
    sizes, vectors = np.linalg.eigh(np.mean([joint(own).covariance for own in each], axis=0) - joint(mean).covariance)
    rest, estimates = Source(name=object()), [found for found, _ in combined]
    for at, within, loading in zip(places, mean, vectors * np.sqrt(np.maximum(sizes, 0))):
        error = Error(rest, Loading(np.arange(len(places)), loading))
        estimates[at] = replace(estimates[at], uncertainty=(*within, (1.0, error), *(estimates[at].uncertainty or ())))
    return estimates


def _combined(runs: Sequence[Estimate | None], level: float, source: Source) -> tuple[Estimate, Floats]:
    """The estimate, whose uncertainty is that between imputations alone, and its slope in each imputation's."""
    usable = [one for one in runs if one and one.value is not None and one.shape]
    last, m = next(one for one in reversed(runs) if one), len(runs)
    if len(usable) < m or not usable[0].shape:
        reason = next((one.note for one in runs if one and one.value is None and one.note), "it can't be estimated")
        return Estimate(last.term, note=f"in {m - len(usable)} of {m} imputations, {reason}"), np.zeros(m)
    values, on_log = np.array([one.value for one in usable]), usable[0].shape.scale == "ratio"
    if not np.ptp(values):
        value, slopes, spread = float(values[0]), np.ones(m), np.zeros(m)
    elif on_log:
        value = float(np.exp(np.log(values).mean()))
        slopes, spread = value / values, value * np.log(values / value)
    else:
        value, slopes, spread = float(values.mean()), np.ones(m), values - values.mean()
    spread = spread * np.sqrt((1 + 1 / m) / (m - 1))
    within, between = float(np.mean((slopes * np.array([one.se for one in usable], dtype=float)) ** 2)), spread @ spread
    df, share = min(one.df or 0 for one in usable), float(between / (within + between or 1))
    if share > 0 and df:
        df = 1 / (share**2 / (m - 1) + (df + 3) / ((df + 1) * df * max(1 - share, 1e-9)))
    note = next((one.note for one in usable if one.se is None and one.note), "")
    found = finish(replace(usable[0].shape, quantity=Quantity(value)), within + between, note, df, level)
    if found.se is None:
        return found, slopes
    error = Error(source, Loading(np.arange(m), spread), most_df=df)
    uncertainty = ((1.0, error),) if all(one.uncertainty for one in usable) else None
    return replace(found, fmi=share and share + (1 - share) * 2 / (df + 3), uncertainty=uncertainty), slopes
