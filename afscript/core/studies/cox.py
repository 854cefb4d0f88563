"""The weighted Cox model, with Breslow's ties and baseline hazard H."""

from dataclasses import dataclass, replace

import numpy as np

from afscript.core.common import EstimationError, Floats, Integers
from afscript.core.model import Model
from afscript.core.quantity import Quantity, Weights
from afscript.core.regression import Fit, Regression, cross_product
from afscript.core.studies.newton import maximize


class _RiskSets:
    """The sums of the partial likelihood. Their place k is the k-th event time, and place 0 is before the first."""

    def __init__(self, x: Floats, y: Floats, last: Integers, share: Floats, beta: Floats) -> None:
        size, eta = int(last.max()) + 1, beta @ x

        def at_risk(values: Floats) -> Floats:
            return np.cumsum(np.bincount(last, values, size)[::-1], dtype=float)[::-1]

        # A row that is in no risk set must not set the scale: all others could round to 0 beside it.
        self.shift = float(eta.max(where=(last > 0) & (share != 0), initial=-np.inf))
        self.relative = np.exp(np.minimum(eta - self.shift, 100))
        weighted, events = share * self.relative, np.bincount(last, share * y, size).astype(float)
        total = at_risk(weighted)
        self.total = np.where(total == 0, 1.0, total)  # a replicate may leave nobody at risk
        self.rate = events / self.total
        self.hazard = np.cumsum(self.rate)
        self.mean = np.array([at_risk(weighted * column) for column in x]) / self.total
        own_hazard = self.relative * self.hazard[last]
        self.residual: Floats = y - own_hazard
        exposure: Floats = share * own_hazard
        self.likelihood = float((share * y) @ (eta - self.shift) - events @ np.log(np.abs(self.total)))
        self.score = x @ (share * y - exposure)
        self.information = cross_product(x, exposure) - cross_product(self.mean, events)


@dataclass(frozen=True)
class CoxFit(Fit):
    """The intercept is log H at the event time `place`, so the risk by then is 1 − exp(−exp(η))."""

    cox: "Cox"
    sums: _RiskSets
    inverse: Floats
    scale: float  # the weight of all events
    place: int = 0

    def at(self, time: float | None) -> Fit:
        if time is None:
            return self
        place = int(np.searchsorted(self.cox.times, time, "right"))
        if time > self.cox.end:
            raise EstimationError(
                f"the time {time:.10g} is past the last follow-up, {self.cox.end:.10g}",
                "give `at=` an earlier time, in the unit of `time=`",
            )
        if not self.sums.hazard[place] > 0:
            raise EstimationError(
                f"there is no event by the time {time:.10g}; the first is at {self.cox.times[0]:.10g}",
                "give `at=` a later time, in the unit of `time=`",
            )
        change = np.log(self.sums.hazard[place]) - self.sums.shift - self.beta[0]
        return replace(self, beta=np.append(self.beta[0] + change, self.beta[1:]), eta=self.eta + change, place=place)

    def link(self, eta: Floats) -> tuple[Floats, Floats]:
        hazard = np.exp(np.minimum(eta, 700))
        survival = np.exp(-hazard)
        return -np.expm1(-hazard), hazard * survival

    def cases(self) -> Quantity:
        risk, slope = self.link(self.eta)
        return self.total(risk, self.model.x @ (self.weights.values * slope))

    def through_beta(self, gradient: Floats) -> Floats:
        """By way of the score residuals (Lin and Wei 1989), and of H, which also moves with the coefficients."""
        sums, last, y, until = self.sums, self.cox.last, self.model.y, slice(self.place + 1)
        by_hazard = gradient[0] / sums.hazard[self.place] if self.place else 0.0
        direction = self.inverse @ (gradient[1:] - by_hazard * (sums.mean[:, until] @ sums.rate[until]))
        # An event counts by its own value less `expected` at its time; time at risk counts the same, negated.
        expected = direction @ sums.mean
        expected[until] -= by_hazard / sums.total[until]
        # Side by side, so that each row finds both in one look-up.
        at_event, at_risk = np.column_stack([expected, np.cumsum(expected * sums.rate)]).take(last, axis=0).T
        influence = (direction @ self.model.x[1:]) * sums.residual - y * at_event
        return np.asarray(influence + sums.relative * at_risk) / self.scale


class Cox(Regression):
    """`last` is the number of event times at which each row is at risk."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        time = model.sampling.time
        assert time is not None
        self.times, self.end = np.unique(time[model.y == 1]), float(time.max())
        self.last, order = np.empty(len(time), dtype=np.intp), np.argsort(time)  # sorted keys are found much faster
        self.last[order] = np.searchsorted(self.times, time[order], "right")

    def fit(self, weights: Weights) -> Fit:
        if self.first and np.array_equal(self.first.weights.values, weights.values):  # at another time
            return replace(self.first, weights=weights)
        x, y = self.model.x[1:], self.model.y
        if not (scale := float(weights.values @ y)) > 0:
            raise EstimationError("there is no event", "check the outcome's definition")
        share = weights.values / scale
        beta, sums, inverse, undetermined = maximize(
            lambda beta: _RiskSets(x, y, self.last, share, beta), x, self.first, "Cox"
        )
        fit = CoxFit(
            self.model, weights, self.family, np.append(0.0, beta), beta @ x, share != 0,
            np.append(False, undetermined), self, sums, inverse, scale,
        )  # fmt: skip
        self.first = self.first or fit
        return fit


def cumulative_hazard(time: Floats, event: Floats) -> Floats:
    """Nelson and Aalen's estimate at each row's own time, which an imputation model needs (White and Royston 2009)."""
    _, place, rows = np.unique(time, return_inverse=True, return_counts=True)
    return np.cumsum(np.bincount(place, event) / np.cumsum(rows[::-1])[::-1])[place]
