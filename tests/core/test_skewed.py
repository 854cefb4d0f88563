"""`interval=product`, against simulated quantiles and limits worked out by hand."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import afscript
from afscript.results import Row

CELLS = {(1, 1): 12, (1, 0): 8, (0, 1): 288, (0, 0): 692}  # people by exposure and outcome


def fraction(cells: dict[tuple[int, int], int], options: str) -> Row:
    data = pd.DataFrame(np.repeat(list(cells), list(cells.values()), axis=0), columns=["a", "y"])
    return afscript.run(f"define y; exposure a; estimate af {options} as main", data)["main"].rows[0]


@pytest.mark.parametrize("method", ["average", "model"])
@pytest.mark.parametrize("level", [90, 95])
@pytest.mark.parametrize("cells", [CELLS, CELLS | {(1, 1): 4, (1, 0): 30}], ids=["harmful", "protective"])
def test_limits_are_quantiles_of_the_product(cells: dict[tuple[int, int], int], level: int, method: str) -> None:
    """In a 2 × 2 table, the two errors are those of ln(a/c) and of the log of the risk ratio."""
    a, b, c, d = cells.values()
    n = a + b + c + d
    slopes = np.array([[1 / a, 0, -1 / c, 0], [1 / a - 1 / (a + b), -1 / (a + b), 1 / (c + d) - 1 / c, 1 / (c + d)]])
    covariance = (slopes * [a, b, c, d]) @ slopes.T * n / (n - 1)
    centre = np.log([a / c, a / (a + b) / (c / (c + d))])
    logit, log_ratio = stats.multivariate_t(centre, covariance, df=n - 1, seed=1).rvs(1_000_000).T
    wanted = np.percentile(special.expit(logit) * (1 - np.exp(-log_ratio)), [50 - level / 2, 50 + level / 2])
    row = fraction(cells, f"method={method} interval=product level={level}")
    assert [row.lower, row.upper] == pytest.approx(wanted, abs=0.005 * np.ptp(wanted))


def test_only_the_limits_change_and_they_reach_higher() -> None:
    usual, product = fraction(CELLS, ""), fraction(CELLS, "interval=product")
    assert product.estimate == pytest.approx(12 / 300 * (1 - 288 / 980 / 0.6))
    assert (product.se, product.df) == (usual.se, usual.df)
    assert product.upper and usual.upper and product.upper > usual.upper


@pytest.mark.parametrize("empty", [(1, 1), (0, 1)], ids=["no case is exposed", "every case is"])
def test_a_share_at_its_edge_keeps_the_usual_interval_and_says_so(empty: tuple[int, int]) -> None:
    usual, product = (fraction(CELLS | {empty: 0}, options) for options in ("", "interval=product"))
    assert (product.lower, product.upper) == (usual.lower, usual.upper)
    assert product.note and ("no such product" if empty == (1, 1) else "no interval") in product.note
