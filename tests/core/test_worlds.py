"""In scenarios and along graphs, influence values are the derivatives of the estimates in the weights."""

import numpy as np
import pytest
from helpers import SURVEY, run, simulated

from afscript.core import inference
from afscript.core.quantity import Weights

DATA = simulated(300)
SETUP = SURVEY + "exposure dose i.dose\n"
GRAPH = "assume a -> dose -> b -> c, a -> c\n"
SCENARIOS = """scenario chances a = a * 0.5, b = 0.2
scenario young a = a * 0.3 if age < 24
scenario level dose = min(dose, 1)
scenario older age = max(age, 20), a = 0 if group == 1
"""
TERMS = {"additive": "age", "interactions": "spline(age, 3) i.group a#b dose#age group#age"}
ESTIMATES = {
    "impact": SCENARIOS + "estimate impact population=10",
    "impact along a graph": GRAPH + SCENARIOS + "estimate impact population=10",
    **{name: GRAPH + f"estimate af method={name}" for name in ("average", "sequential", "model", "paths")},
}


@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("name", ESTIMATES)
def test_influence_values(name, terms, monkeypatch):
    estimators, estimate = [], inference.estimate
    monkeypatch.setattr(inference, "estimate", lambda one, *more: estimators.append(one) or estimate(one, *more))
    run(f"{SETUP}{ESTIMATES[name]} adjust {TERMS[terms]}", DATA)
    (estimator,), weight = estimators, DATA.w.to_numpy()
    found = estimator(Weights(weight))
    assert len(found) >= 5
    for row in range(0, 300, 61):
        step = 1e-3 * (np.arange(300) == row)
        up, down = (np.array([x.quantity.value for x in estimator(Weights(weight + s, False))]) for s in (step, -step))
        np.testing.assert_allclose([x.quantity.influence[row] for x in found], (up - down) / 2e-3, atol=1e-8, rtol=1e-4)
