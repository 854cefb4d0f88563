import numpy as np
import pytest

from afscript.core.common import EstimationError, factorize
from afscript.core.design import Domain, make_design
from afscript.core.replicates import jackknife_scales

CLUSTER, STRATUM = np.array([1.0, 1, 2, 3, 1, 2, 1]), np.array([1.0, 1, 1, 1, 2, 2, 3])
U = np.array([1.0, 2, 4, 8, 3, 7, 5])


def variance(rows, **more):
    return Domain(make_design(7, None, CLUSTER, STRATUM, **more), np.array(rows)).linearized(U[rows])[0]


def test_variance_by_hand():
    two_strata = 3 * np.var([3, 4, 8], ddof=1) + 2 * np.var([3, 7], ddof=1)
    assert variance(list(range(7)), single="certainty") == pytest.approx(two_strata)
    assert variance(list(range(7)), single="centered") == pytest.approx(two_strata + 25)


def test_clusters_without_analysis_rows_count_as_zero():
    assert variance([0, 1, 2]) == pytest.approx(3 * np.var([3, 4, 0], ddof=1))


def test_a_stratum_with_one_cluster_is_refused():
    with pytest.raises(EstimationError, match="only one cluster.*row 7"):
        make_design(7, None, CLUSTER, STRATUM).check_single()


@pytest.mark.parametrize("values", [np.arange(3000.0) % 7 - 3, np.arange(3000) % 11 * 0.5, np.arange(3000) % 5 * 1e12])
def test_factorize_agrees_with_sorting(values):
    for found, expected in zip(factorize(values), np.unique(values, return_inverse=True)):
        np.testing.assert_array_equal(found, expected)


def adjusted_jackknife(sizes, cells, by_cluster=False):
    """Simulated weights and their replicates, each post-stratified again. Clusters differ in size."""
    random, stratum = np.random.default_rng(1), np.repeat(np.arange(len(sizes)), sizes)
    cluster = np.repeat(np.arange(len(stratum)), random.integers(25, 45, len(stratum)))
    weight = random.uniform(0.5, 3, len(cluster))
    cell = cluster % cells if by_cluster else random.integers(cells, size=len(cluster))
    replicates = [
        weight * (cluster != r) * np.where(stratum[cluster] == h, sizes[h] / (sizes[h] - 1), 1)
        for r, h in enumerate(stratum)
    ]
    return weight, [w * (np.bincount(cell, weight) / np.bincount(cell, w))[cell] for w in replicates]


@pytest.mark.parametrize("sizes", [[2, 2], [3, 3], [2] * 15, [5, 5], [2, 3, 4, 5, 6], [4], [10], [80]], ids=str)
@pytest.mark.parametrize("cells", [2, 10])
def test_jackknife_scales_of_adjusted_weights(sizes, cells):
    expected = np.repeat(1 - 1 / np.array(sizes), sizes)
    np.testing.assert_allclose(jackknife_scales(*adjusted_jackknife(sizes, cells)), expected)


@pytest.mark.parametrize(("count", "regions"), [(20, 2), (60, 4), (80, 10)])
def test_one_stratum_adjusted_to_large_regions_stays_one(count, regions):
    np.testing.assert_allclose(jackknife_scales(*adjusted_jackknife([count], regions, True)), 1 - 1 / count)
