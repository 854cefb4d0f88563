"""The notes under a result: the papers' guidance, short, and only where it applies."""

from collections.abc import Iterable, Sequence

from afscript.core.common import Floats
from afscript.core.fractions import JOINT
from afscript.core.methods import Analysis, Method
from afscript.core.model import SURVEY
from afscript.core.regression import Regression
from afscript.estimates.terms import Specification
from afscript.plan import steps as s
from afscript.results import Row
from afscript.words import quoted

NO_PROOF = "On cross-sectional data, an AF is an excess of prevalent cases; it does not prove cause."
COMMON_OUTCOME = 0.10
FEW_CASES = 50  # with fewer exposed cases, intervals fall short: see docs/validation.md


def no_proof(study: s.Study | None) -> str:
    return "An AF rests on associations; it does not prove cause." if study else NO_PROOF


def for_study(step: s.Estimate) -> list[str]:
    if not (study := step.study):
        return []
    modelled = step.kind in s.MODEL_KINDS and step.options["method"] != "linear"
    notes = {
        "The Cox model assumes proportional hazards, and treats competing events as censoring.": bool(study.time),
        "This ignores how long each person was followed: a share with the event is no risk.": study.kind == "cohort"
        and (step.kind in ("prevalence", "total", "table") or step.options["method"] == "linear"),
        "Odds ratios stand in for risk ratios here. That overstates a fraction, unless the outcome is rare or the "
        "controls were drawn from all who were at risk.": study.relative and step.kind in s.FRACTION_KINDS,
        "This describes the sampled cases and controls, not the population.": study.relative and not modelled,
        "The intervals take the population's prevalence as known.": bool(study.prevalence),
    }
    return [note for note, applies in notes.items() if applies]


def for_methods(methods: Sequence[Method], spec: Specification, study: s.Study | None) -> list[str]:
    formulas, several = {method.formula for method in methods}, len(spec.exposures) > 1
    adjustments = {method.adjustment for method in methods}
    interacting = [name for name in spec.exposures if any(name in names for names in spec.interactions)]
    noun = "ratios" if "ratio" in formulas else "fractions"
    notes = {
        "Report the adjusted average AF to share the cases among the exposures, or Levin with an adjusted prevalence "
        "ratio (PR) for removing one alone, which Ko et al. (2022) found close.": len(methods) > 1,
        "`unadj.` has the other exposures in the model, but no covariate.": "exposures" in adjustments,
        "Levin fractions overlap and do not add up, so they get no total.": "levin" in formulas and several,
        "These fractions overlap and do not add up, so they get no total.": "miettinen" in formulas and several,
        "Each fraction removes one exposure alone, so they do not add up to `joint`.": several
        and bool(formulas & {"model", "bruzzi"})
        and "crude" not in adjustments,
        "Sequential fractions depend on the order; method=average does not.": "sequential" in formulas and several,
        "The paths' parts need not add up to an exposure's whole fraction.": "paths" in formulas,
        f"Crude {noun} are confounded by the other risk factors.": "crude" in adjustments,
        f"Because of the interaction, the ratio of {quoted(interacting)} holds only where the other factor is 0 or at "
        "its lowest level. "
        + ("kleinman_norton, and the average AF, cover" if spec.sampling is SURVEY else "The average AF covers")
        + " everyone.": bool(interacting)
        and any(method.ratio in ("odds", "poisson", "zhang_yu", "hazard") for method in methods),
        no_proof(study): noun == "fractions",
    }
    return [note for note, applies in notes.items() if applies]


def for_group(
    fits: Analysis, weight: Floats, methods: Sequence[Method], rows: list[Row], skewed: bool, imputed: bool
) -> list[str]:
    negative = dict.fromkeys(
        row.term for row in rows if row.term != JOINT and row.method != "paths" and (row.estimate or 0) < -1e-9
    )
    notes = [f"The AF of `{term}` is negative: the exposed have less of the outcome. It is kept." for term in negative]
    few = [one.name for one in fits.model.exposures if fits.model.y @ (one.level > 0) < FEW_CASES]
    if few and methods[0].formula != "ratio" and not skewed:
        notes.append(
            f"Fewer than {FEW_CASES} cases have {quoted(few, 'or')}: such intervals tend to end too low"
            + ("." if imputed or fits.model.sampling.time is not None else "; try `interval=product`.")
        )
    by_odds = any(method.ratio == "odds" or method.formula == "bruzzi" for method in methods)
    if by_odds and not fits.model.sampling.by_outcome and weight @ fits.model.y > COMMON_OUTCOME * weight.sum():
        overstated = "the prevalence ratio" if methods[0].formula == "ratio" else "the AF"
        notes.append(f"The outcome is above {COMMON_OUTCOME:.0%}, so an odds ratio overstates {overstated}.")
    return notes


def separation(regressions: Iterable[Regression]) -> list[str]:
    fitted = [regression.first for regression in regressions if regression.first]
    terms = dict.fromkeys(term for fit in fitted for term in fit.separating_terms)
    if not terms:
        return []
    return [
        f"Separation by {quoted(terms)}: in some cell everyone has the outcome, or nobody. What is estimated is "
        "the fit's limit, and its interval may be too narrow."
    ]
