"""Tests from estimates and their covariance."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from afscript.core.common import EstimationError, Floats

_SMALLEST_P = 1e-300


@dataclass(frozen=True)
class FTest:
    """Without a design there is no `df2`, and `df1` times the statistic is a chi-square."""

    statistic: float
    df1: float
    df2: float | None

    @property
    def p(self) -> float:
        f, q, d = self.statistic, self.df1, self.df2
        return max(float(special.chdtrc(q, f * q) if d is None else special.fdtrc(q, d, f)), _SMALLEST_P)


def t_quantile(level: float, df: float | None) -> float:
    return float(special.ndtri((1 + level) / 2) if df is None else special.stdtrit(df, (1 + level) / 2))


def two_sided(t: float, df: float | None) -> float:
    return FTest(t * t, 1, df).p


def wald(values: Floats, covariance: Floats, df: float | None, size: float = 0.0) -> FTest:
    """That q values are all 0: F = W(d − q + 1)/(dq) on q and d − q + 1 degrees of freedom (Korn and Graubard 1990).

    A variance that is negligible beside `size` is rounding error.
    """
    q, variances = len(values), np.diag(covariance)
    if df is not None and df < q:
        raise EstimationError(
            f"no test: {q} contrasts need at least as many degrees of freedom, and there are {df:.4g}"
        )
    scale = np.sqrt(np.maximum(variances, 1e-300))
    if (variances <= 1e-12 * size).any() or np.linalg.eigvalsh(covariance / np.outer(scale, scale))[0] < 1e-9:
        raise EstimationError("no test: the covariance is singular, as when two estimates are the same by construction")
    statistic = float(values @ np.linalg.solve(covariance, values))
    return FTest(statistic / q, q, None) if df is None else FTest(statistic * (df - q + 1) / (df * q), q, df - q + 1)


def rao_scott(shares: Floats, covariance: Floats, df: float) -> FTest:
    """Pearson's X² of a two-way table of shares, with Rao and Scott's (1984) second-order correction, as an F.

    `covariance` is that of the shares, row by row. The sample size cancels out.
    """
    rows, columns = shares.shape
    if min(rows, columns) < 2 or df < 1:
        raise EstimationError("no test: " + ("there are no degrees of freedom" if df < 1 else "nothing varies"))
    expected = np.outer(shares.sum(axis=1), shares.sum(axis=0))
    contrasts = np.kron(*((np.eye(n) - 1 / n)[:, 1:] for n in (rows, columns)))
    weighted = contrasts * np.divide(1, shares.ravel(), out=np.zeros(shares.size), where=shares.ravel() > 0)[:, None]
    simple = contrasts.T @ weighted
    if np.linalg.matrix_rank(simple) < len(simple):
        raise EstimationError("no test: too many cells are empty")
    effects = np.linalg.solve(simple, weighted.T @ covariance @ weighted)
    if not np.trace(effects) > 1e-300:
        raise EstimationError("no test: the covariance is singular")
    first = float(np.trace(effects) ** 2 / np.trace(effects @ effects))
    return FTest(float(((shares - expected) ** 2 / expected).sum() / np.trace(effects)), first, first * df)
