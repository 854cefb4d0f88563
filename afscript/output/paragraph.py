"""The methods paragraph of the report, written from the plan, with its citations."""

from collections.abc import Sequence

from afscript import __version__
from afscript.catalog.kinds import RATIO_NAMES
from afscript.plan import steps as s
from afscript.results import Result
from afscript.syntax.tree import walk
from afscript.words import listed, number_text, one_line

REFERENCES = {
    "average": "Eide GE, Gefeller O. Sequential and average attributable fractions as aids in the selection of "
    "preventive strategies. J Clin Epidemiol 1995;48(5):645–55.",
    "model": "Greenland S, Drescher K. Maximum likelihood estimation of the attributable fraction from logistic "
    "models. Biometrics 1993;49(3):865–72.",
    "bruzzi": "Bruzzi P, Green SB, Byar DP, Brinton LA, Schairer C. Estimating the population attributable risk for "
    "multiple risk factors using case-control data. Am J Epidemiol 1985;122(5):904–14.",
    "levin": "Levin ML. The occurrence of lung cancer in man. Acta Unio Int Contra Cancrum 1953;9(3):531–41.",
    "miettinen": "Rockhill B, Newman B, Weinberg C. Use and misuse of population attributable fractions. "
    "Am J Public Health 1998;88(1):15–9.",
    "all": "Ko Y-A, Williams AM, Peerson JM, et al. Approaches to quantify the contribution of multiple anemia risk "
    "factors in children and women from cross-sectional national surveys. PLOS Glob Public Health 2022;2(10):e0001071.",
    "poisson": "Yelland LN, Salter AB, Ryan P. Performance of the modified Poisson regression approach for estimating "
    "relative risks from clustered prospective data. Am J Epidemiol 2011;174(8):984–92.",
    "kleinman_norton": "Kleinman LC, Norton EC. What's the risk? A simple approach for estimating adjusted risk "
    "measures from nonlinear models including logistic regression. Health Serv Res 2009;44(1):288–302.",
    "zhang_yu": "Zhang J, Yu KF. What's the relative risk? A method of correcting the odds ratio in cohort studies of "
    "common outcomes. JAMA 1998;280(19):1690–1.",
    "brinda": "Namaste SM, Rohner F, Huang J, et al. Adjusting ferritin concentrations for inflammation: Biomarkers "
    "Reflecting Inflammation and Nutritional Determinants of Anemia (BRINDA) project. Am J Clin Nutr "
    "2017;106(Suppl 1):359S–71S.",
    "profiles": "PROFILES, the calculator for anemia and maternal mortality (FANTA project), after Stoltzfus et "
    "al. 2003.",
    "carneiro": "Carneiro IA, Smith T, Lusingu JPA, Malima R, Utzinger J, Drakeley CJ. Modeling the relationship "
    "between the population prevalence of Plasmodium falciparum malaria and anemia. 2006.",
    "who2011": "WHO. Haemoglobin concentrations for the diagnosis of anaemia and assessment of severity. 2011.",
    "who2021": "WHO. WHO methods and data sources for mean haemoglobin and anaemia estimates in women of reproductive "
    "age and pre-school age children 2000–2019. Geneva; 2021.",
}
_FRACTIONS = {
    "average": "Average attributable fractions, the exact mean over all orders of removal {average}, came from a "
    "logistic model {model}",
    "sequential": "Sequential attributable fractions {average}, in the order given, came from a logistic model {model}",
    "model": "Attributable fractions for removing each exposure alone came from a logistic model {model}",
    "bruzzi": "Attributable fractions came from the odds ratios of the cases {bruzzi}",
    "levin": "Attributable fractions came from Levin's formula {levin}",
    "miettinen": "Attributable fractions came from the share of cases exposed, by Miettinen's formula {miettinen}",
    "all": "Attributable fractions by Levin's formula {levin}, with odds ratios and with prevalence ratios {poisson}"
    "{kleinman_norton}{zhang_yu}, were compared with average attributable fractions {average}, after Ko et al. {all}",
}
_SCALES = {"af": "log(1 − AF)", "ratio": "the log scale", "prevalence": "the logit scale"}


class Citations(dict[str, str]):
    """Numbers the references in the order in which they are first asked for."""

    def __missing__(self, key: str) -> str:
        if key not in REFERENCES:
            return ""
        self[key] = f"[{len(self) + 1}]"
        return self[key]


def methods(steps: Sequence[s.Step], results: Sequence[Result]) -> tuple[list[str], list[str]]:
    """The paragraphs, and the references that they cite."""
    cite = Citations()
    general = [f"The analysis was run with afscript {__version__}."]
    for step in steps:
        general += _preparation(step, cite)
    paragraphs, said = [" ".join(dict.fromkeys(general))], set[str]()
    for result in results:
        if estimate := result.settings.step:
            inference = _inference(estimate, result)
            sentences = [_estimate(estimate, result, cite), *(x for x in inference if x not in said)]
            said = set(inference)
            paragraphs.append(f"`{result.name}`: " + " ".join(sentences))
    return paragraphs, [REFERENCES[key] for key in cite]


def _preparation(step: s.Step, cite: Citations) -> list[str]:
    sentences = []
    for adjustment in (node for node in walk(step) if isinstance(node, s.Adjustment)):
        first, names = adjustment.adjusters[0], listed(one.name for one in adjustment.adjusters)
        manner = (
            f"by the equation of {first.standard} {cite[first.standard]}"
            if first.shift
            else (f"by BRINDA regression {cite['brinda']}, with the {first.standard} reference")
        )
        sentences.append(f"`{adjustment.values.span.text}` was adjusted for {names} {manner.strip()}.")
    match step:
        case s.Use(file=None):
            sentences.append("The data are simulated.")
        case s.Select(condition=condition) if condition:
            sentences.append(f"Rows with `{condition.span.text}` were {'selected' if step.keep else 'excluded'}.")
        case s.Select():
            sentences.append("Later estimates used all rows again.")
        case s.Index():
            assets = listed((asset.name for asset in step.assets), most=99)
            sentences.append(
                f"`{step.name.name}` is the first principal component of {assets}, in {step.groups} groups."
            )
        case s.Define():
            levels = "the levels of " * step.categorical
            sentences.append(f"The {step.role} {step.name} was defined as {levels}`{one_line(step.value.span.text)}`.")
    return sentences


def _estimate(step: s.Estimate, result: Result, cite: Citations) -> str:
    method, of = step.options["method"], listed(name.name for name in step.of)
    if result.settings.sentence:
        wording, particulars = result.settings.sentence
        text = str(wording.format_map(cite) + particulars)
    elif step.kind in ("af", "ratio"):
        ratio = method if step.kind == "ratio" else step.options["ratio"] if method in ("levin", "miettinen") else None
        text = _FRACTIONS[method].format_map(cite) if step.kind == "af" else "Associations were estimated"
        text += (
            f" {'as' if step.kind == 'ratio' else 'with'} {RATIO_NAMES[ratio]} {cite[ratio]}".rstrip() if ratio else ""
        )
        covariates = listed(("×".join(factor.variable.name for factor in term) for term in step.terms), most=99)
        text += f", for {of} and the exposure{'s' * (len(step.exposures) > 1)} {listed(step.exposures, most=99)}"
        text += ", each alone" if step.crude else f", adjusted for {covariates}" if covariates else ""
    elif step.kind == "ess":
        text = f"The effective sample size of {of} came from its median design effect {cite['who2021']}"
    else:
        text = f"The {step.kind} of {of} was estimated"
    text += f", where `{step.condition.span.text}`" if step.condition else ""
    return text + (f", for each {listed(name.name for name in step.by)}." if step.by else ".")


def _inference(step: s.Estimate, result: Result) -> list[str]:
    if result.settings.design is None:
        return []
    design = result.settings.design
    scale = f", on {_SCALES[step.kind]}" if step.kind in _SCALES else ""
    reweighted = ", reweighted to their strata's totals" if step.options["reweight"] else ""
    return [
        f"Estimates respect the survey's design ({design}), with {result.settings.variance}."
        if design
        else f"No survey design was used; there are {result.settings.variance}.",
        f"Complete cases were analysed{reweighted}.",
        f"The {number_text(result.level or 95)}% confidence intervals use the t distribution{scale}.",
    ]
