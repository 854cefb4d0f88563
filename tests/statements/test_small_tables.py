"""Statements on tables small enough to work out by hand."""

from pathlib import Path

import pandas as pd
import pytest
from helpers import error, last, run, said

import afscript


@pytest.mark.parametrize(
    ("options", "scale"),
    [("type=brr", 1 / 2), ("type=fay rho=0.5", 2), ("type=jackknife", 1 / 2), ("type=brr scale=9", 9)],
)
def test_the_scale_of_replicate_weights(options, scale):
    """The mean is 2 and the replicates give 1 and 3, so their sum of squares is 2."""
    data = {"x": [0, 4], "w": [2, 2], "r1": [3, 1], "r2": [1, 3]}
    (row,) = last(f"survey weight=w replicates=r {options}; estimate mean of x", data).rows
    assert (row.estimate, row.se**2) == pytest.approx((2, 2 * scale))


def test_replacing_some_rows_keeps_the_labels():
    frame = pd.DataFrame({"sex": [1, 2, 2], "other": [2, 1, 1]})
    frame.to_stata("d.dta", value_labels={"sex": {1: "male", 2: "female"}}, write_index=False)
    result = last('use "d.dta"; replace sex = other if sex == 1; estimate mean of other by sex')
    assert [(row.group, row.n) for row in result.rows] == [({"sex": "female"}, 3)]


def test_an_empty_column_can_be_filled_with_text():
    run('generate t = missing; replace t = "high" if x > 1; replace t = "low" if x < 1; save "d.csv"', {"x": [0, 1, 2]})
    assert Path("d.csv").read_text("utf-8") == "x,t\n0,low\n1,\n2,high\n"


def test_keep_drop_and_replace_count_their_rows():
    data = {"x": [1, 2, 3, 4, None]}
    assert "3 rows; 2 left out, 1 of them as the condition is missing" in said(run("keep if x > 1", data))
    assert "2 rows; 3 left out; 1 stay as the condition is missing" in said(run("drop if x > 1", data))
    assert "replaced in 2 rows" in said(run("replace x = min(x, 2)", data))


def test_the_report_counts_the_rows_from_read_to_analysed():
    afscript.run(
        'keep if x != 9; estimate mean of x if x > 1; report "r.html"', pd.DataFrame({"x": [1, 1, 2, 4, 6, 9]})
    )
    flow = Path("r.html").read_text(encoding="utf-8").split("From rows read to rows analysed")[1].split("</table>")[0]
    assert [line.split("</td></tr>")[0].rsplit(">")[-1] for line in flow.split("<tr>")[1:]] == ["6", "−1", "−2", "3"]


@pytest.mark.parametrize(("codes", "advice"), [([1, 2], "`x == 1`"), ([0, 1, 9], "`x == 1`"), ([0, 2], "`x == 2`")])
def test_the_advice_for_another_coding_never_takes_0_as_yes(codes, advice):
    assert advice in error("exposure e x", {"x": codes})
