import numpy as np
import pytest
from scipy import stats

from afscript.core.burden.trends import preparation as prepare
from afscript.core.burden.trends.inputs import Source, Summaries, World, time_basis, to_arrays
from afscript.core.burden.trends.mixture import stick_breaking
from afscript.core.burden.trends.prediction import waic

RANDOM = np.random.default_rng(1)
NAN = np.nan


def test_the_plausible_range_and_altitude():
    found = prepare.adjust_for_altitude(np.array([24.9, 25, 200, 201]), np.array([0, 0, 3000, 0]), lambda h: h / 1000)
    np.testing.assert_array_equal(found, [NAN, 25, 197, NAN])


def test_copies_within_clusters_add_nothing_to_the_effective_size():
    hb = np.repeat(RANDOM.normal(110, 14, 200), 5)
    assert prepare.design_effect(hb, np.ones(1000), np.arange(1000) // 5, None) == pytest.approx(999 / 199)
    assert prepare.design_effect(hb, np.ones(1000), None, None) == pytest.approx(1)


def test_weights_are_scaled_by_pregnancy_status():
    weight = np.array([1.0, 3, 4, 100])
    np.testing.assert_allclose(prepare.scaled_weights(weight, 54), weight / 2)
    np.testing.assert_allclose(prepare.scaled_weights(weight, 32, np.array([0, 0, 0, 1])), [3, 9, 12, 8])


def test_defaults_for_summaries():
    n, ess = np.array([600, NAN, 600]), np.array([NAN, NAN, 77])
    np.testing.assert_allclose(prepare.summary_ess(n, ess, []), [300, 50, 77])
    np.testing.assert_allclose(prepare.summary_ess(n, ess, [1, 4, 9]), [150, 25, 77])


def test_the_share_pregnant():
    shares = prepare.share_pregnant(np.array([98.0, 100]), np.array([2, NAN]), np.array([1000.0, 1000]))
    np.testing.assert_allclose(shares, 0.0613, atol=1e-4)


def test_bins_keep_every_share_below_a_whole_cut_off():
    hb, weight = np.array([25, 109.99, 110, 200, 12]), np.array([1.0, 2, 4, 8, 16])
    assert (
        prepare.binned(hb, weight)[prepare.BIN_EDGES[1:] <= 110].sum() == 19 == 31 * prepare.statistic(hb, weight, 110)
    )


def test_rounding_follows_the_printed_digits():
    found = prepare.rounding_variance(np.array([111.5, 0, 0.174]), np.array([True, False, False]))
    np.testing.assert_allclose(found * 12, [1e-2, 1e-6, 1e-6])


def test_the_altitude_correction_and_its_prediction_variance():
    before, high, higher = RANDOM.random((3, 2000))
    change = 0.1 * high + 0.3 * high * higher + RANDOM.normal(0, 0.02, 2000)
    value, variance = prepare.AltitudeCorrection.fit(0.8 * before + change, before, high, higher, False).predict(
        0.5, 1, 0.5
    )
    assert value == pytest.approx(0.65, abs=0.005) and variance == pytest.approx(0.0004, rel=0.1)
    mean = prepare.AltitudeCorrection.fit(100 * before - change, 100 * before, high, higher, True)
    assert mean.predict(120, 1, 0.5)[0] == pytest.approx(119.75, abs=0.005)


def test_sticks_time_and_waic():
    np.testing.assert_allclose(stick_breaking(np.full(4, 0.5)), [0.5, 0.25, 0.125, 0.0625, 0.0625])
    products = time_basis(26).T @ time_basis(26)
    np.testing.assert_allclose(products, np.diag(np.diag(products)), atol=1e-8)
    assert waic(np.full((2, 9, 3), -1.5)) == pytest.approx((9, 0, 0))


@pytest.mark.bayes
def test_the_likelihood_of_summaries_is_their_joint_normal_density():
    from afscript.core.burden.trends.model import _summaries

    weights, means, spreads = (
        np.array([0.1, 0.2, 0.3, 0.25, 0.15]),
        np.array([70.0, 90, 103, 115, 128]),
        np.full(5, 9.0),
    )
    grid = np.arange(0, 220, 0.001) + 0.0005
    density = weights @ stats.norm.pdf(grid, means[:, None], spreads[:, None])
    values = np.array([105, 0.05, 0.36, 0.58])
    each = np.array([grid, grid < 70, grid < 100, grid < 110])
    centre, covariance = np.average(each, 1, density), np.cov(each, aweights=density, ddof=0) / 400 + np.eye(4) * 1e-5
    choices = [[0, 1, 2, 3], [1, 3]]
    parts = [
        Summaries(
            Source(str(n), 0, 0),
            0,
            np.array([0.0, 70, 100, 110])[own],
            values[own],
            np.full(len(own), 400),
            np.full(len(own), 1e-5),
        )
        for n, own in enumerate(choices)
    ]
    world = World("children", ("A",), ("R",), np.array([2000]), np.array([0]), np.zeros((1, 1, 0)), None, None)
    found = _summaries(
        to_arrays(world, parts, False, 0).summaries, np.tile(weights, (2, 1)), means[None], spreads, None, 0
    )
    expected = [
        stats.multivariate_normal.logpdf(values[own], centre[own], covariance[np.ix_(own, own)]) for own in choices
    ]
    np.testing.assert_allclose(found, expected, rtol=1e-5)
