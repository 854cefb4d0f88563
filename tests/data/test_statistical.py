import numpy as np
import pandas as pd
import pyreadstat
import pytest
from helpers import error, run

from afscript.data.read import read_table

FRAME = pd.DataFrame({"x": [1.0, 2.0, np.nan, 0.0], "t": ["a", "", "é", "a"]})
LABELS = {"variable_value_labels": {"x": {1: "one", 2: "two"}}}


def shown(path, name):
    column = read_table(path).columns[name]
    return [column.plain(value) for value in column.values]


@pytest.mark.parametrize(("write", "name"), [(pyreadstat.write_dta, "a.dta"), (pyreadstat.write_sav, "a.SAV")])
def test_labels_stay_beside_the_codes(tmp_path, write, name):
    write(FRAME, tmp_path / name, column_labels=["The x", None], **LABELS)
    assert shown(tmp_path / name, "x") == ["one", "two", None, 0]
    assert shown(tmp_path / name, "t") == ["a", None, "é", "a"]
    assert read_table(tmp_path / name).columns["x"].title == "The x"


def test_sas_zeros_and_latin_1(tmp_path):
    path = tmp_path / "a.xpt"
    pyreadstat.write_xport(FRAME.assign(t=["Q#", "b", "b", "b"]), path, file_format_version=5)
    path.write_bytes(path.read_bytes().replace(b"Q#", b"Q\xe9"))
    assert shown(path, "x") == [1, 2, None, 0] and shown(path, "t")[0] == "Qé"


def test_stata_float32_special_missing_and_repeated_labels(tmp_path):
    pd.DataFrame({"f": np.array([0.7], dtype="float32")}).to_stata(tmp_path / "f.dta", write_index=False, version=114)
    assert shown(tmp_path / "f.dta", "f") == [0.7]
    labels = {"x": {1: "no", 2: "no", 3: "yes", "a": "refused"}}
    frame = pd.DataFrame({"x": [1, 2, 3, "a"]})
    pyreadstat.write_dta(frame, tmp_path / "a.dta", missing_user_values={"x": ["a"]}, variable_value_labels=labels)
    assert shown(tmp_path / "a.dta", "x") == ["no (1)", "no (2)", "yes", None]
    assert list(run('use "a.dta"; keep if x == "no"').state.population) == [True, True, False, False]


def test_spss_user_missing(tmp_path):
    pyreadstat.write_sav(FRAME, tmp_path / "a.sav", missing_ranges={"x": [2.0]})
    assert shown(tmp_path / "a.sav", "x") == [1, None, None, 0]
    assert "`x` (2)" in read_table(tmp_path / "a.sav").notes[0]


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav, pyreadstat.write_xport])
def test_a_truncated_file_is_named_as_such(tmp_path, write):
    write(pd.DataFrame({"x": np.arange(5000) / 7}), tmp_path / "a.bin")
    (tmp_path / "a.bin").write_bytes((tmp_path / "a.bin").read_bytes()[:20_001])
    assert "truncated" in error('use "a.bin"')
