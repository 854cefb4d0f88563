from itertools import permutations

import numpy as np
import pytest
import statsmodels.api as sm
from helpers import simulated

from afscript.core import fractions, shapley
from afscript.core.common import EstimationError
from afscript.core.model import Covariate, Exposure, build_model
from afscript.core.quantity import Weights
from afscript.core.regression import Regression


def average(model, weight):
    return fractions.average(Regression(model).fit(Weights(weight)))


@pytest.mark.parametrize("interactions", [[], [("a", "b")], [("a", "age"), ("b", "dose"), ("a", "b"), ("a", "c")]])
def test_equals_enumeration_of_all_orders(interactions):
    data = simulated()

    def matrix(frame):
        parts = {name: [frame[name]] for name in ("a", "b", "c", "age")} | {"dose": [frame.dose == 1, frame.dose == 2]}
        products = [x * z for first, second in interactions for x in parts[first] for z in parts[second]]
        return np.column_stack([np.ones(len(frame)), *(x for part in parts.values() for x in part), *products])

    fit = sm.GLM(data.y, matrix(data), sm.families.Binomial(), var_weights=data.w).fit(tol=1e-12)
    names = ["a", "b", "c", "dose"]
    expected = dict.fromkeys(names, 0.0)
    for order in permutations(names):
        cases = [data.w @ fit.predict(matrix(data.assign(**dict.fromkeys(order[:j], 0)))) for j in range(5)]
        for name, step in zip(order, -np.diff(cases)):
            expected[name] += step / (data.w @ data.y) / 24
    exposures = [Exposure.binary(name, data[name].to_numpy()) for name in "abc"]
    exposures.append(Exposure("dose", data.dose.to_numpy(), ("1", "2")))
    model = build_model(data.y.to_numpy(float), exposures, [Covariate("age", [data.age.to_numpy()])], interactions)
    found = [term.quantity.value for term in average(model, data.w.to_numpy())]
    assert found == pytest.approx([*expected.values(), sum(expected.values())], abs=1e-9)


@pytest.mark.parametrize("m", [1, 2, 5, 12, 13])
def test_the_integral_equals_enumeration(m):
    parts = np.random.default_rng(m).normal(0, 1.5, (6, m + 1))
    parts[0, 1] = 30  # as under separation
    for integrated, enumerated in zip(shapley.integrate(parts, True), shapley.enumerate_subsets(parts, (), True)):
        np.testing.assert_allclose(integrated, enumerated, atol=1e-9)


def many_exposures(k, interactions=()):
    random = np.random.default_rng(3)
    exposed = random.random((k, 500)) < 0.5
    y = (random.logistic(size=500) < 0.15 * exposed.sum(axis=0) - 0.08 * k).astype(float)
    return build_model(y, [Exposure.binary(f"x{j}", one) for j, one in enumerate(exposed)], [], interactions)


def test_thirty_exposures_add_up_and_so_do_their_influence_values():
    *parts, joint = (term.quantity for term in average(many_exposures(30), np.ones(500)))
    assert sum(parts).value == pytest.approx(joint.value, abs=1e-9)
    np.testing.assert_allclose(sum(parts).influence, joint.influence, atol=1e-10)


def test_too_many_exposures_with_an_interaction_are_refused():
    with pytest.raises(EstimationError, match="the limit for that is 16"):
        average(many_exposures(30, [("x0", "x1")]), np.ones(500))


def test_chunks_change_nothing(monkeypatch):
    model = many_exposures(5)
    whole = average(model, np.ones(500))
    monkeypatch.setattr(shapley, "_CHUNK", 77)
    monkeypatch.setattr(shapley, "_CELLS", 200)
    for one, other in zip(whole, average(model, np.ones(500))):
        np.testing.assert_allclose(one.quantity.influence, other.quantity.influence, atol=1e-14)
