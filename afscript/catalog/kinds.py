"""The kinds of estimate and their options."""

from afscript import limits
from afscript.catalog.entries import KindEntry as K
from afscript.catalog.entries import OptionEntry as Opt

METHOD_NAMES = {
    "average": "average over all orders of removal",
    "sequential": "removed one after the other",
    "model": "each removed alone from a logistic model",
    "bruzzi": "Bruzzi's formula",
    "levin": "Levin's formula",
    "miettinen": "Miettinen's formula",
    "all": "the methods side by side",
}
RATIO_NAMES = {
    "poisson": "prevalence ratios (Poisson)",
    "kleinman_norton": "prevalence ratios (Kleinman–Norton)",
    "zhang_yu": "prevalence ratios (Zhang–Yu)",
    "odds": "odds ratios",
}
RATIOS = tuple(RATIO_NAMES)

_LEVEL = Opt("level", "number", "The confidence level, in per cent.", "level=90", 95.0, bounds=(10, 99.99))
SURVEY_OPTIONS = (
    _LEVEL,
    Opt("variance", "choice", "How standard errors are found; by default `linear`, or the design's replicate weights.",
        "variance=jackknife", choices=("linear", "jackknife", "bootstrap")),
    Opt("draws", "integer", "The number of bootstrap replicates.", "variance=bootstrap draws=200", 500,
        bounds=(2, limits.DRAWS), needs=("variance", ("bootstrap",))),
    Opt("seed", "integer", "The seed of the bootstrap.", "variance=bootstrap seed=7", 1, bounds=(0, 2**31 - 1),
        needs=("variance", ("bootstrap",))),
    Opt("reweight", "choice", "Scales the complete rows of each stratum up to that stratum's weight in the population.",
        "reweight=strata", choices=("strata",)),
)  # fmt: skip
_PLAIN_CLAUSES = ("of", "by", "if", "as")
_MODEL_CLAUSES = ("of", "for", "adjust", "crude", "by", "if", "as")

KINDS = {
    entry.name: entry
    for entry in (
        K("af", "estimate af [of OUTCOME] [for EXPOSURE…] [adjust TERM… | crude] [by VAR…] [if COND]",
          "Attributable fractions: the share of cases that is due to each exposure.",
          "estimate af method=average adjust age sex ses", "modelled.fractions", "outcome", _MODEL_CLAUSES,
          (Opt("method", "choice",
               "`average` shares the cases fairly among the exposures, and adds up; `all` compares the methods.",
               "method=levin", "average", tuple(METHOD_NAMES)),
           Opt("ratio", "choice", "The ratio that goes into Levin's or Miettinen's formula.",
               "method=levin ratio=zhang_yu", "poisson", RATIOS, needs=("method", ("levin", "miettinen"))),
           *SURVEY_OPTIONS)),
        K("ratio", "estimate ratio [of OUTCOME] [for EXPOSURE…] [adjust TERM… | crude] [by VAR…] [if COND]",
          "Prevalence ratios or odds ratios of the outcome, exposed against unexposed.",
          "estimate ratio adjust age sex", "modelled.ratios", "outcome", _MODEL_CLAUSES,
          (Opt("method", "choice", "Three ways to a prevalence ratio, or the odds ratio.", "method=odds", "poisson",
               RATIOS), *SURVEY_OPTIONS)),
        K("prevalence", "estimate prevalence [of NAME…] [by VAR…] [if COND]",
          "Weighted prevalences with their design effects; by default of every outcome and exposure, each on its "
          "own rows.", "estimate prevalence by country", "descriptive.prevalence", "definitions", _PLAIN_CLAUSES,
          SURVEY_OPTIONS),
        K("mean", "estimate mean of VAR… [by VAR…] [if COND]", "Weighted means with their design effects.",
          "estimate mean of hb ferritin", "descriptive.mean", "columns", _PLAIN_CLAUSES, SURVEY_OPTIONS),
        K("ess", "estimate ess of VAR [by VAR…] [if COND]",
          "The effective sample size: n over the median design effect of the mean and of the prevalence below each "
          "cut-off.", "estimate ess of hb", "descriptive.effective_size", "column", _PLAIN_CLAUSES,
          (Opt("cutoffs", "numbers", "The cut-offs, in the variable's unit; by default 90, 100, 110, 120 and 130.",
               "cutoffs=(70, 110)"), *SURVEY_OPTIONS)),
    )
}  # fmt: skip
