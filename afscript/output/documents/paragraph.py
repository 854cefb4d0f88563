"""The methods paragraph of the report, written for each result from what ran, with its citations."""

import re
from collections.abc import Sequence

from afscript import __version__
from afscript.catalog.kinds import RATIO_NAMES
from afscript.labels import Known
from afscript.output.documents.references import REFERENCES, Citations
from afscript.output.studies import described
from afscript.plan import steps as s
from afscript.plan.expressions import literal
from afscript.results import FittedTerm, Group, Provenance, Result
from afscript.syntax.tree import Name, Node, walk
from afscript.words import arrows_text, listed, number_text, one_line

_FRACTIONS = {
    "average": "Average attributable fractions, the exact mean over all orders of removal {average}, came from FIT",
    "sequential": "Sequential attributable fractions {average}, in the order given, came from FIT",
    "model": "Attributable fractions for removing each exposure alone came from FIT",
    "bruzzi": "Attributable fractions came from the odds ratios of the cases {bruzzi}",
    "levin": "Attributable fractions came from Levin's formula {levin}",
    "miettinen": "Attributable fractions came from the share of cases exposed, by Miettinen's formula {miettinen}",
    "paths": "Attributable fractions by pathway {graph} came from FIT",
    "all": "Attributable fractions by Levin's formula {levin}, with odds ratios and with prevalence ratios {poisson}"
    "{kleinman_norton}{zhang_yu}, were compared with average attributable fractions {average}, after Ko et al. {all}",
}
_REGRESSIONS = {"odds": "logistic", "poisson": "Poisson", "linear": "linear", "hazard": "Cox"}
_SCALES = {
    "af": "log(1 − AF)",
    "ratio": "the log scale",
    "prevalence": "the logit scale",
    "impact": "log(1 − x) for the share of cases prevented",
}


def methods(results: Sequence[Result]) -> tuple[list[str], list[str]]:
    """A paragraph for each result, and the references that they cite. What two results share is said once."""
    cite, paragraphs = Citations(), [f"The analysis was run with afscript {__version__}."]
    first_with: dict[tuple[str, ...], str] = {}
    for result in results:
        (group, first), *others = result.passes or [({}, result)]
        if not (estimate := first.settings.step):
            if sentence := first.settings.sentence:
                paragraphs.append(f"`{result.name}`: {sentence[0].format_map(cite)}{sentence[1]}.")
            continue
        preparation = own = tuple(_preparation(first.settings.provenance, cite))
        if preparation and (earlier := first_with.setdefault(preparation, result.name)) != result.name:
            preparation = (f"The data, the population and the definitions are those of `{earlier}`.",)
        sentences = [_estimate(estimate, first, cite), *_inference(estimate, first, cite)]
        text, said = " ".join([*preparation, *sentences]), {*own, *sentences}
        text += f" That was for {_pass(group)}." * bool(group)
        for group, other in others:
            step = other.settings.step or estimate
            again = [
                *_preparation(other.settings.provenance, cite),
                _estimate(step, other, cite),
                *_inference(step, other, cite),
            ]
            text += f" For {_pass(group)}: {' '.join(x for x in again if x not in said) or 'the same.'}"
        paragraphs.append(f"`{result.name}`: {text}")
    return paragraphs, [REFERENCES[key] for key in cite]


def _pass(group: Group) -> str:
    return listed(f"{name} = {value}" for name, value in group.items())


def _preparation(provenance: Provenance, cite: Citations) -> list[str]:
    if not provenance.files:
        return []
    joined: dict[str, list[str]] = {}
    for file, keys in provenance.joins:
        joined.setdefault(keys, []).append(file)
    files = {"demo": "afscript's simulated survey", "data": "a table given from Python"}
    source = f"The data are from {listed((files.get(name, name) for name in provenance.files), most=99)}"
    source += "".join(f", joined with {listed(names, most=99)} on {keys}" for keys, names in joined.items())
    sentences = dict.fromkeys((step.span, text) for step in provenance.steps for text in _step(step, cite))
    return [source + ".", *(text for _, text in sentences)]


def _code(node: Node) -> str:
    return f"`{one_line(node.span.text).replace('`', '')}`"


def _step(step: s.Step, cite: Citations) -> list[str]:
    sentences = []
    for adjustment in (node for node in walk(step) if isinstance(node, s.Adjustment)):
        first, names = adjustment.adjusters[0], listed(one.name for one in adjustment.adjusters)
        manner = (
            f"by the equation of {first.standard_name} {cite[first.standard]}".strip()
            if first.shift
            else f"by BRINDA regression {cite['brinda']}, with the {first.standard} reference"
        )
        sentences.append(f"{_code(adjustment.values)} was adjusted for {names} {manner}{_within(adjustment.within)}.")
    given = _given(step)
    match step:
        case s.Select(condition=condition) if condition:
            sentences.append(f"Rows with {_code(condition)} were {'selected' if step.keep else 'excluded'}{given}")
        case s.Assign():
            verb, where = "computed as" if step.new else "set to", step.condition and f" where {_code(step.condition)}"
            sentences.append(
                f"`{step.target.name}` was {verb} {_code(step.value)}{where or ''}{_within(step.within)}{given}"
            )
        case s.Rename():
            sentences.append(f"`{step.old.name}` was renamed `{step.new.name}`.")
        case s.Index():
            assets = listed((asset.name for asset in step.assets), most=99)
            text = f"`{step.name.name}` is the first principal component of {assets}, in {step.groups} groups"
            sentences.append(f"{text}{_within(step.within)}.")
        case s.Define():
            levels = "the levels of " * step.categorical
            sentences.append(f"The {step.role} {step.name} was defined as {levels}{_code(step.value)}{given}")
    return sentences


def _given(step: s.Step) -> str:
    """The end of a sentence, with the values of its constants."""
    constants = {node.name: literal(node) for node in walk(step) if isinstance(node, s.Constant)}
    values = [
        f"{name} = {x if isinstance(x, str) else number_text(x)}" for name, x in constants.items() if x is not None
    ]
    return f", with {listed(values, most=99)}." if values else "."


def _within(names: Sequence[Name]) -> str:
    return f", within each {listed(name.name for name in names)}" if names else ""


def _term(term: FittedTerm) -> str:
    about = [term.form] * term.form.startswith("natural spline")
    about += [f"not in {listed(term.absent, 'or', 6)}"] * bool(term.absent)
    return term.name.replace("#", "×") + (f" ({'; '.join(about)})" if about else "")


def _fit(study: s.Study | None) -> str:
    """The model behind a fraction, as a template that cites."""
    if study and study.time:
        return "a Cox model {hazard}"
    if study and study.relative:
        return f"the odds ratios of a {'conditional ' * bool(study.sets)}logistic model, by Bruzzi's formula {{bruzzi}}"
    return "a logistic model {model}"


def _study(step: s.Estimate, result: Result, cite: Citations) -> list[str]:
    if not (study := step.study):
        return []
    fractions = step.kind in s.FRACTION_KINDS
    modelled = (fractions or step.kind in ("ratio", "regression")) and step.options["method"] != "linear"
    cited = f" {cite['weighted']}" if study.prevalence else ""
    sentences = [f"The study's design was {described(study, result.labels)}{cited}."]
    if study.time and modelled:
        sentences.append(
            f"The Cox model {cite['hazard']}, with Breslow's method for ties {cite['breslow']}, assumes proportional "
            "hazards; competing events were treated as censoring."
        )
    if study.time and fractions:
        times = listed(map(number_text, sorted(set(step.options["at"]))), most=99)
        sentences.append(
            f"Fractions are of the risk by a follow-up of {times} {cite['cohort']}, from Breslow's baseline hazard."
        )
    if study.sets and modelled:
        sentences.append(f"The likelihood was conditional on the matched sets {cite['matched']}.")
    if study.relative and fractions:
        sentences.append("Odds ratios stand in for risk ratios.")
    return sentences


def _estimate(step: s.Estimate, result: Result, cite: Citations) -> str:
    method, of = step.options["method"], listed(name.name for name in step.of)
    if result.settings.sentence:
        wording, particulars = result.settings.sentence
        text = str(wording.format_map(cite) + particulars)
    elif step.kind in s.MODEL_KINDS:
        ratio = method if step.kind == "ratio" else step.options["ratio"] if method in ("levin", "miettinen") else None
        text = _FRACTIONS[method] if step.kind == "af" else "Associations were estimated"
        if step.kind == "impact":
            relative = step.study and step.study.relative
            text = f"The {'share of cases prevented' if relative else 'exact expected risk'} under each scenario"
            text += " came from FIT"
        text = text.replace("FIT", _fit(step.study)).format_map(cite)
        if step.kind == "regression":
            matched = step.study and step.study.sets and method == "odds"
            text += f" by {'conditional ' * bool(matched)}{_REGRESSIONS[method]} regression"
        text += (
            f" {'as' if step.kind == 'ratio' else 'with'} {RATIO_NAMES[ratio]} {cite[ratio]}".rstrip() if ratio else ""
        )
        terms = result.settings.terms or ()
        exposures = [_term(term) for term in terms if term.form == "exposure"]
        covariates = listed((_term(term) for term in terms if term.form != "exposure"), most=99)
        text += f", for {of}"
        text += f" and the exposure{'s' * (len(exposures) > 1)} {listed(exposures, most=99)}" if exposures else ""
        text += ", each alone" if step.crude else f", adjusted for {covariates}" if covariates else ""
    elif step.kind == "ess":
        text = f"The effective sample size of {of} came from its median design effect {cite['who2021']}"
    else:
        text = f"The {'geometric ' * (method == 'geometric')}{step.kind} of {of} was estimated"
    text += f", where `{step.condition.span.text}`" if step.condition else ""
    return text + (f", for each {listed(name.name for name in step.by)}." if step.by else ".")


def _assumptions(result: Result, cite: Citations) -> list[str]:
    def subject(name: str) -> str:
        return "the probability of " * result.labels.known.get(name, Known()).yes_no + f"`{name}`"

    sentences, settings = [], result.settings
    for scenario in settings.scenarios:
        changes = listed((f"{subject(name.name)} became {_code(value)}" for name, value in scenario.changes), most=99)
        where = f", where {_code(scenario.condition)}" if scenario.condition else ""
        sentences.append(f"In the scenario {scenario.name}, {changes}{where}{_given(scenario)}")
    if settings.arrows:
        arrows = arrows_text(settings.arrows)
        sentences.append(
            f"The causal graph had the arrows {arrows}; each exposure with causes was modelled on them and on the "
            f"covariates, and summed over its levels {cite['graph']}."
        )
    return sentences


def _inference(step: s.Estimate, result: Result, cite: Citations) -> list[str]:
    if result.settings.design is None:
        return []
    design = result.settings.design
    kind = "ratio" if step.options["method"] in ("odds", "poisson", "hazard", "geometric") else step.kind
    manner = "use the t distribution" + (f", on {_SCALES[kind]}" if kind in _SCALES else "")
    if kind == "impact" and not (step.study and step.study.relative):
        manner += f" and on the logit scale for the {'risk' if step.study and step.study.time else 'prevalence'}"
    if kind in ("median", "quantile"):
        manner = f"are Woodruff's {cite['woodruff']}"
    elif step.options["interval"] == "product":
        manner = "are quantiles of the product of the share of cases exposed and the part of them that is due to it"
    elif step.options["interval"] == "exact":
        manner = f"are Korn and Graubard's {cite['exact']}"
    rows = "Each variable was described on its own rows" if kind == "table" else "Complete cases were analysed"
    if imputed := result.settings.imputed:
        rows = f"Missing values were imputed {step.options['impute']} times by chained equations {cite['mice']}, from "
        rows += f"{listed([*imputed, 'the design'], most=99)}, and combined by Rubin's rules {cite['rubin']}"
    whose = "study" if step.study else "survey"
    reweighted = ", reweighted to their strata's totals" if step.options["reweight"] else ""
    return [
        *_study(step, result, cite),
        *_assumptions(result, cite),
        f"Estimates respect the {whose}'s design ({design}), with {result.settings.variance}."
        if design
        else f"No survey design was used; there are {result.settings.variance}.",
        f"{rows}{reweighted}.",
        f"The {number_text(result.level or 95)}% confidence intervals {manner}.",
        *(f"{known[0]}." for note in result.notes if (known := re.match("The intervals take .* as known", note))),
    ]
