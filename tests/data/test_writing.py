"""What `save` writes as .dta and .sav, read back by pyreadstat, pandas and afscript."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from afscript.data.dates import DAYS, SECONDS
from afscript.data.read import read_table
from afscript.data.table import Column
from afscript.data.write import table_bytes
from afscript.diagnostics import AfscriptError

both = pytest.mark.parametrize("suffix", [".dta", ".sav"])


def numbers(*values, **more):
    return Column(np.array(values, dtype=float), **more)


def texts(*values):
    return Column.of_texts(np.arange(len(values), dtype=float), values)


def saved(suffix, columns):
    notes = []
    Path(f"s{suffix}").write_bytes(table_bytes(columns, suffix, notes))
    frame, meta = (pyreadstat.read_dta if suffix == ".dta" else pyreadstat.read_sav)(f"s{suffix}")
    return frame, meta, notes


def back(suffix, name):
    column = read_table(Path(f"s{suffix}")).columns[name]
    return [column.show(value) for value in column.values]


def test_stata_files_are_in_format_118():
    saved(".dta", {"âge": numbers(1.5, np.nan), "x": numbers(-1, 2, labels={2: "b", -1: "é"})})
    assert Path("s.dta").read_bytes().startswith(b"<stata_dta><header><release>118<")
    assert pd.read_stata("s.dta")["âge"].fillna(-1).tolist() == [1.5, -1]
    assert pd.read_stata("s.dta")["x"].tolist() == ["é", "b"]


@both
@pytest.mark.parametrize("long", ["x" * 2045, "x" * 2046, "é" * 1023, "字" * 9000], ids=len)
@pytest.mark.parametrize("gap", [None, "short"])
def test_long_text_comes_back_whole(suffix, long, gap):
    cells = [gap, long, gap, long, "z"]
    frame, _, notes = saved(suffix, {"q1": texts(*cells), "q11": numbers(1, 2, 3, 4, 5), "q2": texts(*cells[::-1])})
    assert frame.to_dict("list") == {
        "q1": [cell or "" for cell in cells],
        "q11": [1, 2, 3, 4, 5],
        "q2": [cell or "" for cell in cells[::-1]],
    }
    assert back(suffix, "q1") == [cell or "missing" for cell in cells] and not notes


@both
def test_a_text_column_may_be_all_missing(suffix):
    assert saved(suffix, {"x": texts(None, None)})[0]["x"].tolist() == ["", ""]


@both
def test_names_in_any_script_stay(suffix):
    names = ["âge", "العمر", "年龄", "家庭人口数", "家庭人口数量", "उम्र", "a" * 32, "é" * 32, "case", "end"]
    frame, meta, notes = saved(suffix, {name: numbers(n, labels={n: name}) for n, name in enumerate(names)})
    assert list(frame) == names and not notes
    assert meta.variable_value_labels == {name: {n: name} for n, name in enumerate(names)}
    assert [back(suffix, name) for name in names] == [[name] for name in names]


@pytest.mark.parametrize(
    "suffix, expected",
    [
        (".dta", {"a b": "a_b_2", "a_b": "a_b", "q1.a": "q1_a", "1st": "v1st", "_id": "_id", "_n": "v_n"}),
        (".dta", {"long": "vlong", "to": "to", "Age": "Age", "age": "age", "m²": "m_"}),
        (".dta", {"字" * 33: "字" * 30 + "_2", "字" * 32: "字" * 32}),
        (".sav", {"q1.a": "q1.a", "q2.": "q2_", "_id": "v_id", "long": "long", "To": "vTo", "É": "É", "é": "é_2"}),
        (".sav", {"a" * 64: "a" * 64, "字" * 22: "字" * 21, "字" * 23: "字" * 20 + "_2"}),
    ],
)
def test_each_format_has_its_own_rules_for_names(suffix, expected):
    frame, _, (note,) = saved(suffix, {name: numbers(1) for name in expected})
    assert list(frame) == list(expected.values())
    assert [f"`{old}` is `{new}`" in note for old, new in expected.items()] == [a != b for a, b in expected.items()]


@pytest.mark.parametrize(
    "suffix, letters, expected",
    [
        (".sav", 60, ["é" * 58 + " ~2", "é" * 58 + " ~3"]),
        (".dta", 16_000, ["é" * 15_998 + " ~2", "é" * 15_998 + " ~3"]),
    ],
    ids=["sav", "dta"],
)
def test_cut_value_labels_stay_different(suffix, letters, expected):
    start = "é" * letters
    _, meta, (note,) = saved(suffix, {"x": numbers(1, 2, 3, labels={1: start + "a", 2: start + "b", 3: start})})
    assert meta.variable_value_labels["x"] == {1: expected[0], 2: expected[1], 3: start}
    assert "value labels" in note and "`x`" in note


def test_an_accent_is_not_cut_from_its_letter():
    _, meta, _ = saved(".sav", {"x": numbers(1, labels={1: "a" * 119 + "e\u0301"})})
    assert meta.variable_value_labels["x"] == {1: "a" * 119}


@pytest.mark.parametrize(
    "suffix, expected", [(".dta", ["字" * 80, "字" * 77 + " ~2"]), (".sav", ["字" * 85, "字" * 84 + " ~2"])]
)
def test_cut_variable_labels_stay_different(suffix, expected):
    titles = {"a": "字" * 90, "b": "字" * 91, "c": "é" * 80}
    _, meta, (note,) = saved(suffix, {name: numbers(1, title=title) for name, title in titles.items()})
    assert meta.column_labels == [*expected, "é" * 80] and note.endswith("cut in `a` and `b`")


def test_spss_cuts_very_long_text():
    frame, _, (note,) = saved(".sav", {"x": texts("x" * 40_000, "x" * 40_001)})
    assert frame["x"].tolist() == ["x" * 32_767, "x" * 32_764 + " ~2"] and "32,767 bytes" in note


@both
def test_a_null_character_does_not_end_a_text(suffix):
    frame, _, (note,) = saved(suffix, {"x": texts("a\0b", "a")})
    assert frame["x"].tolist() == ["a\ufffdb", "a"] and "null character" in note


@both
def test_dates_and_leading_zeros_stay(suffix):
    columns = {
        "day": numbers(19_783, np.nan, date=DAYS),
        "time": numbers(86_461, 0, date=SECONDS),
        "id": numbers(7, np.nan, digits=4),
        "region": numbers(1, 2, digits=2, labels={1: "north"}),
    }
    frame, meta, (note,) = saved(suffix, columns)
    assert str(frame["day"][0]) == "2024-03-01" and str(frame["time"][0]) == "1970-01-02 00:01:01"
    assert frame["id"].tolist() == ["0007", ""] and note.endswith("text: `id`")
    assert meta.original_variable_types["region"] in ("%02.0f", "N2")
    assert back(suffix, "day") == ["2024-03-01", "missing"] and back(suffix, "id") == ["0007", "missing"]
    assert read_table(Path(f"s{suffix}")).columns["id"].values[0] == 7


@both
def test_codes_that_afscript_chose_are_reported(suffix):
    labels = {1.0: "north", 2.0: "south"}
    columns = {"a": numbers(2, 1, labels=labels, positions=True), "b": numbers(1, 2, labels=labels, own_codes={2.0: 1})}
    _, meta, notes = saved(suffix, columns)
    assert meta.variable_value_labels == {"a": labels, "b": labels} and back(suffix, "a") == ["south", "north"]
    assert notes[0].endswith("in `b`, south is 2 (it was 1)") and notes[1].endswith("in their order: `a`")


def test_what_stata_cannot_hold_is_refused():
    with pytest.raises(AfscriptError, match="larger ones in `x`"):
        saved(".dta", {"x": numbers(1e308)})
    with pytest.raises(AfscriptError, match="the data has 32,768"):
        saved(".dta", {f"x{n}": numbers(1) for n in range(32_768)})
