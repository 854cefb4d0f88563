"""`join`, `available` and statistics by group, on rows that remember their file."""

import pandas as pd
import pytest
from helpers import error, run, said, values


def write(name, **columns):
    pd.DataFrame(columns).to_csv(name, index=False)


def column(script, name, data=None):
    found = run(script, data).state.table.columns[name]
    return [found.plain(value) for value in found.values]


def test_a_join_fills_only_the_rows_that_never_had_the_column():
    write("a.csv", id=[1, 2], hb=[100, None])
    write("b.csv", id=[3, 4], age=[5, 6])
    write("lab.csv", id=[1, 2, 3], hb=[100, 120, 130])
    write("late.csv", id=[3, 4], hb=[135, 140])
    script = 'use "a.csv"; append "b.csv"; join "lab.csv" on id'
    assert column(script, "hb") == [100, None, 130, None] and "warning" not in said(run(script))
    assert column(script + '; join "late.csv" on id', "hb") == [100, None, 130, 140]
    assert "differs in late.csv in 1 row: first 130 against 135" in said(run(script + '; join "late.csv" on id'))


def test_keys_of_other_names_and_repeats_that_no_row_meets():
    write("kr.csv", V001=[1, 1, 1, 1], b16=[0, 0, 2, 1], fever=[1, 1, 0, 1])
    data = {"hv001": [1, 1], "line no": [1, 2]}
    assert column('join "kr.csv" on hv001=v001 `line no`=b16', "fever", data) == [1, 0]
    assert "v001 = 1 is in rows 1, 2, 3 and 4" in error('join "kr.csv" on hv001=v001', data)
    assert "no variable `v002` in kr.csv" in error('join "kr.csv" on hv001=v002', data)


def test_available_answers_for_each_file():
    write("a.csv", smear=[1, None], rapid=[0, 0])
    write("b.csv", smear=[None, None], rapid=[0, 1])
    write("c.csv", other=[1])
    script = 'use "a.csv"; append "b.csv" "c.csv"; generate m = available(pcr, smear, rapid, 9)'
    assert column(script, "m") == [1, None, 0, 1, 9]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("mean(x) within g", [2, 2, 2, 2, None, None]),
        ("total(x) within g", [4, 4, 4, 4, None, None]),
        ("count(x) within g", [2, 2, 2, 2, 0, None]),
        ("x - median(x)", [-2, 0, None, 97, None, 5]),
        ("mean(x) if x == 1 within g", [2, None, None, None, None, None]),
    ],
)
def test_statistics_of_the_populations_rows(expression, expected):
    data = {"x": [1, 3, None, 100, None, 8], "g": ["a", "a", "a", "a", "b", None]}
    assert column(f"drop if x == 100; generate s = {expression}", "s", data) == expected


def test_bands():
    assert values("band(x, 6, 7, 12, 24)", x=[5, 6, 11, 12, 24, None]) == [None, "6", "7–11", "12–23", "24+", None]
    assert values("band(x, -3, 0, 10.5)", x=[-2.5, 10.4, 10.5]) == ["-3 to <0", "0–<10.5", "10.5+"]
    assert values("band(x, 6, 12) + 0", x=[6, 12]) == [1, 2]
    assert "numbers that rise" in error("generate b = band(x, 12, 6)", {"x": [1]})
    assert "there is none here" in error("generate b = x within x", {"x": [1]})


def test_an_assertion_may_warn_and_go_on():
    text = said(run('assert x < 2 warning="too high; look again"; display 1', {"x": [1, 2]}))
    assert "warning: too high" in text and "= look again" in text
    assert "warning" not in said(run('assert x < 3 warning="too high"', {"x": [1, 2]}))
