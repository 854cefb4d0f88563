"""Joins an estimator to a design: standard errors, degrees of freedom and intervals."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from afscript.core import replicates as resampling
from afscript.core.common import EstimationError, Floats, Integers
from afscript.core.design import Design, Domain
from afscript.core.quantity import Estimator, Quantity, Scale, Term, Weights
from afscript.core.testing import t_quantile
from afscript.core.uncertainty import Error, Loading, Source, Uncertainty

Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
_FAILED_DRAWS_ALLOWED = 0.1


@dataclass(frozen=True)
class Inference:
    """`variance` is `linear`, `jackknife`, `bootstrap`, or `none` for values alone. Replicate weights go first."""

    level: float = 0.95
    variance: str = "linear"
    draws: int = 500
    seed: int = 1


@dataclass(frozen=True)
class Estimate:
    term: str
    value: float | None = None
    se: float | None = None
    lower: float | None = None
    upper: float | None = None
    df: float | None = None
    deff: float | None = None
    note: str | None = None
    uncertainty: Uncertainty | None = None
    shape: Term | None = None  # its term without the quantity, to give it another variance
    fmi: float | None = None


def estimate(
    estimator: Estimator,
    design: Design,
    rows: Integers,
    inference: Inference = Inference(),  # noqa: B008 (it is immutable)
    population: Integers | None = None,
    mapper: Mapper = map,
    source: Source | None = None,
) -> list[Estimate]:
    """Runs an estimator that was made for `rows` (in rising order) of the design.

    With `population`, which includes `rows`, each stratum's rows are scaled up to its weight in the population.
    `mapper` runs the replicates; it may show progress or use threads. `source` is where the design came from.
    """
    if inference.variance == "none" and population is None:
        return _bare(estimator(Weights(design.weight[rows], linearize=False)))
    design.check_single()
    domain = own = Domain(design, rows)
    if population is not None:
        estimator = reweighted(estimator, np.searchsorted(population, rows), design.stratum[design.cluster[population]])
        rows = population
    for calibration in reversed(design.calibrations):
        wider = calibration.around(rows)
        estimator, rows = (
            calibrated(estimator, np.searchsorted(wider, rows), calibration.group[wider], calibration.totals),
            wider,
        )
    domain = domain if rows is domain.rows else Domain(design, rows)
    linear = inference.variance == "linear" and not design.replicates
    with np.errstate(all="ignore"):
        linearize = inference.variance != "jackknife" and not design.replicates
        terms = [_finite(term) for term in estimator(Weights(domain.weight, linearize))]
        if inference.variance == "none":
            return _bare(terms)
        spreads = [_linearized(term, domain) for term in terms]
        if not linear:
            spreads = _replicated(estimator, terms, spreads, domain, inference, mapper)
        key = (
            (inference.seed, inference.draws, domain.clusters.tobytes()) if inference.variance == "bootstrap" else None
        )
        source, estimates = source or Source(design=design), []
        for term, spread in zip(terms, spreads):
            found = finish(term, spread.variance, spread.note, own.df, inference.level)
            if found.se is not None and spread.loading:
                error = Error(source, spread.loading, own.clusters, own.dfs, spread.draws, key)
                found = replace(found, uncertainty=((1.0, error),))
            estimates.append(found)
        return estimates


def _bare(terms: list[Term]) -> list[Estimate]:
    return [Estimate(term.name, term.quantity.value if term.quantity else None) for term in map(_finite, terms)]


class _Spread(NamedTuple):
    variance: float = np.nan
    loading: Loading | None = None
    draws: Loading | None = None
    note: str = ""


def _linearized(term: Term, domain: Domain) -> _Spread:
    if not (term.quantity and np.ndim(term.quantity.influence)):
        return _Spread(0.0 if term.quantity else np.nan)
    variance, totals, means = domain.linearized(term.quantity.influence)
    return _Spread(variance, Loading(domain.clusters, totals, domain.strata, -means))


def _finite(term: Term) -> Term:
    if term.quantity and not np.isfinite(term.quantity.value):
        return replace(term, quantity=None, note=term.note or "it is not a finite number on these rows")
    return term


def reweighted(estimator: Estimator, analysed: Integers, stratum: Integers) -> Estimator:
    """The estimator on w_i · N_h/A_h, N_h being stratum h's whole weight and A_h that of its analysed rows.

    The factors are estimated, so they enter the influence values (Ko et al. 2022, complete-case weights).
    """
    own, strata = stratum[analysed], int(stratum.max()) + 1

    def run(weights: Weights) -> list[Term]:
        weight = weights.values[analysed]
        part = np.bincount(own, weight, strata)
        part[part == 0] = np.inf
        factor = (np.bincount(stratum, weights.values) / part)[own]

        def widen(term: Term) -> Term:
            if not (term.quantity and weights.linearize):
                return term
            mean = np.bincount(own, weight * term.quantity.influence, strata) / part
            influence = mean[stratum]
            influence[analysed] += factor * (term.quantity.influence - mean[own])
            return replace(term, quantity=Quantity(term.quantity.value, influence))

        return [widen(term) for term in estimator(Weights(weight * factor, weights.linearize))]

    return run


def calibrated(estimator: Estimator, analysed: Integers, group: Integers, totals: Floats) -> Estimator:
    """The estimator on w_i · T_g/W_g, W_g being the weight of group g, which is there whole. Group -1 stays.

    The factors are estimated: the influence value is T_g/W_g times u_i less its group's mean, as in R's `postStratify`.
    """
    own = group[analysed] + 1

    def run(weights: Weights) -> list[Term]:
        whole = np.bincount(group + 1, weights.values, len(totals) + 1)
        if not whole[own[own > 0]].all():
            raise EstimationError("a group of the calibration has no weight")
        whole[(whole == 0) | (np.arange(len(whole)) == 0)] = np.inf
        factor, weight = np.append(1.0, totals / whole[1:]), weights.values[analysed]

        def widen(term: Term) -> Term:
            if not (term.quantity and weights.linearize):
                return term
            influence = -(np.bincount(own, weight * term.quantity.influence, len(whole)) / whole)[group + 1]
            influence[analysed] += term.quantity.influence
            return replace(term, quantity=Quantity(term.quantity.value, influence * factor[group + 1]))

        return [widen(term) for term in estimator(Weights(weight * factor[own], weights.linearize))]

    return run


def _replicated(
    estimator: Estimator, terms: list[Term], linear: list[_Spread], domain: Domain, inference: Inference, mapper: Mapper
) -> list[_Spread]:
    if given := domain.design.replicates:
        replicates, kind = resampling.supplied(domain), " and ".join(dict.fromkeys(one.type for one in given))
    elif inference.variance == "jackknife":
        replicates, kind = resampling.jackknife(domain), "jackknife"
    else:
        replicates, kind = resampling.bootstrap(domain, inference.draws, inference.seed), "bootstrap"

    def run(replicate: resampling.Replicate) -> Floats:
        try:
            with np.errstate(all="ignore"):
                return _values(estimator(Weights(replicate.weights(), linearize=False)))
        except EstimationError:
            return np.full(len(terms), np.nan)

    each = np.reshape(list(mapper(run, replicates)), (len(replicates), len(terms)))
    units, spreads = np.array([replicate.unit for replicate in replicates], dtype=int), []
    for term, own, line in zip(terms, each.T, linear):
        values, note = deviations(term, own, replicates, kind, "" if given else "; try variance=linear")
        variance = float(values @ values)
        if given:
            spreads.append(_Spread(variance, Loading(units, values), note=note))
        elif kind == "jackknife":
            spreads.append(_Spread(variance, _jackknife_loading(units, values, domain), note=note))
        else:
            # Other domains get other draws. Beside those, the correlation is the linearized one.
            loading = line.loading and line.loading.times(np.sqrt(variance / (line.variance or 1)))
            spreads.append(_Spread(variance, loading, Loading(units, values), note))
    return spreads


def deviations(
    term: Term, each: Floats, replicates: Sequence[resampling.Replicate], kind: str, remedy: str = ""
) -> tuple[Floats, str]:
    """From a term's value in `each` replicate: numbers whose squares add up to its variance, and a note on failures."""
    value = term.quantity.value if term.quantity else np.nan
    # A ratio is replicated on the log, where its interval is built.
    found = value * np.log(each / value) if term.scale == "ratio" else each - value
    found, failed = found * np.sqrt([one.coefficient for one in replicates]), ~np.isfinite(found)
    if not (term.quantity and failed.any()):
        return found, ""
    note = f"{failed.sum():,} of {len(replicates):,} {kind} replicates could not be fitted "
    note += f"(first the one {replicates[int(np.argmax(failed))].name()})"
    # Bootstrap replicates are exchangeable, so the others stand in for a few. In any other scheme each counts.
    if kind == "bootstrap" and failed.mean() <= _FAILED_DRAWS_ALLOWED:
        return np.where(failed, 0, found) / np.sqrt(1 - failed.mean()), f"{note} and are left out"
    return found * np.nan, f"{note}, so there is no interval{remedy}"


def _jackknife_loading(units: Integers, values: Floats, domain: Domain) -> Loading:
    """Dropping a cluster moves an estimate against that cluster's total, so the signs turn."""
    own, levels, scaled = np.zeros(len(domain.clusters)), np.zeros(len(domain.strata)), units < 0
    own[units[~scaled]] = -values[~scaled]
    levels[~units[scaled]] = -values[scaled] / np.sqrt(domain.absent[~units[scaled]])
    return Loading(domain.clusters, own - levels[domain.stratum], domain.strata, levels)


def _values(terms: list[Term]) -> Floats:
    return np.array([term.quantity.value if term.quantity else np.nan for term in terms])


def finish(term: Term, variance: float, note: str, df: float | None, level: float) -> Estimate:
    if term.quantity is None:
        return Estimate(term.name, note=term.note)
    value, se = term.quantity.value, float(np.sqrt(variance))
    result = Estimate(term.name, value, df=df, shape=replace(term, quantity=None))
    if df is not None and df < 1:
        note = "no interval: each stratum has these rows in one cluster only"
    elif not np.isfinite(se):
        note = note or "no interval: the variance is not finite"
    elif se * term.units < 1e-7 and term.scale in ("fraction", "ratio"):
        note = "no interval: these rows show no variation in it"
    else:
        lower, upper = interval(value, se, term.scale, t_quantile(level, df))
        result = replace(result, se=se, deff=variance / term.simple_variance if term.simple_variance else None)
        if np.isfinite([lower, upper]).all():
            result = replace(result, lower=lower, upper=upper)
        else:
            note = "no interval: the estimate lies at the edge of its range"
    return replace(result, note="; ".join(filter(None, [term.note, note])) or None)


def interval(value: float, se: float, scale: Scale, t: float) -> tuple[float, float]:
    """Symmetric on log(1 − AF) for fractions, the log for ratios and the logit for proportions."""
    reach = np.array([-t, t]) * se
    if scale == "fraction":
        ends = 1 - (1 - value) * np.exp(-reach / (1 - value)) if value < 1 - 1e-7 else reach * np.nan
    elif scale == "ratio":
        ends = value * np.exp(reach / value)
    elif scale == "proportion":
        inside = 1e-12 < value < 1 - 1e-12
        ends = special.expit(special.logit(value) + reach / (value * (1 - value))) if inside else reach * np.nan
    else:
        ends = value + reach
    return float(ends[0]), float(ends[1])
