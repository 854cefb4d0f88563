"""Columns meet by what they mean, in comparisons, `replace`, `join` and `append`."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from helpers import error, last, rows, run, said, values

import afscript


def factor(words, levels):
    return pd.Categorical(words, levels)


def stata(name, labels=None, **columns):
    pyreadstat.write_dta(pd.DataFrame(columns), name, variable_value_labels=labels or {})


def shown(runtime, name):
    column = runtime.state.table.columns[name]
    return [column.plain(value) for value in column.values]


def test_a_number_takes_the_label_that_reads_as_it():
    parity = factor(["0", "1", "2+", "1"], ["0", "1", "2+"])
    runtime = run("gen one = parity == 1; gen more = parity > 1; replace parity = 0 if more", {"parity": parity})
    assert (shown(runtime, "one"), shown(runtime, "more")) == ([0, 1, 0, 1], [0, 0, 1, 0])
    assert shown(runtime, "parity") == ["0", "1", "0", "1"] and "warning" not in said(runtime)


@pytest.mark.parametrize(
    "statement",
    ["gen x = smear == 1", "keep if smear in (1, 3)", "gen x = smear * 2", "keep if smear", "estimate mean of smear"],
)
def test_a_position_is_named(statement):
    text = said(run(statement, {"smear": factor(["negative", "positive"], ["negative", "positive"])}))
    assert "warning: `smear` has categories without codes" in text and "negative" in text


def test_a_category_is_never_taken_for_yes():
    assert "not coded 0 for no" in error("exposure smear", {"smear": factor(["negative"] * 2, ["negative", "x"])})


def test_two_categories_and_text_compare_by_label():
    a, b = factor(["low", "high", "low"], ["low", "high"]), factor(["low", "low", "mid"], ["high", "mid", "low"])
    assert values("a == b", a=a, b=b) == [1, 0, 0]
    assert values("a == t", a=a, t=["high", "high", "other"]) == [0, 1, 0]
    assert values("case(a == 'low', b, a)", a=a, b=b) == ["low", "high", "mid"]


def test_appended_codes_keep_their_own_files_meaning():
    stata("a.dta", {"sex": {1: "male", 2: "female"}, "zone": {1: "North", 2: "East"}}, sex=[1, 2], zone=[1, 2])
    stata("b.dta", {"sex": {1: "Female", 2: "Male"}, "zone": {1: "Coast", 2: "Lake"}}, sex=[1, 1, 2], zone=[2, 1, 1])
    runtime = run('use "a.dta"; append "b.dta"')
    assert shown(runtime, "sex") == ["male", "female", "female", "female", "male"]
    assert shown(runtime, "zone") == ["North", "East", "Lake", "Coast", "Coast"]
    assert "warning" not in said(runtime)
    runtime = run('use "a.dta"; append "b.dta"; gen first = zone == 1')
    assert shown(runtime, "first") == [1, 0, 0, 1, 1] and '1 is "North" in one file and "Coast"' in said(runtime)


def test_a_measurement_whose_code_means_two_things_warns():
    stata("a.dta", {"hb": {994: "not present"}}, hb=[110, 994])
    stata("b.dta", {"hb": {994: "refused"}}, hb=[120, 994])
    runtime = run('use "a.dta"; append "b.dta"')
    assert runtime.state.table.columns["hb"].values.tolist() == [110, 994, 120, 994]
    assert '994 means "not present" so far, but "refused" in b.dta' in said(runtime)


def test_a_join_goes_by_label_if_the_codes_differ_and_warns_if_it_cannot_tell():
    stata("kids.dta", {"d": {1: "Gulu", 2: "Lira"}}, d=[1, 2])
    stata("moved.dta", {"d": {1: "Kabale", 2: "Gulu"}}, d=[1, 2], height=[2000, 1100])
    stata("other.dta", {"d": {1: "D1", 2: "D2"}}, d=[1, 2], height=[1100, 1060])
    assert shown(run('use "kids.dta"; join "moved.dta" on d'), "height") == [1100, None]
    runtime = run('use "kids.dta"; join "other.dta" on d')
    assert shown(runtime, "height") == [1100, 1060] and "joined by their codes" in said(runtime)


def test_a_number_finds_one_text_only():
    stata("text.dta", id=["007", "1.1", "1.10", "A"], x=[1, 2, 3, 4])
    assert shown(run('join "text.dta" on id', {"id": [7, 1.1, 2]}), "x") == [1, 2, None]


def test_typed_text_with_na_serves_as_text_and_as_numbers():
    data = {"x": ["1", "NA", "3"]}
    assert values("x == 'NA'", **data) == [0, 1, 0] and values("x * 2", **data) == [2, None, 6]
    assert rows("estimate mean of x", data)["x"].estimate == 2


def test_a_detection_limit_in_a_file_with_decimal_commas(tmp_path):
    (tmp_path / "eu.csv").write_text("id;crp\n1;<0,5\n2;7,5\n")
    assert shown(run('use "eu.csv"; replace crp = 0.25 if crp == "<0,5"'), "crp") == [0.25, 7.5]


def test_whole_numbers_are_exact():
    ids = [8_404_202_201_000_199, 8_404_202_201_000_200]
    assert values("id == 8404202201000199", id=ids) == [1, 0]
    assert values("id < 8404202201000200", id=ids) == [1, 0]
    assert values("floor(id / 100)", id=ids) == [84_042_022_010_001, 84_042_022_010_002]
    assert values("floor(id / 1e7)", id=[404_202_209_999_999]) == [40_420_220]
    assert values("round(id)", id=ids) == ids
    assert values("round(id, -2)", id=[404_202_201_000_149, 404_202_201_000_150]) == [
        404_202_201_000_100,
        404_202_201_000_200,
    ]
    assert repr(afscript.run("display 8404202201000199")) == "8404202201000199"
    assert values("x * 100 == 110", x=[1.1]) == [1] and values("round(x, 2)", x=[1.005]) == [1.01]


def test_dates_of_different_programs_meet():
    day = pd.to_datetime(["2024-03-01", "2024-03-11"]).date
    pyreadstat.write_dta(pd.DataFrame({"id": [1, 2], "seen": day}), "a.dta")
    pyreadstat.write_sav(pd.DataFrame({"id": [1, 2], "seen": day, "born": day[::-1]}), "b.sav")
    script = 'use "a.dta"; join "b.sav" on seen; gen age = seen - born; gen late = born > date("2024-03-05")'
    runtime = run(script + '; gen stored = number(seen); gen next = seen + 1; gen same = born == "2024-03-11"')
    assert (shown(runtime, "age"), shown(runtime, "late"), shown(runtime, "same")) == ([-10, 10], [1, 0], [1, 0])
    assert (shown(runtime, "stored"), shown(runtime, "next")) == ([23436, 23446], ["2024-03-02", "2024-03-12"])
    assert shown(run('use "a.dta"; append "b.sav"'), "seen") == ["2024-03-01", "2024-03-11"] * 2
    assert "spells no date" in error('display date("01/03/2024")')
    assert last("function date(x) = x + 1; display date(1)").rows[0].estimate == 2


@pytest.mark.parametrize("column", [list, lambda words: factor(words, sorted(set(words)))])
@pytest.mark.parametrize(
    ("statement", "warns"),
    [
        ("estimate mean of x by zone", True),
        ("keep if zone == 'North East'", True),
        ("exposure z i.zone", True),
        ("survey cluster=zone", True),
        ("keep if zone == 'South'", False),
        ("keep if zone in ('North East', 'northeast')", False),
        ("replace zone = 'North East' if zone == 'northeast'; estimate mean of x by zone", False),
    ],
)
def test_levels_spelt_two_ways(column, statement, warns):
    data = {"zone": column(["North East", "northeast", "South"] * 2), "x": np.arange(6)}
    assert ("differ only in letter case or spaces" in said(run(statement, data))) == warns


def test_keys_spelt_two_ways():
    stata("b.dta", d=["gulu", "Lira"], x=[1, 2])
    assert '"Gulu" here and "gulu" in b.dta' in said(run('join "b.dta" on d', {"d": ["Gulu", "Lira"]}))


def test_text_with_labels_goes_by_either():
    frame = pd.DataFrame({"sex": ["F", "M", "F"]})
    pyreadstat.write_sav(frame, "a.sav", variable_value_labels={"sex": {"F": "female", "M": "male"}})
    pd.DataFrame({"sex": ["male", "female"]}).to_csv("b.csv", index=False)
    run('use "a.sav"; append "b.csv"; save "c.sav"; save "c.parquet"')
    for name in ("c.sav", "c.parquet"):
        runtime = run(f'use "{name}"; gen a = sex == "female"; gen b = sex == "F"; gen c = sex != "Male"')
        assert [shown(runtime, one) for one in "abc"] == [[1, 0, 1, 0, 1]] * 3 and "warning" not in said(runtime)


@pytest.mark.parametrize("statement", ["summarize hb", "gen x = available(hb, id)"])
def test_a_repeated_name_is_an_error_only_where_it_is_used(tmp_path, statement):
    (tmp_path / "a.csv").write_text("id,hb,hb\n1,2,3\n")
    assert "write `hb_column2` or `hb_column3`" in error(f'use "a.csv"; summarize id; {statement}')
