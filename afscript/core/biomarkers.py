"""Adjustments of haemoglobin and of other biomarkers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from afscript.core.common import EstimationError, Floats

ZERO_BECOMES = 0.001
PLAUSIBLE_HB = (25.0, 200.0)  # g/L; WHO's methods for its anaemia estimates (2021), section 2.1


def grams_per_litre(haemoglobin: Floats) -> float:
    """What one unit of these values is in g/L: 10 if their median is under 25 (g/dL), else 1."""
    return 10.0 if np.nanmedian(haemoglobin) < PLAUSIBLE_HB[0] else 1.0


def plausible(haemoglobin: Floats, unit: Floats | float = 1.0) -> Floats:
    """The values, missing where they lie outside 25–200 g/L."""
    low, high = PLAUSIBLE_HB
    return np.where((haemoglobin >= low / unit) & (haemoglobin <= high / unit), haemoglobin, np.nan)


@dataclass(frozen=True)
class Brinda:
    """For each marker its slope and its reference (a log). `n` rows were complete."""

    slopes: Floats
    references: Floats
    n: int

    def apply(self, values: Floats, markers: Sequence[Floats]) -> Floats:
        """exp(ln value − Σ β·max(ln marker − reference, 0))."""
        excess = np.maximum(np.column_stack([_log(marker) for marker in markers]) - self.references, 0) @ self.slopes
        # Scaling the value itself keeps it exact where nothing is taken off, as it must be beside a cut-off.
        return np.where(values == 0, ZERO_BECOMES, values) * np.exp(-excess)


def _log(values: Floats) -> Floats:
    return np.log(np.where(values == 0, ZERO_BECOMES, values))


def _lowest_decile(values: Floats, frequencies: Floats | None) -> float:
    """With frequencies, the mean over one row's width, which is the usual interpolation where they are whole."""
    if frequencies is None:
        return float(np.nanquantile(values, 0.1))
    order = np.argsort(values)[: int((~np.isnan(values)).sum())]
    times = np.maximum(frequencies[order], 0)
    counts, sums = np.append(0, np.cumsum(times)), np.append(0, np.cumsum(times * values[order]))
    return float(np.diff(np.interp(0.1 * (counts[-1] - 1) + np.arange(2), counts, sums))[0])


def brinda(
    values: Floats, markers: Sequence[Floats], references: Sequence[float | None], frequencies: Floats | None = None
) -> Brinda:
    """Least squares on the logs, unweighted but for a replicate's `frequencies`.

    A reference of None is the marker's lowest decile. Zeros become 0.001 first (Namaste et al. 2017).
    """
    y, *logs = map(_log, (values, *markers))
    x = np.column_stack([np.ones(len(y)), *logs])
    complete = ~np.isnan(y + x.sum(axis=1))
    if complete.sum() <= x.shape[1]:
        raise EstimationError(f"only {complete.sum()} rows have all the values", "the regression needs more rows")
    x, y = x[complete], y[complete]
    if frequencies is not None:
        x, y = (x.T * frequencies[complete]) @ x, (x.T * frequencies[complete]) @ y  # the normal equations
    coefficients, _, rank, _ = np.linalg.lstsq(x, y, rcond=1e-10)
    if rank < x.shape[1]:
        raise EstimationError("a marker of inflammation is constant, or the two are collinear", "leave that one out")
    levels = np.array(
        [_lowest_decile(log, frequencies) if level is None else level for log, level in zip(logs, references)]
    )
    return Brinda(coefficients[1:], levels, int(complete.sum()))
