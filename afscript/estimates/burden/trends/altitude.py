"""Corrects unadjusted summaries from high countries, by what the records with altitudes show (section 3)."""

from dataclasses import dataclass, replace

import numpy as np

from afscript.core.burden.trends import preparation as prepare
from afscript.core.burden.trends.inputs import Source, Summaries
from afscript.core.common import EstimationError, Floats
from afscript.estimates.burden.trends.countries import Countries
from afscript.estimates.burden.trends.sheet import Sheet


@dataclass(frozen=True)
class _Example:
    shares: list[float]
    raw: Floats
    adjusted: Floats
    weight: Floats


class Corrector:
    """It learns each statistic's regression when that is first needed, so all examples must be in by then."""

    def __init__(self, countries: Countries) -> None:
        self.countries = countries
        self.corrected: set[str] = set()
        self._examples: list[_Example] = []
        self._regressions: dict[float, prepare.AltitudeCorrection] = {}

    def share_above(self, height: int, source: Source) -> float:
        return float(self.countries.above[height][source.country, source.year])

    def is_high(self, source: Source) -> bool:
        return self.share_above(1500, source) > prepare.HIGH_COUNTRY

    def _shares(self, source: Source) -> list[float]:
        return [self.share_above(height, source) for height in (1000, 2000)]

    def learn(self, source: Source, raw: Floats, adjusted: Floats, weight: Floats) -> None:
        shares = self._shares(source)
        if shares[0] > 0 and shares[1] >= 0:
            self._examples.append(_Example(shares, raw, adjusted, weight))

    def _regression(self, cutoff: float) -> prepare.AltitudeCorrection:
        if cutoff not in self._regressions:
            table = [
                [*(prepare.statistic(hb, one.weight, cutoff) for hb in (one.adjusted, one.raw)), *one.shares]
                for one in self._examples
            ]
            after, before, above_1000, above_2000 = np.reshape(table, (-1, 4)).T
            is_mean = cutoff == prepare.MEAN
            self._regressions[cutoff] = prepare.AltitudeCorrection.fit(after, before, above_1000, above_2000, is_mean)
        return self._regressions[cutoff]

    def correct(self, part: Summaries, sheet: Sheet, row: int) -> Summaries:
        cause, shares = (
            f"`{part.source.name}` is from a high country and not adjusted for altitude",
            self._shares(part.source),
        )
        if np.isnan(shares).any():
            raise sheet.error(row, cause, f"give `above_1000m` and `above_2000m` in {self.countries.sheet.table.name}")
        try:
            predicted = [
                self._regression(cutoff).predict(value, *shares)
                for cutoff, value in zip(part.cutoffs.tolist(), part.values)
            ]
        except EstimationError as problem:
            raise sheet.error(row, f"{cause}; {problem.message}", *problem.hints) from problem
        values, variances = np.transpose(predicted)
        self.corrected.add(part.source.name)
        return replace(part, values=values, variance=part.variance + variances)
