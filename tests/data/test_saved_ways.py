"""One simulated survey, saved in every way that people save files, gives one answer."""

import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import rdata
from helpers import SURVEY, error, last, numbers, run, said, simulated

from afscript.cli import main
from afscript.data.read import read_table

DATA = simulated(240).assign(
    age=lambda d: d.age.where(d.index % 17 > 0),
    country=lambda d: np.array(["NA", "KE", "CI"])[d.group - 1],
    place=lambda d: pd.Series(np.where(d.dose == 1, "Côte, nord", "Sud")).where(d.index % 19 > 0),
)
SCRIPT = SURVEY + "estimate af adjust age place by country"
EXPECTED = last(SCRIPT, DATA)


def text(**more):
    return DATA.to_csv(index=False, lineterminator="\n", **more)


def zipped(**members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def padded():
    return "".join(f",{line},,\n" + ",,,,,,,,,,,,,,\n\n" * (n % 50 == 3) for n, line in enumerate(text().splitlines()))


BYTES = {
    **{f"separator{n}.csv": text(sep=sep).encode() for n, sep in enumerate(",;\t|")},
    "decimal_comma.csv": text(sep=";", decimal=",").encode(),
    "decimal_comma.tsv": text(sep="\t", decimal=",").encode(),
    **{f"{name}.csv": text().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    "odd_spaces_and_accents.csv": text().replace("ô", "o\u0302", 9).replace(" nord", "\xa0nord", 20).encode(),
    "two_encodings.csv": text().encode().replace("ô".encode(), b"\xf4", 1),
    "separator_after_each_row.csv": text().replace("\n", ",\n").replace(",\n", "\n", 1).encode(),
    "crlf.csv": text().replace("\n", "\r\n").encode(),
    "cr.csv": text().replace("\n", "\r").encode(),
    "sep_line.csv": ("sep=;\r\n" + text(sep=";")).encode("utf-8-sig"),
    "title.csv": ("Child survey, 2024\nDraft,,,,,,,,,,,\n\n" + text()).encode(),
    "empty_rows_and_columns.csv": padded().encode(),
    "Spaces And Case.CSV": text(header=[f" {name.upper()} " for name in DATA]).encode(),
    "spaces_after_commas.csv": text(sep="|", quoting=2).replace("|", ", ").encode(),
    "quoted.txt": text(quoting=1).rstrip().encode(),
    **{
        f"missing{n}.csv": text(na_rep=word).encode()
        for n, word in enumerate(["NA", "N/A", "NaN", ".", "#N/A", "#NULL!"])
    },
    "a.csv.gz": gzip.compress(text().encode()),
    "a.ZIP": zipped(**{"readme.txt": "hello", "__MACOSX/._a.csv": "x", "folder/a.csv": text()}),
}


def stata(path):
    DATA.astype({"w": "float32", "age": "float32"}).fillna({"place": ""}).to_stata(path, write_index=False, version=118)


def spss(path):
    pyreadstat.write_sav(DATA.fillna({"age": 999, "place": ""}), path, missing_ranges={"age": [999.0]})


def stata_in_zip(path):
    stata("inner.dta")
    path.write_bytes(zipped(**{"KEPR.DTA": Path("inner.dta").read_bytes(), "KEPR.DO": "use"}))


def workbook(path):
    DATA.to_excel(path, sheet_name="Data", index=False, startrow=3, startcol=1, na_rep="#N/A", engine="openpyxl")
    book = openpyxl.load_workbook(path)
    book["Data"]["A1"] = "Child survey"
    book.create_sheet("Empty", 0)
    book.save(path)


WRITERS = {
    "a.dta": stata,
    "a.sav": spss,
    "a.xpt": lambda path: pyreadstat.write_xport(DATA.fillna({"place": ""}), path),
    "stata.zip": stata_in_zip,
    "a.xlsx": workbook,
    "a.parquet": lambda path: DATA.astype({"place": "category", "w": "float32"}).to_parquet(path),
    "a.rds": lambda path: rdata.write_rds(path, DATA.astype({"place": "category", "country": object})),
    "stata_called.csv": stata,
}


@pytest.mark.parametrize("name", [*BYTES, *WRITERS])
def test_one_answer(name):
    WRITERS[name](Path(name)) if name in WRITERS else Path(name).write_bytes(BYTES[name])
    found = last(f'use "{name}"\n{SCRIPT}')
    np.testing.assert_allclose(numbers(found), numbers(EXPECTED), rtol=1e-9)
    assert [row.group for row in found.rows] == [row.group for row in EXPECTED.rows]
    assert found.facts["Rows"].lower() == EXPECTED.facts["Rows"]


def shown(content, name, options=""):
    Path("a.csv").write_text(content, "utf-8")
    column = run(f'use "a.csv" {options}').state.table.columns[name]
    return [column.plain(value) for value in column.values]


def test_marks_that_could_mean_two_things_need_the_option():
    content = 'id,x\n1,"1,234"\n2,"2,500"\n'
    assert shown(content, "x", 'decimal=","') == [1.234, 2.5] and shown(content, "x", 'decimal="."') == [1234, 2500]
    assert all(words in error('use "a.csv"; gen y = x + 1') for words in ("`1,234`", 'decimal=","'))
    assert shown('id,x\n1,"1,234.5"\n2,"2,500"\n', "x") == [1234.5, 2500]
    assert shown("x;y\n1,234;0,5\n2;3\n", "x") == [1.234, 2]
    assert shown("x;y\n1.234;0,5\n2;3\n", "x") == ["1.234", "2"] and "decimal=" in error('use "a.csv"; gen z = x + 1')


def test_a_long_run_of_tabs_is_no_trap_for_the_search_for_empty_rows():
    assert shown("a" + "\t" * 80 + "b\n" + "\t" * 80 + "1\n" + "\t" * 80 + "\n", "b") == [1]


def test_one_column_and_no_header():
    assert shown("hb\n11,5\n12,25\n", "hb") == [11.5, 12.25]
    assert shown("1,2\n3,4\n", "column2", "header=0") == [2, 4] and "header=0" in error('use "a.csv"')


def test_ids_with_leading_zeros_join_and_long_ones_stay_apart():
    Path("b.csv").write_text("id,v\n7,70\n12,120\n")
    assert shown("id\n007\n012\n", "v", '; join "b.csv" on id') == [70, 120]
    assert shown("id\n007\nA12\n", "v", '; join "b.csv" on id') == [70, None]
    assert shown("id\n01\n001\n", "id") == ["01", "001"]
    assert len(set(shown("id\n12345678901234567890\n12345678901234567891\n", "id"))) == 2


def test_stray_text_is_an_error_where_the_column_is_used_as_a_number():
    DATA.assign(age=DATA.age.astype(object).mask(DATA.index == 4, "<0.5")).to_csv("a.csv", index=False)
    start = f'use "a.csv"; {SURVEY}'
    for use in ("gen z = age * 2", "keep if age > 9", "estimate af adjust age", "estimate mean of age"):
        assert "`<0.5` in row 5" in error(start + use)
    for remedy, value in (('replace age = 0.25 if age == "<0.5"', 0.25), ("replace age = number(age)", np.nan)):
        clean = last(SURVEY + "estimate af adjust age", DATA.assign(age=DATA.age.mask(DATA.index == 4, value)))
        np.testing.assert_allclose(numbers(last(f"{start}{remedy}; estimate af adjust age")), numbers(clean))


def test_several_sheets_or_files_need_the_option():
    with pd.ExcelWriter("a.xlsx") as book:
        DATA.to_excel(book, sheet_name="children")
        DATA[:9].to_excel(book, sheet_name="women")
    Path("a.zip").write_bytes(zipped(**{"children.csv": text(), "women.csv": "x\n1\n"}))
    assert 'sheet="children"' in error('use "a.xlsx"') and 'sheet="children.csv"' in error('use "a.zip"')
    assert run('use "a.xlsx" sheet=women').state.table.size == run('use "a.xlsx" sheet=2').state.table.size == 9
    assert run('use "a.zip" sheet="women.csv"').state.table.size == 1


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.csv", b"", "is empty"),
        ("a.csv", b"\n ,\n", "is empty"),
        ("a.csv", b"x,y\n", "no rows"),
        ("a.csv", text().encode()[:-22], "truncated"),
        ("a.csv", b'x,y\n1,"a\n2,b\n', "never closed"),
        ("a.csv", b"x,y\n1,2\n1,2,3\n4,5\n", "line 3"),
        ("a.csv", b"<!DOCTYPE html><html>", "web page"),
        ("a.csv", bytes(range(256)), "not a text table"),
        ("a.dta", text().encode(), "mislabelled"),
        ("a.csv.gz", BYTES["a.csv.gz"][:900], "truncated"),
        ("a.zip", BYTES["a.ZIP"][:900], "truncated"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else value,
)
def test_a_bad_file_is_named_as_such(name, content, words):
    Path(name).write_bytes(content)
    assert words in error(f'use "{name}"')


@pytest.mark.parametrize("name", ["a.xlsx", "a.parquet", "a.rds"])
def test_truncated_files_of_other_formats(name):
    WRITERS[name](Path(name))
    Path(name).write_bytes(Path(name).read_bytes()[:1500])
    assert "truncated" in error(f'use "{name}"')


def test_what_the_reader_decided_is_said():
    Path("a.csv").write_bytes(("Title\n" + padded()).encode("cp1252"))
    report = said(run('use "a.csv"'))
    assert all(words in report for words in ("Windows-1252", "1 line above", "10 empty rows", "NA is kept as a code"))


def test_a_run_reads_only_the_columns_that_it_names(monkeypatch, capsys):
    stata("a.dta")
    tables = []
    monkeypatch.setattr(
        "afscript.statements.data.loading.read_table", lambda *given: tables.append(read_table(*given)) or tables[-1]
    )
    assert main(["-e", 'use "a.dta"; estimate mean of AGE by country']) == main(["-e", 'use "a.dta"; describe']) == 0
    assert [list(table.columns) for table in tables] == [["age", "country"], list(DATA)]
    assert main(["-e", 'use "a.dta"; estimate mean of dosee']) == 1 and "did you mean `dose`" in capsys.readouterr().err
