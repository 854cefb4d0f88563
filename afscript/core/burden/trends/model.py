"""Section 4: the hierarchical mixture model, on NumPyro. docs/burden.md gives the priors in words."""

from typing import Any

import jax.numpy as jnp
import numpy as np
import numpyro
from jax.scipy.special import erfc

from afscript.core.burden.nuts import Array, Posterior, Tuning, half_normal, normal, sample
from afscript.core.burden.posterior import Sampling
from afscript.core.burden.trends.inputs import EIGENVECTORS, Arrays
from afscript.core.burden.trends.mixture import DIRECTIONS, stick_breaking
from afscript.core.common import Progress

_MEANS = {"children": np.array([70.0, 90, 103, 115, 128]), "women": np.array([75.0, 100, 114, 127, 140])}
_SPREADS = np.array([12.0, 9, 8, 8, 9])
_TYPICAL_STICKS = np.array([-1.75, -1.0, -0.4, 0.15])  # weights of about 4%, 15%, 28%, 30% and 23%

# Prior scales on the probit scale for a shift of the distribution; those for its shape are `_SHAPE` times as large.
# The kinds are level, slope a decade and smooth trend, and for pregnancy level and slope.
_GLOBE = np.array([1.0, 0.2, 0.08, 0.5, 0.1])
_REGION_AND_COUNTRY = np.array([0.4, 0.1, 0.08, 0.1, 0.05])
_STUDY = np.array([0.15, 0.15, 0.15, 0.08])  # any source, subnational, off-age, and its difference by pregnancy
_COVARIATE = 0.4
_SHAPE = np.array([1, 0.4, 0.4, 0.4])
_KIND = np.array([0, 1, *[2] * EIGENVECTORS, 3, 4])  # of each coefficient of a country
_TRENDS = 2 + EIGENVECTORS


def _below(z: Array) -> Array:
    return erfc(-z / np.sqrt(2)) / 2


def _scales(name: str, priors: np.ndarray) -> Array:
    """For each prior scale, a spread for the shift and one that the three shapes share (priors × 4)."""
    return half_normal(name, len(priors), 2)[:, np.array([0, 1, 1, 1])] * (priors[:, None] * _SHAPE)


def _sticks(data: Arrays) -> tuple[Array, Array]:
    """Equation 4 for each source: α without the pregnancy term, and that term."""
    kinds = _KIND[:_TRENDS] if data.women is None else _KIND
    priors = _REGION_AND_COUNTRY[: kinds.max() + 1]
    region_sd, country_sd = (_scales(name, priors)[kinds] for name in ("region_sd", "country_sd"))
    globe = normal("globe", len(kinds), 4) * (_GLOBE[kinds, None] * _SHAPE)
    regions = globe + region_sd * normal("region", len(data.all_regions), len(kinds), 4)
    countries = regions[data.regions] + country_sd * normal("country", len(data.regions), len(kinds), 4)
    beta = normal("covariate", data.covariates.shape[1], 4) * _COVARIATE * _SHAPE
    study_sd = _scales("study_sd", _STUDY[: 3 if data.women is None else 4])
    own, sources = countries[data.country], len(data.country)
    # The study effect a and the extra effects b are independent normals, so they are sampled as their sum.
    study = jnp.sqrt(data.extra @ study_sd[:3] ** 2) * normal("study", sources, 4)
    alpha = (data.time[:, :, None] * own[:, :_TRENDS]).sum(axis=1) + data.covariates @ beta + study
    pregnancy = 0 * alpha
    if data.women is not None:
        pregnancy = own[:, -2] + data.time[:, 1:2] * own[:, -1] + study_sd[3] * normal("study_pregnancy", sources, 4)
    kept = {
        "regions": regions,
        "countries": countries,
        "country_spread": country_sd,
        "beta": beta,
        "study_spread": study_sd,
    }
    for name, value in (kept | {"typical": jnp.asarray(_TYPICAL_STICKS)}).items():
        numpyro.deterministic(name, value)
    return _TYPICAL_STICKS + alpha @ DIRECTIONS, pregnancy @ DIRECTIONS


def _model(data: Arrays) -> None:
    near = _MEANS["children" if data.women is None else "women"]
    # Positive gaps keep the means in order. Each gap and the middle mean have a prior standard deviation of 2 g/L.
    gaps = np.diff(near) * jnp.exp(2 / np.diff(near) * normal("gaps", 4))
    steps = jnp.concatenate([jnp.zeros(1), jnp.cumsum(gaps)])
    means = numpyro.deterministic("means", near[2] + 2 * normal("middle") + steps - steps[2])
    spreads = numpyro.deterministic("spreads", _SPREADS * jnp.exp(0.15 * normal("log_spreads", 5)))
    numpyro.deterministic("mean_shift", data.mean_shift)
    alpha, pregnancy = _sticks(data)
    by_status = [
        stick_breaking(_below(alpha + sign * pregnancy), jnp) for sign in ([-1] if data.women is None else [-1, 1])
    ]
    measured, blood = means[None], np.zeros(len(data.country), dtype=int)
    if data.capillary is not None:
        offset = numpyro.deterministic("capillary_offset", 4 * normal("offset"))
        measured, blood = jnp.stack([means, means - offset]), data.capillary
    by_source = jnp.zeros(len(data.country))
    for part, likelihood in ((data.records, _records), (data.summaries, _summaries)):
        if part is not None:
            # The components are shared, so the mixed density of both statuses is a mixture of the same five.
            share, source = part["pregnant"][:, None], part["source"]
            weights = (
                by_status[0][source]
                if data.women is None
                else (1 - share) * by_status[0][source] + share * by_status[1][source]
            )
            own = likelihood(part, weights, measured, spreads, jnp.asarray(blood)[source], data.mean_shift)
            by_source = by_source.at[source].add(own)
    numpyro.factor("likelihood", numpyro.deterministic("log_likelihood", by_source).sum())


def _mix(weights: Array, table: Array, blood: Array) -> Array:
    """Each part's weights over `table` (kinds of blood × components × values)."""
    mixed = weights @ table[0]
    return mixed if len(table) == 1 else jnp.where(blood[:, None], weights @ table[1], mixed)


def _records(
    part: dict[str, Any], weights: Array, means: Array, spreads: Array, blood: Array, mean_shift: Array
) -> Array:
    """The weighted log likelihood of the bins, given that values lie in the plausible range."""
    z = (part["edges"] - means[:, :, None]) / spreads[:, None]
    # Above a component's mean, differences of the upper tail keep their precision.
    bins = jnp.where(z[:, :, 1:] > 0, -jnp.diff(_below(-z)), jnp.diff(_below(z)))
    chance = _mix(weights, bins, blood) + 1e-30
    return (part["weights"] * jnp.log(chance)).sum(axis=1) - part["weights"].sum(axis=1) * jnp.log(chance.sum(axis=1))


def _summaries(
    part: dict[str, Any], weights: Array, means: Array, spreads: Array, blood: Array, mean_shift: Array
) -> Array:
    """The joint normal log likelihood of each part's mean and prevalences, with the mixture's own covariance.

    The statistics come in order: the mean first, then rising cut-offs. Each is conditioned on those before it.
    """
    z = (part["cutoffs"] - means[:, :, None]) / spreads[:, None]
    below = _below(z)
    mass_below = means[:, :, None] * below - spreads[:, None] * jnp.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    mean, square = _mix(weights, jnp.stack([means, means**2 + spreads**2], axis=-1), blood).T
    chosen = part["cutoff"].T[:, :, None] == np.arange(len(part["cutoffs"]))
    shares, masses = ((chosen * _mix(weights, table, blood)).sum(axis=2) for table in (below, mass_below))
    is_mean, present, ess, count = part["is_mean"][:, 0], part["present"].T, part["ess"].T, len(shares)
    residuals = list(part["values"].T - shares)
    residuals[0] = jnp.where(is_mean, part["values"][:, 0] - mean - mean_shift, residuals[0])
    covariance = {}
    for a in range(count):
        for b in range(a, count):
            single = shares[a] * (1 - shares[b])
            if a == 0:
                single = jnp.where(is_mean, masses[b] - mean * shares[b] if b else square - mean**2, single)
            covariance[a, b] = present[b] * single / jnp.maximum(ess[a], ess[b]) + (a == b) * part["variance"][:, a]
    total = 0
    for a in range(count):
        total -= present[a] * (residuals[a] ** 2 / covariance[a, a] + jnp.log(2 * np.pi * covariance[a, a])) / 2
        for b in range(a + 1, count):
            slope = covariance[a, b] / covariance[a, a]
            residuals[b] -= slope * residuals[a]
            for c in range(b, count):
                covariance[b, c] -= slope * covariance[a, c]
    return total


def fit(data: Arrays, sampling: Sampling, progress: Progress) -> Posterior:
    tuning = Tuning(acceptance=0.85, depth=9, dense=("middle", "gaps", "log_spreads", "globe", "covariate"), jitter=0.3)
    return sample(_model, data, sampling, tuning, progress)
