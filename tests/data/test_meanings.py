"""Each kind of column keeps its meaning through the readers and the writers. All data is made up."""

import datetime as dt
import json
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
import rdata
from helpers import error, run, said
from pyarrow import parquet
from rdata.parser import RObjectType

from afscript.data import dates
from afscript.data.arrays import from_frame
from afscript.data.cells import as_numbers, settle
from afscript.data.read import read_table
from afscript.data.table import Column
from afscript.data.write import table_bytes

WRITERS = {
    "dta": pyreadstat.write_dta,
    "sav": pyreadstat.write_sav,
    "xpt": pyreadstat.write_xport,
    "parquet": pd.DataFrame.to_parquet,
    "rds": lambda frame, path: rdata.write_rds(path, frame),
    "csv": lambda frame, path: frame.to_csv(path, index=False),
}
TYPED = ["dta", "sav", "xpt", "parquet", "rds", "frame"]


def read(name):
    return read_table(Path(name)).columns["x"]


def through(kind, values, **more):
    frame = pd.DataFrame({"x": pd.Series(values, dtype=object) if isinstance(values, list) else values, "n": 1.0})
    if kind == "frame":
        return from_frame(frame, "data").columns["x"]
    WRITERS[kind](frame, f"a.{kind}", **more)
    return read(f"a.{kind}")


def saved(column, suffix):
    Path(f"s.{suffix}").write_bytes(table_bytes({"x": column}, f".{suffix}", []))
    return read(f"s.{suffix}")


def shown(column):
    return [column.plain(value) for value in column.values]


def edited(column, old, new):
    texts = [new if text == old else text for text in column.texts]
    fresh = Column.of_texts(column.values, texts)
    return settle(replace(column, values=fresh.values, texts=fresh.texts), "x")


@pytest.mark.parametrize("kind", ["parquet", "rds", "frame"])
def test_categories_are_positions_unless_their_labels_are_distinct_numbers(kind):
    words = through(kind, pd.Categorical(["no", "yes"], ["yes", "no"]))
    assert words.positions and list(words.values) == [2, 1] and shown(words) == ["no", "yes"]
    digits = through(kind, pd.Categorical(["0", "5"]))
    assert not digits.positions and list(digits.values) == [0, 5]
    assert through(kind, pd.Categorical(["1.1", "1.10"])).positions
    assert through(kind, pd.Categorical(["9007199254740993", "1"])).positions


def test_positions_are_saved_as_labels_or_labelled_codes():
    column = through("frame", pd.Categorical(["no", "yes"], ["yes", "no"]))
    assert saved(column, "parquet").positions and saved(column, "csv").texts == ("no", "yes")
    for suffix in ("dta", "sav"):
        back = saved(column, suffix)
        assert not back.positions and back.labels == {1: "yes", 2: "no"} and list(back.values) == [2, 1]


@pytest.mark.parametrize("kind", TYPED)
def test_typed_text(kind):
    apart = through(kind, ["1.1", "1.10", "2"])
    assert apart.texts == ("1.1", "1.10", "2")
    assert "`1.1` and `1.10`" in apart.doubt[0] and "replace x = number(x)" in apart.doubt[1]
    assert list(through(kind, ["1.1", "1.20"]).values) == [1.1, 1.2]
    assert shown(through(kind, ["NA", "north", "", "'=1", "."])) == ["NA", "north", None, "'=1", "."]
    both = through(kind, ["1.5", "NA", "2"])
    assert both.numeric and not both.doubt and shown(both) == ["1.5", "NA", "2"]
    assert shown(as_numbers(both)) == [1.5, None, 2]


def test_numbers_held_as_objects_are_no_text():
    assert shown(through("frame", [Decimal("1.1"), Decimal("1.10"), None, 1.234])) == [1.1, 1.1, None, 1.234]
    assert shown(through("frame", [True, None, False])) == [1, None, 0]


def test_an_edit_merges_only_what_the_reader_would_have():
    assert shown(edited(through("dta", ["1.1", "1.10", "?"]), "?", None)) == ["1.1", "1.10", None]
    assert shown(edited(through("dta", ["0.50", "<0.5"]), "<0.5", "0.5")) == [0.5, 0.5]
    assert shown(edited(through("csv", ["0.50", "0.5", "<0.5"]), "<0.5", "0.5")) == [0.5] * 3
    assert edited(through("dta", ["1", "NA", "?"]), "?", None).numeric
    ids = ["9007199254740992", "9007199254740993"]
    assert shown(edited(through("csv", [*ids, "?"]), "?", None)) == [*ids, None]


def test_a_text_column_remembers_its_decimal_mark():
    Path("a.csv").write_text("x;w\n1,250;0,5\n<0,5;1,5\n")
    column = read("a.csv")
    assert column.decimal == "," and shown(as_numbers(column)) == [1.25, None]
    assert shown(edited(column, "<0,5", "0,125")) == [1.25, 0.125]
    assert shown(as_numbers(saved(column, "parquet"))) == [1.25, None]


@pytest.mark.parametrize("kind", [*TYPED, "csv"])
def test_whole_numbers_are_exact(kind):
    whole = [2**53 - 1, 2**53 - 2, -404202201000101]
    column = through(kind, np.array(whole, dtype=float))
    assert shown(column) == whole
    assert all(shown(saved(column, suffix)) == whole for suffix in ("csv", "dta", "sav", "parquet"))


@pytest.mark.parametrize("kind", ["parquet", "frame"])
def test_whole_float32_stays(kind):
    assert shown(through(kind, np.array([123456792, 0.7], dtype="float32"))) == [123456792, 0.7]


@pytest.mark.parametrize("kind", ["parquet", "frame", "csv"])
@pytest.mark.parametrize("sign", [1, -1])
def test_larger_integers_stay_apart(kind, sign):
    ids = [sign * 2**53, sign * (2**53 + 1)]
    assert shown(through(kind, pd.array([*ids, None], dtype="Int64"))) == [*map(str, ids), None]


@pytest.mark.parametrize(
    ("kind", "style", "stored", "date"),
    [
        ("dta", "%td", 23436, "2024-03-01"),
        ("dta", "%dD_m_Y", 23436, "2024-03-01"),
        ("dta", "%tc", 2024911800000, "2024-03-01 11:30:00"),
        ("dta", "%tm", 770, 770),
        ("dta", "%tcHH:MM", 60000, 60000),
        ("sav", "ADATE10", 13928630400, "2024-03-01"),
        ("sav", "DATETIME20", 13928671800, "2024-03-01 11:30:00"),
        ("sav", "TIME8", 60, 60),
        ("xpt", "YYMMDD10.", 23436, "2024-03-01"),
        ("xpt", "DATETIME20.", 2024911800, "2024-03-01 11:30:00"),
        ("xpt", "MONYY7.", 23436, 23436),
    ],
)
def test_a_date_keeps_its_stored_number_and_is_saved_as_a_date(kind, style, stored, date):
    column = through(kind, np.array([stored, np.nan]), variable_format={"x": style})
    assert column.values[0] == stored and shown(column) == [date, None]
    assert saved(column, "parquet").values[0] == stored
    assert all(shown(saved(column, suffix)) == [date, None] for suffix in ("dta", "sav", "parquet"))
    assert shown(saved(column, "csv"))[0] == date
    if column.date:
        for frame in (pd.read_parquet("s.parquet"), pd.read_stata("s.dta"), pyreadstat.read_sav("s.sav")[0]):
            assert pd.Timestamp(frame.x[0]) == pd.Timestamp(date)


@pytest.mark.parametrize("kind", ["parquet", "frame"])
def test_pandas_dates(kind):
    for values in ([dt.date(2024, 3, 1), None], pd.to_datetime(["2024-03-01", None]).tz_localize("Etc/GMT-3")):
        column = through(kind, values)
        assert column.date == dates.DAYS and column.values[0] == 19783 and column.missing[1]
    timed = through(kind, pd.to_datetime(["2024-03-01 00:00", "2024-03-01 00:01"]))
    assert timed.date == dates.SECONDS and list(timed.values) == [1709251200, 1709251260]


def test_workbook_dates_but_not_csv_text():
    book = openpyxl.Workbook()
    for row in (["x", "n"], [dt.date(2024, 3, 1), 1], ["NA", 2], [None, 3]):
        book.active.append(row)
    book.save("a.xlsx")
    assert read("a.xlsx").date == dates.DAYS and shown(read("a.xlsx")) == ["2024-03-01", None, None]
    assert through("csv", ["2024-03-01"]).texts == ("2024-03-01",)


@pytest.mark.parametrize(
    ("classes", "stored", "value"),
    [
        (["Date"], 19783.0, "2024-03-01"),
        (["POSIXct", "POSIXt"], 1709251260.0, "2024-03-01 00:01:00"),
        (["integer64"], np.array(404202201000101).view(float).item(), 404202201000101),
    ],
)
def test_classes_of_r(classes, stored, value):
    data = rdata.conversion.ConverterFromPythonToR().convert_to_r_data(pd.DataFrame({"x": [stored]}))
    vector = data.object.value[0]
    assert vector.info.type == RObjectType.REAL
    vector.attributes = rdata.conversion.ConverterFromPythonToR().convert_to_r_attributes({"class": np.array(classes)})
    vector.info.object = vector.info.attributes = True
    rdata.unparser.unparse_file("a.rds", data)
    assert shown(read("a.rds")) == [value]


def test_parquet_keeps_text_and_moved_codes():
    assert saved(Column(np.array([0.0, 1]), ("01", "2")), "parquet").texts == ("01", "2")
    assert saved(through("frame", ["1", "NA"]), "parquet").numeric
    assert "`1.10`" in saved(through("frame", ["1.1", "1.10"]), "parquet").doubt[0]
    moved = Column(np.array([3.0]), labels={3.0: "north"}, own_codes={3.0: 1.0})
    assert saved(moved, "parquet").own_codes == {3: 1}


def test_parquet_versions():
    def write(version):
        about = {"title": "T", "labels": [], "digits": 0, "adjusted": []}
        stored = json.dumps({"version": version, "columns": {"x": about}})
        parquet.write_table(pa.table({"x": ["0.5", "0.50", "NA"]}, metadata={"afscript": stored}), "a.parquet")

    write(1)
    assert shown(read("a.parquet")) == [0.5, 0.5, None] and read("a.parquet").title == "T"
    write(3)
    assert "a later afscript" in error('use "a.parquet"')


def test_saving_as_csv_notes_what_would_merge():
    told = said(run('save "a.csv"', {"ea": ["1.1", "1.10"], "word": ["NA", "north"], "fine": ["a", "b"]}))
    assert "in `ea`, `1.1` and `1.10` will be read back as one value" in told
    assert "in `word`, `NA` will be read back as missing" in told and "`fine`" not in told
