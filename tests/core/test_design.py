import numpy as np
import pytest

from afscript.core.common import EstimationError, factorize
from afscript.core.design import Domain, make_design

CLUSTER, STRATUM = np.array([1.0, 1, 2, 3, 1, 2, 1]), np.array([1.0, 1, 1, 1, 2, 2, 3])
U = np.array([1.0, 2, 4, 8, 3, 7, 5])


def variance(rows, **more):
    return Domain(make_design(7, None, CLUSTER, STRATUM, **more), np.array(rows)).variance(U[rows])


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
