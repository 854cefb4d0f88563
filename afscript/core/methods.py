"""Picks the models and formulas of a method, and makes them one estimator."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from afscript.core import fractions, ratios
from afscript.core.causes.graphs import Graph, along_graph
from afscript.core.common import EstimationError
from afscript.core.inference import Mapper
from afscript.core.model import Model, build_model
from afscript.core.quantity import Estimator, Term, Weights
from afscript.core.regression import Family, Fit, Regression
from afscript.core.studies import regression_of

FROM_FIT: dict[str, Callable[[Fit], list[Term]]] = {
    "average": fractions.average,
    "sequential": fractions.sequential,
    "model": fractions.model_based,
    "bruzzi": fractions.bruzzi,
}
_FROM_RATIOS = {"ratio": ratios.ratios, "levin": ratios.levin, "miettinen": ratios.miettinen}


@dataclass(frozen=True)
class Method:
    """`formula` is a kind of attributable fraction, or `ratio`. `ratio` is the kind of ratio, where one is used.

    `adjustment` is `full`, `exposures` (each other, but no covariate) or `crude` (each exposure alone).
    """

    formula: str
    ratio: str | None = None
    adjustment: Literal["full", "exposures", "crude"] = "full"


# The comparison of Ko et al. (2022), figures 1 to 4.
COMPARISON = {
    "levin_crude_odds": Method("levin", "odds", "crude"),
    "levin_odds": Method("levin", "odds"),
    "levin_crude_poisson": Method("levin", "poisson", "crude"),
    "levin_poisson": Method("levin", "poisson"),
    "levin_kleinman_norton": Method("levin", "kleinman_norton"),
    "levin_zhang_yu": Method("levin", "zhang_yu"),
    "average_unadjusted": Method("average", None, "exposures"),
    "average": Method("average"),
}


class Analysis:
    """The regressions on one set of rows. Methods that need the same one share it.

    With a `graph`, fractions go along it. `mapper` does the sums of the first estimate, and may show progress.
    """

    def __init__(self, model: Model, graph: Graph | None = None, mapper: Mapper = map) -> None:
        self.model, self.graph, self.mapper = model, graph, mapper
        self.regressions: dict[tuple[str, Family], list[Regression]] = {}

    def regressions_for(self, method: Method) -> Sequence[Regression]:
        family: Family = "poisson" if method.ratio == "poisson" else "logistic"
        if (method.adjustment, family) not in self.regressions:
            y, exposures = self.model.y, self.model.exposures
            if method.adjustment == "full":
                models = [self.model]
            else:
                models = [
                    build_model(y, some, sampling=self.model.sampling)
                    for some in (zip(exposures) if method.adjustment == "crude" else [exposures])
                ]
            self.regressions[method.adjustment, family] = [regression_of(model, family) for model in models]
        return self.regressions[method.adjustment, family]

    def estimator(self, method: Method, time: float | None = None) -> Estimator:
        regressions = self.regressions_for(method)

        def run(weights: Weights) -> list[Term]:
            if self.graph and method.formula != "ratio":
                mapper = map if regressions[0].first else self.mapper
                fit, mediators = checked(regressions[0].fit(weights).at(time)), self.graph.mediators(weights)
                return along_graph(method.formula, fit, self.graph, mediators, mapper)
            terms = [
                term for regression in regressions for term in _terms(method, checked(regression.fit(weights).at(time)))
            ]
            if len(regressions) > 1 and method.formula in FROM_FIT:
                no_total = Term(fractions.JOINT, None, "fraction", "crude fractions come from separate models")
                return [*(term for term in terms if term.name != fractions.JOINT), no_total]
            return terms

        return run


def checked(fit: Fit) -> Fit:
    if fit.undetermined.any():
        for exposure in fit.model.exposures:
            if not fit.weights.values @ (exposure.level == 0):
                raise EstimationError(f"nobody is free of `{exposure.name}`", "leave it out of the model")
    return fit


def _terms(method: Method, fit: Fit) -> list[Term]:
    if method.ratio:
        return _FROM_RATIOS[method.formula](fit, ratios.RATIOS[method.ratio])
    return FROM_FIT[method.formula](fit)
