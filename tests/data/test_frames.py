"""Codes, labels, titles and dates survive `Session.data` and the way back. All data is made up."""

import json
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest

import afscript
from afscript.data.arrays import from_frame
from afscript.data.read import read_table

STORED = pd.DataFrame({"sick": [0.0, 1, 1, 0], "hb": [9.0, 99, 12, 11], "day": [23436.0, 23437, 23438, 23439]})


def session_data(more=""):
    labels = {"sick": {0: "no", 1: "yes"}, "hb": {99: "refused"}}
    titles = ["Is sick", "Hemoglobin", "Visit"]
    pyreadstat.write_dta(
        STORED, "a.dta", column_labels=titles, variable_value_labels=labels, variable_format={"day": "%td"}
    )
    session = afscript.Session()
    session.run('use "a.dta"\n' + more)
    return session.data


def back(frame):
    return from_frame(frame, "data").columns


def test_the_frame_holds_labels_and_dates():
    frame = session_data()
    assert list(frame.sick) == ["no", "yes", "yes", "no"] and frame.day[0] == pd.Timestamp("2024-03-01")
    assert json.loads(json.dumps(frame.attrs)) == frame.attrs
    result = afscript.run("exposure s sick == 1; keep if day > 23436; estimate prevalence as p", frame)["p"]
    assert result.rows[0].estimate == pytest.approx(2 / 3)


@pytest.mark.parametrize("stored", [False, True])
@pytest.mark.parametrize(
    "change",
    [
        lambda f: f.copy(),
        lambda f: f.iloc[1:3],
        lambda f: f.iloc[::-1].reset_index(drop=True),
        lambda f: pd.concat([f, f.iloc[:2]]),
        lambda f: f.add_prefix("new_"),
        lambda f: f.iloc[1:].add_prefix("new_"),
    ],
)
def test_the_way_back(change, stored):
    frame = change(session_data())
    frame.to_parquet("a.parquet", index=False)
    columns = read_table(Path("a.parquet")).columns if stored else back(frame)
    assert {name: list(column.values) for name, column in columns.items()} == change(STORED).to_dict("list")
    assert [column.title for column in columns.values()] == ["Is sick", "Hemoglobin", "Visit"]
    assert [column.labels for column in columns.values()] == [{0: "no", 1: "yes"}, {99: "refused"}, {}]


def test_frames_of_two_sessions_with_different_rows():
    frame = pd.concat([session_data("keep if sick == 1"), session_data("keep if sick == 0")])
    columns = back(frame)
    assert list(columns["sick"].values) == [1, 1, 0, 0] and list(columns["day"].values) == [23437, 23438, 23436, 23439]


def test_a_replaced_column_gets_nothing_stale():
    frame = session_data()
    frame["sick"], frame["hb"], frame["day"] = pd.Categorical(list("abab")), [99.0, 99, 9, 9], [1, 2, 3, 4]
    columns = back(frame)
    assert columns["sick"].positions and columns["sick"].labels == {1: "a", 2: "b"}
    assert not columns["hb"].labels and columns["day"].date is None
    assert not any(column.title for column in columns.values())


@pytest.mark.parametrize("attrs", [{}, {"afscript": "mine"}, {"afscript": {"version": 1, "columns": 3}}])
def test_without_attrs_a_category_is_positions(attrs):
    frame = session_data()
    frame.attrs = attrs
    assert back(frame)["sick"].positions
