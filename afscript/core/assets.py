"""The asset index: a first principal component, cut into weighted groups."""

from dataclasses import dataclass, replace

import numpy as np

from afscript.core.common import EstimationError, Floats


@dataclass(frozen=True)
class AssetIndex:
    """The score is (assets − centre) · `slopes`, and a group ends at each of `ends`.

    A constant column has the loading 0. `explained` is the component's share of variance.
    """

    centre: Floats
    slopes: Floats
    ends: Floats
    loadings: Floats
    explained: float

    def apply(self, assets: Floats) -> tuple[Floats, Floats]:
        """The scores, and the groups from 1."""
        scores = np.round((assets - self.centre) @ self.slopes, 10)  # so that equal households tie
        return scores, np.searchsorted(self.ends, scores).astype(float) + 1


def asset_index(assets: Floats, weight: Floats, groups: int, frequencies: Floats | None = None) -> AssetIndex:
    """From complete rows (n × assets). The first asset loads positively.

    The component is unweighted, but for a replicate's `frequencies`.
    """
    times = np.ones(len(assets)) if frequencies is None else np.maximum(frequencies, 0)
    present = assets[times > 0]
    varies = np.ptp(present, axis=0) > 0 if len(present) else np.zeros(assets.shape[1], dtype=bool)
    if not varies.any() or not (weight * times).any():
        raise EstimationError(
            "no asset varies among the complete rows with a weight", "check the columns and their codes"
        )
    size = np.abs(assets[:, varies]).max(axis=0)  # so that no square overflows
    scaled = assets[:, varies] / size
    mean = np.average(scaled, axis=0, weights=times)
    covariance = ((scaled - mean).T * times) @ (scaled - mean) / (times.sum() - 1)
    spread = np.sqrt(np.diag(covariance))
    variances, vectors = np.linalg.eigh(covariance / np.outer(spread, spread))
    vector = vectors[:, -1]
    centre, slopes, loadings = np.zeros((3, assets.shape[1]))
    loadings[varies] = vector * np.sign(vector[np.abs(vector) > 1e-12][0])
    centre[varies], slopes[varies] = mean * size, loadings[varies] / spread / size
    index = AssetIndex(centre, slopes, np.zeros(0), loadings, float(variances[-1] / variances.sum()))
    return replace(index, ends=_group_ends(index.apply(assets)[0], weight * times, groups))


def _group_ends(scores: Floats, weight: Floats, groups: int) -> Floats:
    """A group ends at the first score with that share of the weight at or below it, so ties stay together."""
    order = np.argsort(scores)
    share = np.cumsum(weight[order]) / weight.sum()
    return np.asarray(scores[order][np.searchsorted(share, np.arange(1, groups) / groups - 1e-12)])
