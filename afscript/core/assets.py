"""The asset index: a first principal component, cut into weighted groups."""

from dataclasses import dataclass

import numpy as np

from afscript.core.common import EstimationError, Floats


@dataclass(frozen=True)
class AssetIndex:
    """`groups` count from 1. A constant column has the loading 0. `explained` is the component's share of variance."""

    scores: Floats
    groups: Floats
    loadings: Floats
    explained: float


def asset_index(assets: Floats, weight: Floats, groups: int) -> AssetIndex:
    """From complete rows (n × assets). The component is unweighted; the first asset loads positively."""
    varies = np.ptp(assets, axis=0) > 0 if len(assets) else np.zeros(assets.shape[1], dtype=bool)
    if not varies.any() or not weight.any():
        raise EstimationError(
            "no asset varies among the complete rows with a weight", "check the columns and their codes"
        )
    scaled = assets[:, varies] / np.abs(assets[:, varies]).max(axis=0)  # so that no square overflows
    standard = (scaled - scaled.mean(axis=0)) / scaled.std(axis=0, ddof=1)
    variances, vectors = np.linalg.eigh(standard.T @ standard / (len(assets) - 1))
    vector = vectors[:, -1]
    loadings = np.zeros(assets.shape[1])
    loadings[varies] = vector * np.sign(vector[np.abs(vector) > 1e-12][0])
    scores = np.round(standard @ loadings[varies], 10)  # so that equal households tie
    return AssetIndex(scores, weighted_groups(scores, weight, groups), loadings, float(variances[-1] / variances.sum()))


def weighted_groups(scores: Floats, weight: Floats, groups: int) -> Floats:
    """A group ends at the first score with that share of the weight at or below it, so ties stay together."""
    order = np.argsort(scores)
    share = np.cumsum(weight[order]) / weight.sum()
    ends = scores[order][np.searchsorted(share, np.arange(1, groups) / groups - 1e-12)]
    return np.searchsorted(ends, scores).astype(float) + 1
