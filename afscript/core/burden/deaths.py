"""Maternal deaths from iron-deficiency anemia: the PROFILES model, after Stoltzfus et al. (2003)."""

from dataclasses import dataclass
from math import log
from statistics import NormalDist


def spread(prevalence: float) -> float:
    """The standard deviation of haemoglobin in g/dL: 1.0 under 15% anemia, 1.2 from 15% to 30%, and 1.5 above."""
    rounded = round(prevalence, 12)
    return 1.0 if rounded < 0.15 else 1.2 if rounded <= 0.30 else 1.5


def mean_haemoglobin(prevalence: float, cutoff: float) -> float:
    """The mean of the normal distribution that has this share below the cut-off."""
    return cutoff - NormalDist(0, spread(prevalence)).inv_cdf(prevalence)


@dataclass(frozen=True)
class Shift:
    """Mean haemoglobin now, and without the anemia that is due to iron deficiency."""

    mean_hb: float
    mean_hb_without: float
    crosses_band: bool

    def par(self, rr: float) -> float:
        """1 − rr^(the gain in g/dL): the share of maternal deaths that is due to iron-deficiency anemia."""
        return float(1 - rr ** (self.mean_hb_without - self.mean_hb))


def shift(prevalence: float, iron_share: float, cutoff: float) -> Shift:
    without = prevalence * (1 - iron_share)
    return Shift(
        mean_haemoglobin(prevalence, cutoff), mean_haemoglobin(without, cutoff), spread(prevalence) != spread(without)
    )


def slopes(prevalence: float, iron_share: float, rr: float) -> tuple[float, float, float]:
    """Of `par` in each of the three, with the standard deviations held."""
    normal, without = NormalDist(), prevalence * (1 - iron_share)
    now, then = (spread(share) / normal.pdf(normal.inv_cdf(share)) for share in (prevalence, without))
    found = shift(prevalence, iron_share, 0.0)
    gain, rest = found.mean_hb_without - found.mean_hb, 1 - found.par(rr)
    by_gain = -rest * log(rr)
    return by_gain * (now - then * (1 - iron_share)), by_gain * then * prevalence, -rest * gain / rr
