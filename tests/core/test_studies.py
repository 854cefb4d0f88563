"""The fits of case-control and cohort studies, against other programs, brute force and numerical derivatives."""

from itertools import permutations

import numpy as np
import pytest
from helpers import run, simulated
from numpy.testing import assert_allclose
from scipy.stats.contingency import odds_ratio
from statsmodels.api import Logit, PHReg
from statsmodels.discrete.conditional_models import ConditionalLogit

from afscript.core import fractions, inference
from afscript.core.methods import Analysis, Method
from afscript.core.model import Covariate, Exposure, Sampling, build_model
from afscript.core.quantity import Weights
from afscript.core.studies import regression_of

KINDS, TIME = ["unmatched", "matched", "cohort"], 6
INTERACTIONS = {"additive": [], "interactions": [("a", "b"), ("b", "dose"), ("dose", "age")]}


def study():
    """Simulated: 12 tied times, and scattered sets of up to 7 that have one case or several."""
    data, random = simulated(360), np.random.RandomState(2)
    data = data.assign(months=random.randint(1, 13, 360), matched=random.permutation(np.arange(360) % 57))
    data = data.drop(index=range(0, 360, 7))
    return data[data.groupby("matched").y.transform("nunique") == 2].reset_index(drop=True)


DATA = study()
ONES = np.ones(len(DATA))


def model(kind, data, interactions=()):
    exposures = [Exposure.binary(name, data[name].to_numpy()) for name in "ab"]
    exposures.append(Exposure("dose", data.dose.to_numpy(), ("1", "2")))
    sampling = {
        "unmatched": Sampling(True),
        "matched": Sampling(True, data.matched.to_numpy(float)),
        "cohort": Sampling(time=data.months.to_numpy(float)),
    }[kind]
    return build_model(
        data.y.to_numpy(float), exposures, [Covariate("age", [data.age.to_numpy()])], interactions, sampling
    )


def average(kind, data, weight, interactions=()):
    """The fractions, and their influence values."""
    estimator = Analysis(model(kind, data, interactions)).estimator(Method("average"), TIME)
    found = [term.quantity for term in estimator(Weights(np.asarray(weight, dtype=float)))]
    return np.array([one.value for one in found]), np.array([one.influence for one in found])


def matrix(data, interactions=()):
    parts = {"a": [data.a], "b": [data.b], "dose": [data.dose == 1, data.dose == 2], "age": [data.age / 10]}
    products = [one * other for first, second in interactions for one in parts[first] for other in parts[second]]
    return np.array([*(column for part in parts.values() for column in part), *products], dtype=float).T


def by_statsmodels(kind, x):
    y = DATA.y.to_numpy()
    if kind == "cohort":
        return PHReg(DATA.months.to_numpy(), x, y, ties="breslow").fit().params
    if kind == "matched":
        return ConditionalLogit(y, x, groups=DATA.matched.to_numpy()).fit(method="newton", disp=False).params
    return Logit(y, np.column_stack([ONES, x])).fit(disp=False).params[1:]


@pytest.mark.parametrize("kind", KINDS)
def test_coefficients_are_those_of_statsmodels(kind):
    assert {1, 2, 3} <= set(DATA.groupby("matched").y.sum())
    fit = regression_of(model(kind, DATA)).fit(Weights(ONES))
    own = fit.beta[1:] / [1, 1, 1, 1, np.ptp(DATA.age / 10)]
    assert_allclose(own, by_statsmodels(kind, matrix(DATA)), atol=1e-7)
    assert not fit.undetermined.any()


@pytest.mark.parametrize("terms", INTERACTIONS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_average_is_the_mean_over_all_orders(kind, terms):
    interactions, names = INTERACTIONS[terms], ["a", "b", "dose"]
    beta = by_statsmodels(kind, matrix(DATA, interactions))
    observed, case = np.exp(matrix(DATA, interactions) @ beta), DATA.y == 1
    hazard = sum(1 / observed[DATA.months >= time].sum() for time in DATA.months[case] if time <= TIME)

    def fraction(removed):
        changed = np.exp(matrix(DATA.assign(**dict.fromkeys(removed, 0)), interactions) @ beta)
        if kind == "cohort":
            return 1 - (1 - np.exp(-hazard * changed)).sum() / (1 - np.exp(-hazard * observed)).sum()
        return 1 - (changed / observed)[case].mean()

    def step(order, name):
        return fraction(order[: order.index(name) + 1]) - fraction(order[: order.index(name)])

    expected = [np.mean([step(order, name) for order in permutations(names)]) for name in names]
    assert_allclose(average(kind, DATA, ONES, interactions)[0], [*expected, fraction(names)], atol=1e-7)


@pytest.mark.parametrize("least", [1, 0], ids=["positive", "some zero"])
@pytest.mark.parametrize("kind", KINDS)
def test_whole_weights_are_repeated_rows(kind, least):
    """A matched set is repeated whole. Some zeros leave nobody at risk at the last time."""
    weight = least + (DATA.matched if kind == "matched" else DATA.index).to_numpy() % 3
    if kind == "cohort" and not least:
        weight[DATA.months == 12] = 0
    repeated = DATA.loc[DATA.index.repeat(weight)]
    repeated = repeated.assign(matched=repeated.matched * 10 + repeated.groupby(level=0).cumcount())
    values, influence = average(kind, DATA, weight)
    expected, expected_influence = average(kind, repeated, np.ones(len(repeated)))
    assert_allclose(values, expected, atol=1e-8)
    assert_allclose(influence[:, repeated.index], expected_influence, atol=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_a_covariates_origin_changes_nothing(kind):
    interactions = INTERACTIONS["interactions"][:2]
    for shifted, plain in zip(
        *(average(kind, DATA.assign(age=DATA.age + by), DATA.w, interactions) for by in (1e6, 0))
    ):
        assert_allclose(shifted, plain, atol=1e-8)


@pytest.mark.parametrize("kind", KINDS)
def test_the_origin_of_a_covariate_that_interacts_changes_nothing(kind):
    for shifted, plain in zip(
        *(average(kind, DATA.assign(age=DATA.age + by), DATA.w, [("a", "age")]) for by in (2000, 0))
    ):
        assert_allclose(shifted, plain, atol=1e-7)


@pytest.mark.parametrize(
    ("kind", "age", "months", "weight"),
    [
        ("matched", 1e7, 9, 1),
        ("cohort", 1e7, DATA.months[DATA.y == 0].iloc[0], 1),
        ("cohort", -1e7, 9, 0),
        ("cohort", -1e5, 0.5, 1),
    ],
    ids=["matched", "cohort", "without weight", "never at risk"],
)
def test_a_far_outlier_that_says_nothing_leaves_the_coefficients(kind, age, months, weight):
    """The risk falls with age, so a control of a vast age was sure to be one."""
    row = DATA.index == DATA.index[DATA.y == 0][0]
    data = DATA.assign(age=np.where(row, age, DATA.age), months=np.where(row, months, DATA.months))
    fit = regression_of(model(kind, data)).fit(Weights(np.where(row, weight, ONES)))
    without = regression_of(model(kind, DATA[~row])).fit(Weights(ONES[1:]))
    assert_allclose(fit.beta[1:5], without.beta[1:5], atol=1e-7)
    assert not fit.undetermined.any()


STUDIES = {"unmatched": "case_control", "matched": "case_control sets=matched", "cohort": "cohort time=months"}
GRAPH = "assume a -> dose -> b\n"
SCENARIOS = """scenario chances a = a * 0.5, b = 0.2
scenario young a = a * 0.3 if age < 24
scenario level dose = min(dose, 1)
scenario older age = max(age, 20), a = 0 if group == 1
"""
STATEMENTS = {
    **{name: f"estimate af method={name}" for name in ("average", "model", "sequential")},
    "ratio": "estimate ratio",
    "impact": SCENARIOS + "estimate impact",
}
ALONG = {f"{name} along a graph": GRAPH + one for name, one in STATEMENTS.items() if name != "ratio"}
ALONG["paths"] = GRAPH + "estimate af method=paths"


@pytest.mark.parametrize("terms", ["age", "spline(age, 2) a#b dose#age"])
@pytest.mark.parametrize(
    ("kind", "name"), [*((kind, name) for kind in KINDS for name in STATEMENTS), *(("cohort", name) for name in ALONG)]
)
def test_influence_values(kind, name, terms, monkeypatch):
    estimators, estimate = [], inference.estimate
    monkeypatch.setattr(inference, "estimate", lambda one, *more: estimators.append(one) or estimate(one, *more))
    at = f" at=(3, {TIME})" * (kind == "cohort" and name != "ratio")
    setup = f"survey weight=w; define y; exposure a; exposure b; exposure dose i.dose; study {STUDIES[kind]}\n"
    run(f"{setup}{(STATEMENTS | ALONG)[name]} adjust {terms}{at}", DATA)
    assert len(estimators) == (2 if at else 1)
    # A case and a control before, at and after the time that is asked for.
    rows = DATA[DATA.months.isin([1, TIME, 12])].groupby(["months", "y"]).head(1).index
    estimator, weight = estimators[-1], DATA.w.to_numpy()
    found = estimator(Weights(weight))
    assert len(found) >= 3
    assert len(rows) == 6
    for row in rows:
        step = 1e-3 * (DATA.index == row)
        up, down = (np.array([x.quantity.value for x in estimator(Weights(weight + s, False))]) for s in (step, -step))
        assert_allclose([x.quantity.influence[row] for x in found], (up - down) / 2e-3, atol=1e-8, rtol=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_an_exposure_that_no_case_has_is_undetermined(kind):
    fit = regression_of(model(kind, DATA.assign(b=DATA.b * (1 - DATA.y)))).fit(Weights(DATA.w.to_numpy()))
    assert fit.separating_terms == ["b"]


@pytest.mark.parametrize("kind", KINDS)
def test_an_exposure_that_every_case_has_is_undetermined(kind):
    fit = regression_of(model(kind, DATA.assign(b=DATA.b | DATA.y))).fit(Weights(DATA.w.to_numpy()))
    assert fit.separating_terms == ["b"]
    if kind != "cohort":
        assert [term.quantity for term in fractions.average(fit)] == [None] * 4


def test_a_covariate_that_orders_the_events_is_undetermined():
    fit = regression_of(model("cohort", DATA.assign(age=-DATA.months + 0.5 * DATA.y))).fit(Weights(ONES))
    assert "age" in fit.separating_terms


def test_a_large_set_gives_the_conditional_odds_ratio_of_its_table():
    y = np.repeat([1.0, 0.0], [200, 600])
    exposure = Exposure.binary("a", np.repeat([1, 0, 1, 0], [90, 110, 150, 450]))
    own = build_model(y, [exposure], sampling=Sampling(True, np.zeros(800)))
    fit, expected = regression_of(own).fit(Weights(np.ones(800))), odds_ratio([[90, 110], [150, 450]]).statistic
    assert np.exp(fit.beta[1]) == pytest.approx(expected, rel=1e-7)
    assert fractions.average(fit)[0].quantity.value == pytest.approx(0.45 * (1 - 1 / expected), rel=1e-7)
