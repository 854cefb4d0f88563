import numpy as np
import pandas as pd
import pytest
from helpers import error, last, run, said, values

N = np.nan


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("-2^2 + 2^3^2 * 2 / 4", 252),
        ("1.1 * 100 > 110", 0),
        ("1.1 * 100 <= 110", 1),
        ("floor(0.29 * 100)", 29),
        ("round(2.5) + round(-0.5)", 2),
        ("round(1.005, 2)", 1.01),
        ("round(7.3, 0.5)", 7.5),
        ("1 or missing", 1),
        ("0 and missing", 0),
        ("1 and missing", None),
        ("not missing", None),
        ("missing ^ 0", None),
        ("min(1, missing)", None),
        ("any(missing, 0)", 0),
        ("any(missing, missing)", None),
        ("rowmean(1, missing, 4)", 2.5),
        ("coalesce(missing, 2, 3)", 2),
        ("case(0, 1, missing, 2, 3)", None),
        ("case(1, 1, missing, 2, 3)", 1),
        ("cond(0, 1, 2) + ifelse(1, 10, 20)", 12),
        ("normal_cdf(normal_quantile(0.25))", 0.25),
        ("logistic(0) * sqrt(abs(-16)) * log(exp(1))", 2),
    ],
)
def test_constants(expression, expected):
    assert last(f"display {expression}").rows[0].estimate == expected


def test_missing_is_never_large():
    x = [1, 20, N]
    assert values("x > 10", x=x) == [0, 1, None]
    assert values("x == .", x=x) == values("missing(x)", x=x) == [0, 0, 1]
    assert values("x in 1..19", x=x) == values("x in (1, 2)", x=x) == [1, 0, None]
    assert values("x in (1, .)", x=x) == [1, 0, 1]


def test_labels_and_text():
    place = pd.Categorical(["urban", "rural", None], categories=["urban", "rural"])
    assert values('x == "Rural"', x=place) == values("x == 2", x=place) == [0, 1, None]
    assert 'its labels are "urban" and "rural"' in error('keep if x == "town"', {"x": place})
    assert values('case(x == "a", "one", x)', x=["a", "b", None]) == ["one", "b", None]
    assert "did you mean `child`" in said(run('keep if x == "chlid"', {"x": ["child", "woman"]}))
    assert "is text" in error("gen y = x + 1", {"x": ["a"]})


def test_results_that_are_not_finite_are_missing_and_counted():
    data = {"x": [0, -1, 1, N]}
    assert values("log(x)", **data) == [None, None, 0, None]
    assert "missing in 2 rows" in said(run("gen y = log(x)", data))
    assert "warning" not in said(run("gen y = case(x > 0, log(x), 0); gen z = log(x) if x > 0", data))


def test_names_by_case():
    assert values("HB", hb=[1]) == [1]
    assert values("Hb", hb=[1], Hb=[2]) == [2]
    assert "differ only in letter case" in error("gen y = HB", {"hb": [1], "Hb": [2]})


def test_a_constant_never_hides_a_column():
    assert "both a constant and a variable" in error("let age = 5; gen y = age", {"age": [1]})


def test_functions_take_columns_and_later_constants():
    assert last("let k = 2; function f(x) = k * x; let k = 3; display f(f(v))", {"v": [2]}).rows[0].estimate == 18


def test_available_takes_the_first_argument_that_the_data_has():
    assert values("available(a, b * 10, missing)", b=[1]) == [10]
