"""Inverse-variance pooling of ratios, on the log scale."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from afscript.core.common import Floats

Z95 = NormalDist().inv_cdf(0.975)


@dataclass(frozen=True)
class Pooled:
    """`weights` are each study's share. `p` is that of Cochran's Q."""

    ratio: float
    se: float
    lower: float
    upper: float
    tau2: float
    q: float
    i2: float
    p: float
    weights: Floats


def log_se(lower: Floats, upper: Floats) -> Floats:
    """The standard error of the log ratio, from 95% limits."""
    return (np.log(upper) - np.log(lower)) / (2 * Z95)


def pool(ratios: Floats, se: Floats, random: bool, level: float = 0.95, attenuate: float = 0.0) -> Pooled:
    """DerSimonian and Laird's random effects, or a fixed effect. Attenuation maps r to 1 − (1 − a)(1 − r)."""
    from statsmodels.stats.meta_analysis import combine_effects

    with np.errstate(all="ignore"):
        fit = combine_effects(np.log(ratios), se**2, method_re="dl")
    # statsmodels lets τ² and I² fall below 0; they stop there, and the random effects are then the fixed ones.
    between = random and fit.tau2 > 0
    mean, sd = (fit.mean_effect_re, fit.sd_eff_w_re) if between else (fit.mean_effect_fe, fit.sd_eff_w_fe)
    ends = np.exp(mean + sd * NormalDist().inv_cdf((1 + level) / 2) * np.array([0, -1, 1]))
    ratio, lower, upper = map(float, 1 - (1 - attenuate) * (1 - ends))
    return Pooled(
        ratio,
        float((1 - attenuate) * ends[0] * sd),
        lower,
        upper,
        float(fit.tau2) if between else 0.0,
        float(fit.q),
        float(fit.i2) if fit.q > len(ratios) - 1 else 0.0,
        float(fit.test_homogeneity().pvalue),
        fit.weights_rel_re if between else fit.weights_rel_fe,
    )
