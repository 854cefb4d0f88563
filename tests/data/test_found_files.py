"""Files as other programs leave them. r/make.R writes those of R."""

import io
import zipfile
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pandas as pd
import pyarrow as pa
import pyreadstat
import pytest
from helpers import error, run
from pyarrow import parquet

from afscript.data.arrays import from_frame
from afscript.data.read import read_table
from afscript.data.request import Request
from afscript.diagnostics import AfscriptError

R = Path(__file__).parent / "r"


def only(*names, **more):
    return Request(lambda name: name in names, **more)


def shown(table, name):
    column = table.columns[name]
    return [column.plain(value) for value in column.values]


def written(path, rows):
    if path.suffix == ".csv":
        pd.DataFrame([row + [None] * (len(rows[0]) - len(row)) for row in rows], dtype=object).to_csv(
            path, index=False, header=False
        )
    else:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    return path


@pytest.fixture(params=["a.csv", "a.xlsx"])
def sheet(request, tmp_path):
    return lambda rows: written(tmp_path / request.param, rows)


@pytest.mark.parametrize(
    ("name", "values", "title"),
    [
        ("test", ["yes", "no", "yes"], "Rapid test"),
        ("water", ["well", None, "tap"], ""),
        ("id", [7, None, -2], "Child"),
        ("hb_column4", [1, 2, 3], ""),
        ("hb_column5", [4, None, 6], ""),
        ("age", [6, 7, 8], "Age in months"),
        ("area", ["urban", "rural", "urban"], ""),
        ("day", ["1970-01-01", "1970-01-02", None], "Visit"),
    ],
)
def test_r_columns(name, values, title):
    table = read_table(R / "kinds.rds", only(name))
    assert (shown(table, name), table.columns[name].title) == (values, title)


def test_r_is_read_whole_at_the_prompt_but_for_lists():
    table = read_table(R / "kinds.rds", only(narrow=1))
    assert table.unread == ("nested",) and table.columns["sex"].text_labels == {"F": "female", "M": "male"}
    with pytest.raises(AfscriptError, match="a list or a matrix"):
        read_table(R / "kinds.rds", only("nested"))


def test_r_workspaces():
    assert shown(read_table(R / "one.RData"), "hb") == [100, 120]
    assert shown(read_table(R / "two.RData", Request(sheet="women")), "hb") == [131, 132, 133]
    for name, sheet, cause in [
        ("two", None, "several data"),
        ("two", "men", "no data frame `men`"),
        ("none", None, "no data"),
    ]:
        with pytest.raises(AfscriptError, match=cause):
            read_table(R / f"{name}.RData", Request(sheet=sheet))


def test_spss_labels_of_text_read_and_unread(tmp_path):
    frame = pd.DataFrame({"sex": ["F", "M"], "area": ["2", "1"], "x": [1.0, 2.0]})
    labels = {"sex": {"F": "female"}, "area": {"1": "urban", "2": "rural"}, "x": {1: "one"}}
    pyreadstat.write_sav(frame, tmp_path / "a.sav", column_labels=["Sex", None, "X"], variable_value_labels=labels)
    table = read_table(tmp_path / "a.sav")
    assert table.columns["sex"].texts == ("F", "M") and table.columns["sex"].text_labels == {"F": "female"}
    assert shown(table, "area") == ["rural", "urban"] and list(table.columns["area"].values) == [2, 1]
    about = read_table(tmp_path / "a.sav", only("area")).about
    assert (about["sex"].text_labels, about["x"].labels, about["x"].title) == ({"F": "female"}, {1: "one"}, "X")


@pytest.mark.parametrize("name", ["b.dta", "b.parquet"])
def test_unread_columns_tell_their_labels(tmp_path, name):
    frame = pd.DataFrame({"id": [1, 2], "x": [1, 2]})
    pyreadstat.write_dta(frame, tmp_path / "a.dta", column_labels=[None, "X"], variable_value_labels={"x": {1: "one"}})
    run(f'use "a.dta"; save "{name}"')
    about = read_table(tmp_path / name, only("id")).about["x"]
    assert (about.title, about.labels, len(about.values)) == ("X", {1: "one"}, 0)


def test_spss_portable(tmp_path):
    path = tmp_path / "a.por"
    pyreadstat.write_por(pd.DataFrame({"ID": range(100), "HB": [1.5, 2] * 50}), path)
    assert shown(read_table(path, only("HB")), "HB") == [1.5, 2] * 50
    path.write_bytes(path.read_bytes()[:-200])
    assert "truncated" in error('use "a.por"')


@pytest.mark.parametrize("version", [114, 117])
@pytest.mark.parametrize(("text", "encoding"), [("Ségou", "utf-8"), ("Água à", "utf-8"), ("Ségou é", "cp1252")])
def test_text_in_older_stata_files(tmp_path, version, text, encoding):
    stored = text.encode(encoding)
    mark, path = "Q" * len(stored), tmp_path / "a.dta"
    frame = pd.DataFrame({"t": [mark], "x": [1]})
    frame.to_stata(path, version=version, variable_labels={"x": mark}, value_labels={"x": {1: mark}})
    path.write_bytes(path.read_bytes().replace(mark.encode(), stored))
    table = read_table(path)
    assert shown(table, "t") == shown(table, "x") == [text] and table.columns["x"].title == text


def test_sas_catalog(tmp_path, monkeypatch):
    """No free program writes a catalog, so its reader is replaced."""
    pyreadstat.write_xport(pd.DataFrame({"x": [1.0, 2.0]}), tmp_path / "a.xpt", variable_format={"x": "YESNO8."})
    (tmp_path / "formats.sas7bcat").write_bytes(b"junk")
    table = read_table(tmp_path / "a.xpt")
    assert shown(table, "x") == [1, 2] and "formats.sas7bcat, which can't be read" in table.notes[0]
    catalog = SimpleNamespace(value_labels={"YESNO": {1.0: "yes", 2.0: "no"}})
    monkeypatch.setattr(pyreadstat, "read_sas7bcat", lambda *given, **more: ({}, catalog))
    assert shown(read_table(tmp_path / "a.xpt"), "x") == ["yes", "no"]


def test_repeated_names_in_every_format(tmp_path, sheet):
    names = ["hb", "id", "hb"]
    parquet.write_table(pa.table([[1], [2], [3]], names=names), tmp_path / "a.parquet")
    stata = tmp_path / "a.dta"
    pd.DataFrame({"hb": [1], "id": [2], "QQ": [3]}).to_stata(stata, write_index=False)
    stata.write_bytes(stata.read_bytes().replace(b"QQ", b"hb"))
    asked = only("hb_column3")
    tables = [read_table(path, asked) for path in (sheet([names, [1, 2, 3]]), tmp_path / "a.parquet", stata)]
    for table in [*tables, from_frame(pd.DataFrame([[1, 2, 3]], columns=names), "a", asked)]:
        assert shown(table, "hb_column3") == [3] and table.unread == ("hb_column1", "id")
        assert "share a name" in table.notes[-1]


TABLE = [["land", "survey", "anemia"], ["Mali", "DHS", 41.5], ["Chad", "MICS", 30]]


@pytest.mark.parametrize("column", ["land", "anemia"])
@pytest.mark.parametrize(
    ("below", "size", "note"),
    [
        ([["anemia", "Share of children"], ["Made up, 2020."]], 2, "2 lines of footnotes"),
        ([["Source: made up"], [], ["* see\n\nabove"]], 2, "2 lines of footnotes"),
        ([["Togo", "DHS", 5], [], ["All of these numbers are made up."]], 3, "1 line of footnotes"),
        ([["Togo", "DHS", 5]], 3, "1 empty row"),
        ([["Democratic Republic of the Congo", "Census"]], 3, "read as data"),
        ([["Note: second round"], ["Mali", "MIS"]], 4, "1 empty row"),
        ([["Note: second round"], ["Togo", "DHS", 5]], 4, "1 empty row"),
    ],
)
def test_rows_under_an_empty_row(sheet, column, below, size, note):
    table = read_table(sheet([*TABLE, [], *below]), only(column))
    assert table.size == size and note in "; ".join(table.notes)


def test_bare_lines(tmp_path):
    (tmp_path / "a.csv").write_text("id,hb\n1,2\n\n3,4\n\nSource: made up, 2020, by us\n")
    table = read_table(tmp_path / "a.csv")
    assert shown(table, "hb") == [2, 4]
    assert table.notes == ("1 line of footnotes under an empty row left out", "1 empty row skipped")


def test_titles_in_scattered_cells(sheet):
    assert read_table(sheet([["A", None, "title"], [None, "more"], *TABLE])).columns.keys() == set(TABLE[0])
    assert read_table(sheet([[None, "a", "b"], ["x", "y", "NA"], ["z", "y", 2]])).size == 2


@pytest.mark.parametrize("first", ["195", 195.5])
def test_text_cells_beside_decimal_commas(tmp_path, first):
    path = written(tmp_path / "a.xlsx", [["height", "iron"], [first, "6,4"], ["1.250", 7.125]])
    assert "1.250" in error('use "a.xlsx"; generate twice = 2 * height')
    assert shown(read_table(path), "iron") == [6.4, 7.125]
    assert shown(read_table(path, Request(decimal=",")), "height") == [float(first), 1250]
    assert not read_table(path, only("iron", narrow=1)).unread


def test_ods_without_mimetype(tmp_path):
    cells = '<table:table-cell office:value-type="string" office:string-value="hb"/>'
    cells = [cells, '<table:table-cell office:value-type="float" office:value="12"/>']
    rows = "".join(f"<table:table-row>{cell}</table:table-row>" for cell in cells)
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr(
            "content.xml", f'<office:spreadsheet><table:table table:name="a">{rows}</table:table></office:spreadsheet>'
        )
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
    (tmp_path / "a.ods").write_bytes(data.getvalue())
    assert shown(read_table(tmp_path / "a.ods"), "hb") == [12]


def test_text_named_xls(tmp_path):
    (tmp_path / "a.xls").write_text("id\thb\n1\t100\n")
    table = read_table(tmp_path / "a.xls")
    assert shown(table, "hb") == [100] and "text format" in table.notes[0]


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (b'<?xml version="1.0"?>', "XML"),
        (b'[{"hb": 1}]', "JSON"),
        (b"**COMPRESSED** ", "CPORT"),
        (b"ARROW1\0", "Feather"),
    ],
)
def test_other_formats_are_named(tmp_path, start, cause):
    (tmp_path / "a.xls").write_bytes(start)
    assert cause in error('use "a.xls"')
