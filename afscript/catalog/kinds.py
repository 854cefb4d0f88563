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
    "paths": "by the paths of the causal graph",
    "all": "the methods side by side",
}
RATIO_NAMES = {
    "poisson": "prevalence ratios (Poisson)",
    "kleinman_norton": "prevalence ratios (Kleinman–Norton)",
    "zhang_yu": "prevalence ratios (Zhang–Yu)",
    "odds": "odds ratios",
    "hazard": "hazard ratios",
}
RATIOS = tuple(name for name in RATIO_NAMES if name != "hazard")

LEVEL = Opt("level", "number", "The confidence level, in per cent.", "level=90", 95.0, bounds=(10, 99.99))
SURVEY_OPTIONS = (
    LEVEL,
    Opt("variance", "choice", "How standard errors are found; by default `linear`, or the design's replicate weights. "
        "`refit` is the bootstrap with BRINDA and the asset index fitted again each time.",
        "variance=jackknife", choices=("linear", "jackknife", "bootstrap", "refit")),
    Opt("draws", "integer", "The number of bootstrap replicates.", "variance=bootstrap draws=200", 500,
        bounds=(2, limits.DRAWS), needs=("variance", ("bootstrap", "refit"))),
    Opt("seed", "integer", "The seed of the bootstrap, and of imputations.", "variance=bootstrap seed=7", 1,
        bounds=(0, 2**31 - 1)),
    Opt("reweight", "choice", "Scales the complete rows of each stratum up to that stratum's weight in the population.",
        "reweight=strata", choices=("strata",)),
)  # fmt: skip
_IMPUTING = (
    Opt("impute", "integer", "Fills in what is missing by chained equations, this many times.", "impute=20",
        bounds=(2, limits.IMPUTATIONS)),
    Opt("using", "columns", "Further variables that help to predict what is missing.", "using=(age, sex)"),
)  # fmt: skip
_AT = Opt("at", "numbers", "In a cohort, the times by which the cases are counted.", "at=(12, 60)")
_PLAIN_CLAUSES = ("of", "by", "if", "as")
_MODEL_CLAUSES = ("of", "for", "adjust", "crude", "by", "if", "as")


def _sampling(draws: int) -> tuple[Opt, ...]:
    return (
        Opt("draws", "integer", "Draws from each of two chains, after as many to warm up.", "draws=2000", draws,
            bounds=(20, limits.DRAWS)),
        Opt("seed", "integer", "The seed of the sampler.", "seed=7", 1, bounds=(0, 2**31 - 1)),
        LEVEL,
    )  # fmt: skip


KINDS = {
    entry.name: entry
    for entry in (
        K("af", "estimate af [of OUTCOME] [for EXPOSURE…] [adjust TERM… | crude] [by VAR…] [if COND]",
          "Attributable fractions: the share of cases that is due to each exposure.",
          "estimate af method=average adjust age sex ses", "fractions.fractions", "outcome", _MODEL_CLAUSES,
          (Opt("method", "choice",
               "`average` shares the cases fairly among the exposures, and adds up; `all` compares the methods.",
               "method=levin", "average", tuple(METHOD_NAMES)),
           Opt("ratio", "choice", "The ratio that goes into Levin's or Miettinen's formula.",
               "method=levin ratio=zhang_yu", "poisson", RATIOS, needs=("method", ("levin", "miettinen"))),
           Opt("interval", "choice", "`product` is for exposures that few cases have.", "interval=product", "log",
               ("log", "product")), _AT, *_IMPUTING, *SURVEY_OPTIONS)),
        K("impact", "estimate impact [of OUTCOME] [for EXPOSURE…] [adjust TERM…] [by VAR…] [if COND]",
          "What each scenario would do: the share of cases that it prevents, and the prevalence that is left.",
          "estimate impact adjust age sex ses population=3200000", "impact.impact", "outcome",
          ("of", "for", "adjust", "by", "if", "as"),
          (Opt("scenarios", "texts", "The scenarios to estimate; by default all.", "scenarios=(half, package)"),
           Opt("population", "expression", "The number of people, in each group, for the cases prevented.",
               "population=3200000"), _AT, *_IMPUTING, *SURVEY_OPTIONS)),
        K("ratio", "estimate ratio [of OUTCOME] [for EXPOSURE…] [adjust TERM… | crude] [by VAR…] [if COND]",
          "Prevalence ratios or odds ratios of the outcome, exposed against unexposed.",
          "estimate ratio adjust age sex", "fractions.ratios", "outcome", _MODEL_CLAUSES,
          (Opt("method", "choice", "Three ways to a prevalence ratio, or the odds ratio. After `study`, the default is "
               "that study's ratio.", "method=odds", "poisson", tuple(RATIO_NAMES)), *_IMPUTING, *SURVEY_OPTIONS)),
        K("regression", "estimate regression [of OUTCOME] [for EXPOSURE…] [adjust TERM…] [by VAR…] [if COND]",
          "Every term of a model, exposures and confounders alike, with its p.",
          "estimate regression adjust age sex ses", "regression.regression", "outcome",
          ("of", "for", "adjust", "by", "if", "as"),
          (Opt("method", "choice", "Odds ratios, prevalence ratios, the coefficients of a column, or a cohort's "
               "hazard ratios.",
               "method=poisson", "odds", ("odds", "poisson", "linear", "hazard")), *_IMPUTING, *SURVEY_OPTIONS)),
        K("prevalence", "estimate prevalence [of NAME…] [by VAR…] [if COND]",
          "Weighted prevalences with their design effects; by default of every outcome and exposure, each on its "
          "own rows. Of a category, or `i.x`, each level's share.", "estimate prevalence by country",
          "descriptive.prevalence", "definitions", _PLAIN_CLAUSES,
          (Opt("interval", "choice", "`exact` is Korn and Graubard's interval, for rare outcomes.", "interval=exact",
               "logit", ("logit", "exact")), *_IMPUTING, *SURVEY_OPTIONS)),
        K("total", "estimate total of NAME… [by VAR…] [if COND]",
          "Weighted totals, such as the number of cases. The weights must count people.", "estimate total of anemia",
          "descriptive.total", "columns", _PLAIN_CLAUSES, SURVEY_OPTIONS),
        K("mean", "estimate mean of VAR… [by VAR…] [if COND]", "Weighted means with their design effects.",
          "estimate mean of hb ferritin", "descriptive.mean", "columns", _PLAIN_CLAUSES,
          (Opt("method", "choice", "The kind of mean.", "method=geometric", "arithmetic", ("arithmetic", "geometric")),
           *_IMPUTING, *SURVEY_OPTIONS)),
        K("median", "estimate median of VAR… [by VAR…] [if COND]", "Weighted medians, with Woodruff's intervals.",
          "estimate median of ferritin", "descriptive.quantiles", "columns", _PLAIN_CLAUSES, SURVEY_OPTIONS),
        K("quantile", "estimate quantile of VAR… at=(SHARE, …) [by VAR…] [if COND]",
          "Weighted quantiles, with Woodruff's intervals.", "estimate quantile of hb at=(0.25, 0.75)",
          "descriptive.quantiles", "columns", _PLAIN_CLAUSES,
          (Opt("at", "numbers", "The shares of the population below them.", "at=(0.25, 0.75)", bounds=(0, 1),
               required=True), *SURVEY_OPTIONS)),
        K("ess", "estimate ess of VAR [by VAR…] [if COND]",
          "The effective sample size: n over the median design effect of the mean and of the prevalence below each "
          "cut-off.", "estimate ess of hb", "descriptive.effective_size", "column", _PLAIN_CLAUSES,
          (Opt("cutoffs", "numbers", "The cut-offs, in the variable's unit; by default 90, 100, 110, 120 and 130.",
               "cutoffs=(70, 110)"), *SURVEY_OPTIONS)),
        K("deaths", "estimate deaths prevalence=EXPR deaths=EXPR [options] [by VAR…] [if COND]",
          "Maternal deaths that are due to iron-deficiency anemia, by the PROFILES model. Each option is a number, a "
          "column or an earlier result.", "estimate deaths prevalence=0.45 deaths=1200",
          "burden.deaths.deaths", "nothing", ("by", "if", "as"),
          (Opt("prevalence", "expression", "The proportion of pregnant women who are anemic.", "prevalence=0.45",
               required=True),
           Opt("deaths", "expression", "The number of maternal deaths.", "deaths=1200", required=True),
           Opt("iron_share", "expression", "The share of the anemia that is due to iron deficiency.",
               "iron_share=main.iron", 0.5),
           Opt("cutoff", "expression", "The cut-off behind the prevalence, in g/dL.", "cutoff=10.5", 11.0),
           Opt("rr", "expression", "The ratio of the risk of death for 1 g/dL more haemoglobin.", "rr=0.75", 0.8),
           Opt("rr_lower", "expression", "The lower 95% limit of rr.", "rr_lower=0.62", 0.7),
           Opt("rr_upper", "expression", "The upper 95% limit of rr.", "rr_upper=0.89", 0.91),
           Opt("uncertainty", "choice",
               "What the interval carries: that of `rr` alone, or also that of the estimates behind the prevalence and "
               "the iron share.", "uncertainty=all", "rr", ("rr", "all"))), needs_data=False),
        K("pooled", "estimate pooled of RATIO (lower=VAR upper=VAR | se=VAR) [options] [by VAR…] [if COND]",
          "Pools the ratios of several studies, one a row. `plot` draws the forest plot.",
          "estimate pooled of ratio lower=low upper=high", "burden.pooled.pooled", "column", _PLAIN_CLAUSES,
          (Opt("lower", "expression", "Each study's lower 95% limit.", "lower=low"),
           Opt("upper", "expression", "Each study's upper 95% limit.", "upper=high"),
           Opt("se", "expression", "The standard error of each study's log ratio.", "se=log_se"),
           Opt("method", "choice", "DerSimonian and Laird's random effects, or a fixed effect.", "method=fixed",
               "random", ("random", "fixed")),
           Opt("attenuate", "number", "Moves the pooled ratio and its limits this share of the way to 1.",
               "attenuate=0.2", bounds=(0, 1)),
           Opt("label", "column", "What names the studies in the plot; by default the first text column.",
               "label=author"), LEVEL)),
        K("excess", "estimate excess [of OUTCOME] parasites=EXPR age=EXPR village=VAR [options] [by VAR…] [if COND]",
          "The excess risk of anemia that is due to malaria, by Carneiro et al.'s Bayesian model. It needs the extra "
          "afscript[bayes].", "estimate excess parasites=malaria age=age/12 village=(stratum, cluster)",
          "burden.excess.excess", "outcome", _PLAIN_CLAUSES,
          (Opt("parasites", "expression", "Whether the person has malaria parasites, 0 or 1.", "parasites=malaria",
               required=True),
           Opt("age", "expression", "The age in years.", "age=hc1/12", required=True),
           Opt("village", "columns", "The village or cluster.", "village=hv001", required=True),
           Opt("round", "column", "The round of the survey.", "round=season"),
           Opt("female", "expression", "Whether the person is female. Women of 15–45 have their own model.",
               "female=(sex == 2)"),
           Opt("model", "choice", "The variant of the paper's Table 2, the women's model, or `all` of Table 2.",
               "model=all", "reference",
               ("reference", "full", "no_village", "no_interaction", "log_age", "women", "all")),
           *_sampling(1000))),
        K("trends", 'estimate trends countries="FILE" [individuals="FILE"] [adjust TERM…] [options] [if COND]',
          "Mean haemoglobin, anemia and severe anemia for every country and year, by WHO's Bayesian mixture model. "
          "The data in use are the summaries. It needs the extra afscript[bayes].",
          'estimate trends countries="countries.csv" adjust child_mortality years=2000..2019',
          "burden.trends.estimate.trends", "nothing", ("adjust", "if", "as"),
          (Opt("countries", "file", "One row a country and year, with its region and covariates.",
               'countries="countries.csv"', required=True),
           Opt("individuals", "file", "Individual records.", 'individuals="records.csv"'),
           Opt("group", "choice", "Whom the sources describe.", "group=women", "children", ("children", "women")),
           Opt("years", "range", "The years to report; by default all those of `countries`.", "years=2000..2019",
               bounds=(1900, 2200)),
           Opt("capillary", "choice", "Whether to fit an offset for capillary blood; by default, if the sources "
               "differ in their `capillary` column.", "capillary=no", choices=("yes", "no")),
           Opt("save", "output", "Saves the draws.", 'save="fit.npz"', suffix=".npz"),
           Opt("load", "file", "Reads saved draws in place of fitting.", 'load="fit.npz"'),
           *_sampling(1500))),
    )
}  # fmt: skip
