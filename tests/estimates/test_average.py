import numpy as np
import pytest
from helpers import SURVEY, error, last, numbers, rows, simulated

DATA = simulated()
AF = SURVEY + "estimate af adjust age i.group"


def test_fractions_add_up_to_joint():
    found = rows(AF, DATA)
    assert sum(found[name].estimate for name in "abc") == pytest.approx(found["joint"].estimate, abs=1e-12)


def test_order_of_exposures_and_scale_of_weights_change_nothing():
    expected = numbers(last(AF, DATA))
    np.testing.assert_allclose(numbers(last(AF + " for c a b", DATA))[[1, 2, 0, 3]], expected, rtol=1e-9)
    for scale in (1e-9, 1e9):
        np.testing.assert_allclose(numbers(last(AF, DATA.assign(w=DATA.w * scale))), expected, rtol=1e-9)


def test_a_covariates_scale_and_origin_change_nothing():
    np.testing.assert_allclose(numbers(last(AF, DATA.assign(age=DATA.age * 1e6 + 2e12))), numbers(last(AF, DATA)), 1e-7)


def test_a_subpopulation_keeps_the_design():
    condition = "age > 20 and psu != 2"
    kept = numbers(last(f"keep if {condition}\n" + AF, DATA))
    np.testing.assert_allclose(numbers(last(f"{AF} if {condition}", DATA)), kept)
    deleted = numbers(last(AF, DATA.query("age > 20 and psu != 2")))
    np.testing.assert_allclose(deleted[:, 0], kept[:, 0])
    assert not np.allclose(deleted[:, 1], kept[:, 1], rtol=1e-4)


def test_the_interval_is_symmetric_on_the_log_of_one_minus_af():
    row = rows(AF + " level=90", DATA)["a"]
    reach = 1.7530503557 * row.se / (1 - row.estimate)  # t(15) at 95%
    assert row.df == 15
    assert [row.lower, row.upper] == pytest.approx(1 - (1 - row.estimate) * np.exp([reach, -reach]))


def test_every_row_left_out_is_counted():
    data = DATA.astype(float)
    for name, places in {"w": [0, 1], "y": [1, 2], "a": [2, 3, 4], "age": [5]}.items():
        data.loc[places, name] = np.nan
    data.loc[6, "w"] = 0
    result = last(AF, data)
    assert result.facts["Rows"] == (
        "593 analysed of 600 in the population; left out: 2 with a missing weight, cluster or stratum, "
        "1 with weight 0, 1 missing y, 2 missing a, 1 missing age"
    )
    assert sum(number for _, number in result.flow[:-1]) == result.flow[-1][1] == result.rows[0].n


def test_the_result_says_how_terms_entered():
    result = last(SURVEY + "estimate af adjust group place", DATA.assign(place=np.where(DATA.dose, "x", "y")))
    assert "group linear; place categorical (2 levels)" in result.facts["Terms"]
    assert any("write `i.group`" in note for note in result.notes)


def test_faults_in_the_design():
    assert "negative in" in error("survey weight=w-1", DATA)
    lonely = DATA.query("stratum != 3 or psu == 1")
    assert "stratum = 3" in error(AF, lonely)
    centered, certain = (rows(AF.replace(";", f" single={way};", 1), lonely) for way in ("centered", "certainty"))
    assert centered["a"].se > certain["a"].se
