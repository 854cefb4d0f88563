"""The fits of case-control and cohort studies. They have the shape of `Fit`, so every estimator takes them."""

from afscript.core.model import Model
from afscript.core.regression import Family, Regression
from afscript.core.studies.case_control import Conditional, Unmatched
from afscript.core.studies.cox import Cox


def regression_of(model: Model, family: Family = "logistic") -> Regression:
    """The one that suits the way in which the model's rows were sampled."""
    if model.sampling.time is not None:
        return Cox(model)
    if model.sampling.sets is not None:
        return Conditional(model)
    return Unmatched(model) if model.sampling.by_outcome else Regression(model, family)
