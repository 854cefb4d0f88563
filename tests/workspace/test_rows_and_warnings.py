"""Which rows an estimate counts, and the warnings for values that look wrong."""

import numpy as np
import pandas as pd
import pytest
from helpers import error, last, run, said
from two_by_two import DEFINED, PEOPLE

from afscript.diagnostics import Diagnostic


def warnings_of(script, data):
    return [event for event in run(script, data).events if isinstance(event, Diagnostic)]


def test_each_row_left_out_is_counted_once_under_its_first_reason():
    data = {"x": [1, 3, 5, 9, 100, 100, 100, 100], "g": [1, 1, 2, 2, None, None, None, 1], "k": [1] * 6 + [0, 2]}
    result = last("drop if k == 2; estimate mean of x by g if k", data)
    assert [(row.group, row.estimate, row.n) for row in result.rows] == [({"g": 1}, 2, 2), ({"g": 2}, 7, 2)]
    assert [rows for _, rows in result.flow] == [8, -1, -1, -2, 4]
    assert all(words in result.facts["Rows"] for words in ("4 analysed of 7", "1 outside `if k`", "2 missing g"))
    assert "no row is left" in error("estimate mean of x if k > 2", data)


def test_a_note_names_the_groups_that_it_is_about():
    (note,) = (note for note in last(DEFINED + "estimate af by place", PEOPLE).notes if "negative" in note)
    assert "place south" in note and "north" not in note


def test_a_sign_before_a_number():
    assert last("display +2 - -3").rows[0].estimate == 5


def test_text_that_no_row_holds_is_pointed_out_where_it_stands():
    assert not warnings_of('keep if place == "north"', PEOPLE)
    (warning,) = warnings_of('generate n = place == "nroth"', PEOPLE)
    assert warning.span.text == '"nroth"' and "north" in warning.hints[0]


@pytest.mark.parametrize(
    ("statement", "name", "right", "wrong", "words"),
    [
        ("adjust hb by altitude", "altitude", [0, 5400], [0, 9000], "feet"),
        ("adjust hb by smoking", "smoking", [0, 20], [0, 1], "yes and no"),
        ("adjust hb by smoking", "smoking", [0, 20], [1, 2], "yes and no"),
        ("adjust hb by smoking", "smoking", [0, 100], [0, 999], "cigarettes"),
        ("exposure e crp > 5", "crp", [0.5, 8], [0.05, 0.8], "mg/dL"),
        ("exposure e agp > 1", "agp", [0.6, 1.4], [60, 140], "g/L"),
        ("define a hb < 110", "hb", [100, 130], [10, 13], "g/dL"),
    ],
)
def test_another_unit_is_pointed_out_and_the_right_one_is_not(statement, name, right, wrong, words):
    def data(pair):
        return pd.DataFrame({"hb": 120.0, name: [*pair * 20, np.nan]})

    assert not warnings_of(statement, data(right))
    assert words in said(run(statement, data(wrong))) and warnings_of(statement, data(wrong))
