"""From posterior draws to every country and year. Mean, anemia and severe anemia come from one distribution."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtr

from afscript.core.burden.trends.inputs import CUTOFFS, World, time_basis
from afscript.core.burden.trends.mixture import DIRECTIONS, stick_breaking
from afscript.core.common import Floats, Integers

TERMS = ("mean_hb", "anemia", "severe")
EVERYONE = "all"
GLOBE = "World"


@dataclass(frozen=True)
class Draws:
    """The model's draws (chains × draws × …), and the places of the countries that have their own."""

    sites: dict[str, Floats]
    surveyed: Integers
    divergences: int
    seed: int


@dataclass(frozen=True)
class Place:
    """`values` are chains × draws × years × TERMS; `people` is by year. `pregnant` is 0, 1 or EVERYONE."""

    level: str
    name: str
    pregnant: int | str
    values: Floats
    people: Floats


def country_values(
    draws: Draws, world: World, country: int, years: Integers, as_survey: bool = False
) -> dict[int, Floats]:
    """By pregnancy status. A country without data gets a new draw from its region in each draw.

    With `as_survey`, a national survey's own study effect is added: what such a survey would find.
    """
    sites, random = draws.sites, np.random.default_rng([draws.seed, country])
    if country in draws.surveyed:
        own = sites["countries"][:, :, np.searchsorted(draws.surveyed, country)]
    else:
        own = sites["regions"][:, :, world.region[country]]
        own = own + sites["country_spread"] * random.normal(size=own.shape)
    time = time_basis(len(world.years))[years]
    effects = time @ own[:, :, : time.shape[1]] + world.covariates[country, years] @ sites["beta"]
    if as_survey:
        effects = effects + sites["study_spread"][:, :, :1] * random.normal(size=effects.shape)
    pregnancy = time[:, :2] @ own[:, :, -2:] if world.group == "women" else 0
    values = {}
    for status, cutoffs in CUTOFFS[world.group].items():
        weights = stick_breaking(
            ndtr(sites["typical"][:, :, None] + (effects + (2 * status - 1) * pregnancy) @ DIRECTIONS)
        )
        below = (ndtr((cutoff - sites["means"]) / sites["spreads"]) for cutoff in cutoffs)
        values[status] = weights @ np.stack([sites["means"] + sites["mean_shift"][..., None], *below], axis=-1)
    return values


def places(draws: Draws, world: World, years: Integers) -> Iterator[Place]:
    """Countries one at a time, to bound the memory; then regions and the globe, where all populations are known."""
    totals: dict[tuple[str, int | str], tuple[Floats, Floats]] = {}
    for country, name in enumerate(world.countries):
        values: dict[int | str, Floats] = dict(country_values(draws, world, country, years).items())
        population, share = world.population[country, years], world.pregnant[country, years]
        people: dict[int | str, Floats] = {0: population}
        if world.group == "women":
            people = {0: population * (1 - share), 1: population * share, EVERYONE: population}
            if not np.isnan(share).any():
                values[EVERYONE] = values[0] * (1 - share[:, None]) + values[1] * share[:, None]
        for status, own in values.items():
            yield Place("country", name, status, own, people[status])
        for status, number in people.items():
            weighted = values.get(status, values[0] * np.nan) * number[:, None]
            for region in (world.regions[world.region[country]], GLOBE):
                before = totals.get((region, status), (0, 0))
                totals[region, status] = before[0] + weighted, before[1] + number
    for region in (*world.regions, GLOBE):
        for (name, status), (weighted, number) in totals.items():
            if name == region and not np.isnan(weighted).any():
                yield Place("region", region, status, weighted / number[:, None], number)


def waic(log_likelihood: Floats) -> tuple[float, float, float]:
    """WAIC on the deviance scale, its standard error and the effective parameters, with each source as one point."""
    flat = log_likelihood.reshape(-1, log_likelihood.shape[-1])
    penalty = flat.var(axis=0, ddof=1)
    each = -2 * (logsumexp(flat, axis=0) - np.log(len(flat)) - penalty)
    return float(each.sum()), float(np.sqrt(len(each) * each.var())), float(penalty.sum())
