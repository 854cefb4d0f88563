"""Sections 2 and 3: from records and summaries as they come to what the likelihood reads."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from afscript.core import biomarkers, inference, means
from afscript.core.common import EstimationError, Floats
from afscript.core.design import make_design

DEFAULT_N = 100
DEFAULT_DEFF = 2.0
HIGH_COUNTRY = 0.05  # of the population above 1,500 m
PREGNANCY_YEARS = 32 * 7 / 365.25  # weeks 8 to 40
BIN_EDGES = np.arange(biomarkers.PLAUSIBLE_HB[0], biomarkers.PLAUSIBLE_HB[1] + 2)
MEAN = 0.0  # stands for the mean among a source's cut-offs


def adjust_for_altitude(hb: Floats, altitude: Floats, shift: Callable[[Floats], Floats]) -> Floats:
    """Equation 1, on the plausible values; the others become missing."""
    return biomarkers.plausible(hb) - shift(altitude)


def design_effect(hb: Floats, weight: Floats, cluster: Floats | None, stratum: Floats | None) -> float:
    """The median over the mean and the prevalences below 90 to 130 g/L. A stratum with one cluster is centred."""
    design = make_design(len(hb), weight, cluster, stratum, single="centered")
    return means.median_deff(inference.estimate(means.summaries(hb, means.ESS_CUTOFFS), design, np.arange(len(hb))))


def scaled_weights(weight: Floats, ess: float, pregnant: Floats | None = None) -> Floats:
    """They add up to the effective sample size, which pregnant and other women share as their numbers do."""
    status = np.zeros(len(weight), dtype=int) if pregnant is None else pregnant.astype(int)
    return weight / np.bincount(status, weight)[status] * ess * np.bincount(status)[status] / len(weight)


def summary_ess(n: Floats, ess: Floats, design_effects: Sequence[float]) -> Floats:
    """The given `ess`, else n (100 if missing) over the individual sources' median design effect (2 if none)."""
    deff = float(np.median(design_effects)) if len(design_effects) else DEFAULT_DEFF
    return np.where(np.isnan(ess), np.where(np.isnan(n), DEFAULT_N, n) / deff, ess)


def share_pregnant(births: Floats, stillbirths: Floats, women: Floats) -> Floats:
    """Section 2.4: a year's pregnancies last 32 weeks each. Missing stillbirths count as none."""
    return (births + np.nan_to_num(stillbirths)) * PREGNANCY_YEARS / women


def binned(hb: Floats, weight: Floats) -> Floats:
    """The weight in each g/L. Values are rounded down, so every share below a whole cut-off stays as it is."""
    places = np.clip(np.floor(hb + 1e-9) - BIN_EDGES[0], 0, len(BIN_EDGES) - 2).astype(int)
    return np.bincount(places, weight, len(BIN_EDGES) - 1).astype(float)


def statistic(hb: Floats, weight: Floats, cutoff: float) -> float:
    return float(np.average(hb if cutoff == MEAN else hb < cutoff - 1e-9, weights=weight))


def rounding_variance(values: Floats, is_mean: np.ndarray) -> Floats:
    """Of one source's printed values: a printed prevalence can be 0, which the model's never is."""
    variances = np.zeros(len(values))
    for own, fewest in ((is_mean, 0), (~is_mean, 2)):
        digits = next((d for d in range(fewest, 5) if np.allclose(values[own], values[own].round(d), 0, 1e-9)), 5)
        variances[own] = 10.0 ** (-2 * digits) / 12
    return variances


@dataclass(frozen=True)
class AltitudeCorrection:
    """Section 3: a statistic after adjustment, regressed on itself before, and on the shares living high up."""

    is_mean: bool
    coefficients: Floats
    covariance: Floats
    residual_variance: float

    @staticmethod
    def _columns(unadjusted: Floats, above_1000: Floats, above_2000: Floats, is_mean: bool) -> Floats:
        columns = [np.ones_like(unadjusted), above_1000, above_2000, above_1000 * above_2000]
        return np.column_stack(columns if is_mean else [*columns, unadjusted])

    @classmethod
    def fit(
        cls, adjusted: Floats, unadjusted: Floats, above_1000: Floats, above_2000: Floats, is_mean: bool
    ) -> "AltitudeCorrection":
        """One value a survey. For the mean, the coefficient of the unadjusted value is fixed at 1."""
        from statsmodels.regression.linear_model import OLS

        x = cls._columns(unadjusted, above_1000, above_2000, is_mean)
        if len(x) <= x.shape[1] or np.linalg.matrix_rank(x[:, :2]) < 2:
            raise EstimationError(
                f"correcting it needs at least {x.shape[1] + 1} individual sources with altitudes, from several "
                f"countries with people above 1,000 m, and there are {len(x)}",
                "add such sources, adjust this one yourself, or leave it out",
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # collinear shares are fine for predicting
            fit = OLS(adjusted - is_mean * unadjusted, x).fit()
            return cls(is_mean, fit.params, fit.cov_params(), float(fit.scale))

    def predict(self, unadjusted: float, above_1000: float, above_2000: float) -> tuple[float, float]:
        """The adjusted value, and its prediction variance."""
        x = self._columns(np.array([unadjusted]), np.array([above_1000]), np.array([above_2000]), self.is_mean)[0]
        value = float(x @ self.coefficients)
        adjusted = unadjusted + value if self.is_mean else min(max(value, 0), 1)
        return adjusted, float(x @ self.covariance @ x + self.residual_variance)
