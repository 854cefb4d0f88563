"""Totals, quantiles, regressions and tables, against R 4.2.2 with survey 4.1.1 (kinds_reference.R) and by hand."""

import numpy as np
import pytest
from helpers import SURVEY, error, last, rows, simulated
from scipy import stats

DATA = simulated()


def found(statement, data=DATA):
    return rows(SURVEY + statement, data)


def test_totals_geometric_means_and_quantiles():
    total = found("estimate total of y")["y"]
    assert [total.estimate, total.se] == pytest.approx([410.357, 25.78549267])
    geometric = found("estimate mean of age method=geometric")["age"]
    assert [geometric.lower, geometric.upper] == pytest.approx([27.58127297, 30.3794089])
    quartile = found("estimate quantile of age at=(0.25, 0.5)")["age p25"]
    assert [quartile.estimate, quartile.lower, quartile.upper] == [19.5, 18.0, 21.4]
    assert rows("survey weight=w; estimate median of x", {"x": [1, 2, 3, 4], "w": [1, 2, 2, 1]})["x"].estimate == 2
    assert "0 or less in" in error("estimate mean of dose method=geometric", DATA)


def test_a_total_notes_weights_that_count_nobody():
    assert "look normalized" in last(SURVEY + "estimate total of y", DATA).notes[0]
    assert not last(SURVEY + "calibrate total=1e6; estimate total of y", DATA).notes


def test_exact_intervals():
    rare = found("define all y and a and b; estimate prevalence of all interval=exact")["all"]
    assert [rare.lower, rare.upper] == pytest.approx([0.05255362289, 0.11604057268])
    none = found("define none age > 99; estimate prevalence of none interval=exact")["none"]
    assert [none.lower, none.upper, none.note] == [0, pytest.approx(1 - 0.025 ** (1 / 600)), None]


def test_the_shares_of_a_category():
    data = {"t": ["b", "a", "b", None], "n": [1, 2, 2, 2]}
    shares = {term: row.estimate for term, row in rows("estimate prevalence of t i.n", data).items()}
    assert shares == pytest.approx({"t=a": 1 / 3, "t=b": 2 / 3, "n=1": 0.25, "n=2": 0.75})
    assert "estimate prevalence of i.n" in error("estimate prevalence of n", data)


def test_regressions():
    fit = found("estimate regression for a adjust age#i.group")
    assert list(fit) == ["a", "age", "group=2", "group=3", "age#group=2", "age#group=3"]
    age, product = fit["age"], fit["age#group=3"]
    logs = [np.log(age.estimate), np.log(product.estimate), age.se / age.estimate, product.se / product.estimate]
    assert logs == pytest.approx([-0.019613657319, -0.009870279284, 0.011730774925, 0.016016844476], rel=1e-5)
    assert age.more == {"p": pytest.approx(2 * stats.t.sf(0.019613657319 / 0.011730774925, 15), rel=1e-5)}
    assert product.more["p_term"] == pytest.approx(stats.f.sf(0.19018827 * 14 / 15, 2, 14), rel=1e-5)
    linear = found("estimate regression of age method=linear for a adjust i.dose")["dose=2"]
    assert [linear.estimate, linear.se] == pytest.approx([-1.924642984, 1.911775608])


def test_a_splines_rows_compare_its_knots_and_no_exposure_is_needed():
    x = np.arange(21.0)
    fit = rows("estimate regression of y method=linear adjust spline(x, 2)", {"x": x, "y": 3 * x + 7})
    assert {term: row.estimate for term, row in fit.items()} == pytest.approx({"x=10": 30, "x=20": 60})


def test_a_coefficient_for_one_of_a_billion_units_keeps_its_p():
    small, large = (found(f"gen z = age * {unit}; estimate regression adjust z")["z"] for unit in (1, 1e7))
    assert large.more["p"] == pytest.approx(small.more["p"], rel=1e-4)


@pytest.mark.parametrize("before", ["", "calibrate total=1000\n"])
def test_table_one(before):
    """One total for all changes no share, but takes the way that merges no rows."""
    result = last(SURVEY + before + "table age i.dose a median(b) by group", DATA)
    cells = {(row.group.get("group"), row.term): row for row in result.rows}
    assert cells[None, "dose=1"].more["p"] == pytest.approx(0.8366520524)
    assert cells[None, "age"].more["p"] == pytest.approx(stats.f.sf(3.74284909 * 14 / 15, 2, 14))
    assert cells[1, "age"].more["sd"] == pytest.approx(15.89962788)
    own = DATA[DATA.group == 2]
    assert cells[2, "a"].estimate == pytest.approx(np.average(own.a, weights=own.w))
    assert (cells[2, "a"].more["count"], cells[2, "a"].n) == (own.a.sum(), len(own))
    alone = found("estimate prevalence of a if group == 2")["a"]
    assert [cells[2, "a"].se, cells[2, "a"].lower] == pytest.approx([alone.se, alone.lower])
    assert (cells[None, "b"].estimate, cells[None, "b"].more["q3"]) == (0, 1) and "p" not in cells[None, "b"].more


def test_a_table_by_rows_with_flags_and_missing_values():
    zone = ["big"] * 60 + ["mid"] * 30 + ["small"] * 10 + [None] * 4
    result = last("table zone by sick percent=row flags=dhs", {"zone": zone, "sick": [1, 0, 0, 0] * 26})
    cells = {(row.group.get("sick"), row.term): row for row in result.rows}
    assert (cells[1, "zone=big"].estimate, cells[1, "zone=big"].n, cells[1, "zone=big"].more["missing"]) == (
        0.25,
        60,
        1,
    )
    assert cells[1, "zone=mid"].more["few"] and cells[1, "zone=small"].estimate is None
    assert (result.rows[-2].term, result.rows[-2].estimate, result.rows[-2].n) == ("total", 0.25, 104)


def test_a_table_without_a_test_says_why():
    result = last(SURVEY + "table age a by group if psu == 1", DATA)
    assert [row.more["p"] for row in result.rows if not row.group] == [None, None]
    assert "For `age` there is no test" in " ".join(result.notes)
