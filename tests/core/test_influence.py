"""Influence values are the derivatives of the estimates in the weights."""

import numpy as np
import pytest
from helpers import simulated

from afscript.core.inference import calibrated, reweighted
from afscript.core.means import means, summaries
from afscript.core.methods import FROM_FIT, Analysis, Method
from afscript.core.model import Covariate, Exposure, build_model
from afscript.core.quantity import Weights
from afscript.core.ratios import RATIOS

DATA = simulated(300)
WEIGHT = DATA.w.to_numpy()
METHODS = [
    *(Method(formula) for formula in FROM_FIT),
    *(Method(formula, ratio) for formula in ("ratio", "levin", "miettinen") for ratio in RATIOS),
    Method("levin", "poisson", "crude"),
    Method("model", None, "crude"),
    Method("average", None, "exposures"),
]


def model(data, interactions):
    exposures = [Exposure.binary(name, data[name].to_numpy()) for name in "ab"]
    exposures.append(Exposure("dose", data.dose.to_numpy(), ("1", "2")))
    return build_model(data.y.to_numpy(float), exposures, [Covariate("age", [data.age.to_numpy()])], interactions)


def check(estimator):
    terms = [term for term in estimator(Weights(WEIGHT)) if term.quantity]
    assert terms
    for row in range(0, 300, 23):
        step = 1e-4 * (np.arange(300) == row)
        up, down = (
            np.array([term.quantity.value for term in estimator(Weights(WEIGHT + sign * step, False)) if term.quantity])
            for sign in (1, -1)
        )
        np.testing.assert_allclose([t.quantity.influence[row] for t in terms], (up - down) / 2e-4, atol=1e-8, rtol=1e-5)


@pytest.mark.parametrize("interactions", [[], [("a", "b"), ("dose", "age")]], ids=["additive", "interactions"])
@pytest.mark.parametrize("method", METHODS, ids=str)
def test_modelled_estimators(method, interactions):
    check(Analysis(model(DATA, interactions)).estimator(method))


def test_means_and_prevalences():
    check(means({"y": DATA.y.to_numpy(float)}, "proportion"))
    check(summaries(DATA.age.to_numpy(), [20, 40]))


def test_reweighting_within_strata():
    complete = np.flatnonzero(np.arange(300) % 7 != 2)
    estimator = Analysis(model(DATA.iloc[complete], [])).estimator(Method("average"))
    check(reweighted(estimator, complete, DATA.stratum.to_numpy() - 1))


@pytest.mark.parametrize("reweight", [False, True])
def test_two_calibrations_of_which_one_leaves_rows_out(reweight):
    everyone, rows = np.arange(300), np.flatnonzero(np.arange(300) % 7 != 2)
    estimator = Analysis(model(DATA.iloc[rows], [])).estimator(Method("average"))
    if reweight:
        estimator, rows = reweighted(estimator, rows, DATA.stratum.to_numpy() - 1), everyone
    once = calibrated(estimator, rows, DATA.group.to_numpy() - 2, np.array([100.0, 400]))
    check(once)
    check(calibrated(once, everyone, DATA.dose.to_numpy(), np.array([300.0, 100, 200])))
