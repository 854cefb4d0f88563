"""Carneiro et al. (2006): anemia as a function of age and of a group's latent prevalence of malaria parasites.

People enter only through their groups' counts, so the cost does not grow with their number.
docs/burden.md has the priors.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
from scipy import special

from afscript.core.burden.malaria_records import People
from afscript.core.burden.nuts import Array, Tuning, half_normal, informed_normal, normal, sample
from afscript.core.burden.posterior import Sampling
from afscript.core.common import Floats, Integers, Progress, combine

# Table 2: whether each variant has a round effect, a village effect, the interaction, and log age for the sigmoid.
VARIANTS = {
    "full": (1, 1, 1, 0),
    "reference": (0, 1, 1, 0),
    "no_village": (0, 0, 1, 0),
    "no_interaction": (0, 1, 0, 0),
    "log_age": (0, 1, 1, 1),
}


class Counts(NamedTuple):
    yes: Array
    of: Array


class Groups(NamedTuple):
    """`village` holds places in `villages`, which is all 0; `round` (without the first) and `band` are 0/1 matrices."""

    village: Integers
    villages: Array
    round: Floats
    band: Floats
    age: Floats
    anemia: Counts
    parasites: Counts
    men: Counts | None = None


@dataclass(frozen=True)
class Fit:
    """Draws of the parameters, and of each group's excess risk. `member` is each person's group."""

    parameters: dict[str, Floats]
    excess: Floats
    member: Integers
    dic: float
    effective_parameters: float
    divergences: int
    groups: Groups


def age_midpoint(years: Floats) -> Floats:
    """The middle of the paper's bands: single years under 5, and five years each from there."""
    return np.where(years < 5, np.floor(years) + 0.5, 5 * np.floor(years / 5) + 2.5)


def _counts(values: Floats, member: Integers) -> Counts:
    return Counts(np.bincount(member, values == 1), np.bincount(member, ~np.isnan(values)))


def _group(people: People) -> tuple[Groups, Integers]:
    anemia, parasites, age, village, round, _ = people
    member, example = combine([village, round, age])
    places, rounds, bands = (np.unique(column[example], return_inverse=True)[1] for column in (village, round, age))
    return Groups(
        places,
        np.zeros(places.max() + 1),
        np.eye(rounds.max() + 1)[rounds][:, 1:],
        np.eye(bands.max() + 1)[bands],
        age[example],
        _counts(anemia, member),
        _counts(parasites, member),
    ), member


def _observed(counts: Counts) -> tuple[Array, Array]:
    """The empirical logit, and its precision."""
    share = (counts.yes + 0.5) / (counts.of + 1)
    return jnp.log(share / (1 - share)), counts.of * share * (1 - share)


def _binomial(counts: Counts, log_odds: Array) -> Array:
    return jnp.sum(counts.yes * log_odds - counts.of * jax.nn.softplus(log_odds))


def _village_effects(
    name: str, groups: Groups, counts: Counts, rest: Array, sd: Array, noise: Array, on: Array = 1
) -> Array:
    """Normal(0, sd) by village, on top of the log odds `rest`. `noise` is the variance within a village."""

    def total(values: Array) -> Array:
        return groups.villages.at[groups.village].add(values)

    guess, precision = _observed(Counts(total(counts.yes), total(counts.of)))
    expected = _observed(Counts(total(counts.of * jax.nn.sigmoid(rest)), total(counts.of)))[0]
    precision = on * precision / (1 + precision * noise / total(1.0))
    return on * informed_normal(name, 0, sd, guess - expected, precision)[groups.village]


def _latent_prevalence(name: str, groups: Groups, counts: Counts) -> Array:
    """Equation 3, under a prior that lets small groups borrow from their village, round and age band."""
    sd_village, sd_group = 1.5 * half_normal(f"{name}_sd_village"), 0.7 * half_normal(f"{name}_sd_group")
    rest = _observed(Counts(counts.yes.sum(), counts.of.sum()))[0] + 2 * normal(f"{name}_level")
    bands = normal(f"{name}_band", groups.band.shape[1])
    rest += groups.band @ (bands - bands.mean()) + groups.round @ normal(f"{name}_round", groups.round.shape[1])
    mean = rest + _village_effects(f"{name}_village", groups, counts, rest, sd_village, sd_group**2)
    log_odds = informed_normal(name, mean, sd_group, *_observed(counts))
    numpyro.factor(f"{name}_counts", _binomial(counts, log_odds))
    return jax.nn.sigmoid(log_odds)


def _shared_sites(name: str) -> tuple[str, ...]:
    return tuple(f"{name}_{part}" for part in ("sd_village", "sd_group", "level", "band", "round"))


def log_odds_of_anemia(p: dict[str, Any], age: Any, parasites: Any, log_age: Any, xp: Any = np) -> Any:
    """Equation 10 without the village effect; with `log_age`, variant v of Table 2."""
    by_age = log_age * xp.log(age) + (1 - log_age) * p["a_star"] / (p["a_star"] + age)
    by_parasites = p["beta_p"] * parasites / (p["p_star"] + parasites) + p["beta_1"] * parasites * xp.log(age)
    return p["beta_0"] + p["beta_a1"] * by_age + by_parasites


def _main_model(data: tuple[Groups, Array]) -> None:
    """All five variants, switched by data, so that one compilation serves them. A term that is off keeps its prior.

    The paper's parameters lie along ridges, so what is sampled is the effect of 50% parasites, the change from 1 to 5
    years of age, and the mean log odds.
    """
    groups, (by_round, by_village, interaction, log_age) = data
    prevalence = _latent_prevalence("parasites", groups, groups.parasites)
    p = {"p_star": 3 * jnp.exp(normal("log_p_star")), "a_star": 4 * jnp.exp(normal("log_a_star")), "beta_0": 0}
    p["beta_p"] = 2.5 * normal("parasite_effect") * (2 * p["p_star"] + 1)
    one_to_five = jnp.where(log_age, jnp.log(5), p["a_star"] / (p["a_star"] + 5) - p["a_star"] / (p["a_star"] + 1))
    p["beta_a1"], p["beta_1"] = 2.5 * normal("age_effect") / one_to_five, interaction * 2 * normal("interaction")
    p["beta_s"], p["sd_village"] = by_round * normal("round", groups.round.shape[1]), half_normal("village_sd")
    rest = log_odds_of_anemia(p, groups.age, prevalence, log_age, jnp) + groups.round @ p["beta_s"]
    level = 3 * normal("level") - groups.anemia.of @ rest / groups.anemia.of.sum()
    log_odds = rest + level
    log_odds += _village_effects("village", groups, groups.anemia, log_odds, p["sd_village"], 0, by_village)
    numpyro.factor("anemia", _binomial(groups.anemia, log_odds))
    malaria = log_odds_of_anemia(p, groups.age, prevalence, log_age, jnp) - log_odds_of_anemia(
        p, groups.age, 0, log_age, jnp
    )
    excess = jax.nn.sigmoid(log_odds) - jax.nn.sigmoid(log_odds - malaria)  # equation 7
    for name, value in (p | {"beta_0": level, "log_odds": log_odds, "excess": excess}).items():
        numpyro.deterministic(name, value)


def women_excess(p: dict[str, Any], parasites: Any) -> Any:
    """The bracket of equation 9: the risk of anemia that women have on top of men's."""
    return p["p_f0"] + (1 - p["p_f0"]) * p["beta_m"] * parasites / (1 + p["beta_m"] * parasites)


def _women_model(groups: Groups) -> None:
    assert groups.men
    prevalence, men = (
        _latent_prevalence("parasites", groups, groups.parasites),
        _latent_prevalence("men", groups, groups.men),
    )
    p = {"p_f0": numpyro.sample("excess_without", numpyro.distributions.Uniform()), "beta_m": 3 * half_normal("slope")}
    risk = men + (1 - men) * women_excess(p, prevalence)
    log_odds = jnp.log(risk) - jnp.log1p(-risk)
    numpyro.factor("anemia", _binomial(groups.anemia, log_odds))
    mean = groups.anemia.of @ prevalence / groups.anemia.of.sum()
    excess = (1 - men) * (women_excess(p, prevalence) - p["p_f0"])
    for name, value in (p | {"women_excess": women_excess(p, mean), "log_odds": log_odds, "excess": excess}).items():
        numpyro.deterministic(name, value)


_MAIN_SITES = (
    "log_p_star",
    "log_a_star",
    "parasite_effect",
    "age_effect",
    "interaction",
    "round",
    "village_sd",
    "level",
)


def fit(variant: str, people: People, sampling: Sampling, progress: Progress) -> Fit:
    """`variant` is one of `VARIANTS`, or `women`."""
    if variant == "women":
        women, men = (np.where(people.female == sex, people.anemia, np.nan) for sex in (1, 0))
        groups, member = _group(people._replace(anemia=women, age=np.ones(len(women))))
        groups = groups._replace(men=_counts(men, member))
        tuning = Tuning(dense=("excess_without", "slope", *_shared_sites("parasites"), *_shared_sites("men")))
        posterior, names = sample(_women_model, groups, sampling, tuning, progress), ["p_f0", "beta_m", "women_excess"]
    else:
        groups, member = _group(people._replace(age=age_midpoint(people.age)))
        switches, tuning = (
            np.array(VARIANTS[variant], dtype=float),
            Tuning(dense=(*_MAIN_SITES, *_shared_sites("parasites"))),
        )
        posterior = sample(_main_model, (groups, switches), sampling, tuning, progress)
        by_round, by_village, interaction, log_age = VARIANTS[variant]
        names = ["beta_0", "beta_p", "p_star", "beta_a1", *["a_star"] * (1 - log_age), *["beta_1"] * interaction]
        names += ["sd_village"] * by_village + ["beta_s"] * by_round
    log_odds = posterior.draws["log_odds"]
    mean, at_mean = _deviance(groups.anemia, log_odds).mean(), _deviance(groups.anemia, log_odds.mean(axis=(0, 1)))
    parameters = {name: posterior.draws[name] for name in names}
    return Fit(
        parameters,
        posterior.draws["excess"],
        member,
        float(2 * mean - at_mean),
        float(mean - at_mean),
        posterior.divergences,
        groups,
    )


def _deviance(counts: Counts, log_odds: Floats) -> Any:
    """Of the anemia counts alone, as in the paper's Table 2."""
    ways = (
        special.gammaln(counts.of + 1) - special.gammaln(counts.yes + 1) - special.gammaln(counts.of - counts.yes + 1)
    )
    return -2 * (ways + counts.yes * log_odds - counts.of * np.logaddexp(0, log_odds)).sum(axis=-1)


def mean_risk(fitted: Fit, age: Floats, parasites: Floats) -> Floats:
    """The posterior mean risk of anemia in a village with no effect of its own (ages × prevalences)."""
    every = max(fitted.excess.shape[1] // 200, 1)
    draws = {name: values[:, ::every].reshape(-1, 1, 1) for name, values in fitted.parameters.items()}
    log_odds = log_odds_of_anemia({"a_star": 1, "beta_1": 0} | draws, age[:, None], parasites, "a_star" not in draws)
    return np.asarray(special.expit(log_odds).mean(axis=0))
