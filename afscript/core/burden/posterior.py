"""Summaries of posterior draws. Nothing here needs JAX, so saved draws can be read without it."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from afscript.core.common import Floats

CONVERGED_RHAT = 1.05
CONVERGED_DRAWS = 50
CONVERGED_DIVERGENCES = 0.01


@dataclass(frozen=True)
class Sampling:
    """`draws` are kept from each chain, after as many for warming up."""

    draws: int
    seed: int = 1
    chains: int = 2


@dataclass(frozen=True)
class Summary:
    mean: Floats
    sd: Floats
    lower: Floats
    upper: Floats
    rhat: Floats
    effective: Floats


def summarize(draws: Floats, level: float = 0.95) -> Summary:
    """Of draws shaped chains × draws × …: the mean, the equal-tailed interval, split R-hat and the effective draws.

    The last two follow Gelman et al., Bayesian Data Analysis (3rd edition), with Geyer's initial monotone sequence.
    """
    n = draws.shape[1] // 2
    halves = np.concatenate([draws[:, :n], draws[:, -n:]])
    within = halves.var(axis=1, ddof=1).mean(axis=0)
    total = within * (n - 1) / n + halves.mean(axis=1).var(axis=0, ddof=1)
    spectrum = fft.rfft(halves - halves.mean(axis=1, keepdims=True), 2 * n, axis=1)
    covariance = fft.irfft(np.abs(spectrum) ** 2, axis=1)[:, :n].mean(axis=0) / n
    with np.errstate(all="ignore"):
        correlation = 1 - (within - covariance) / total
        rhat = np.sqrt(total / within)
    correlation[0] = 1
    pairs = np.minimum.accumulate(np.maximum(correlation[: n - 1 : 2] + correlation[1::2], 0), axis=0)
    effective = len(halves) * n / np.maximum(2 * pairs.sum(axis=0) - 1, 1 / np.log10(len(halves) * n))
    lower, upper = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=(0, 1))
    # A chain that never moved has no variance of its own; it counts as far from converged.
    rhat, effective = np.nan_to_num(rhat, nan=99, posinf=99), np.nan_to_num(effective, nan=1)
    return Summary(draws.mean(axis=(0, 1)), draws.std(axis=(0, 1)), lower, upper, rhat, effective)
