"""The kinds of estimate and their options."""

from afscript import limits
from afscript.catalog.entries import KindEntry as K
from afscript.catalog.entries import OptionEntry as Opt

RATIOS = ("poisson", "kleinman_norton", "zhang_yu", "odds")

_LEVEL = Opt("level", "number", "The confidence level, in per cent.", "level=90", 95.0, bounds=(10, 99.99))
_SURVEY = (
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
_MODEL_CLAUSES = ("of", "for", "adjust", "crude", "by", "if", "as")

KINDS = {
    entry.name: entry
    for entry in (
        K("af", "estimate af [of OUTCOME] [for EXPOSURE…] [adjust TERM… | crude] [by VAR…] [if COND]",
          "Attributable fractions: the share of cases that is due to each exposure.",
          "estimate af method=average adjust age sex ses", "modelled.fractions", "outcome", _MODEL_CLAUSES,
          (Opt("method", "choice",
               "`average` shares the cases fairly among the exposures, and adds up; `all` compares the methods.",
               "method=levin", "average", ("average", "sequential", "model", "bruzzi", "levin", "miettinen", "all")),
           Opt("ratio", "choice", "The ratio that goes into Levin's or Miettinen's formula.",
               "method=levin ratio=zhang_yu", "poisson", RATIOS, needs=("method", ("levin", "miettinen"))),
           *_SURVEY)),
    )
}  # fmt: skip
