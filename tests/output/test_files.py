"""Each format is read back by a reader that did not write it. The labels are awkward ones."""

import base64
import hashlib
import json
import zipfile
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
from helpers import DEMO, SURVEY, error, run, simulated
from markdown_it import MarkdownIt
from PIL import Image
from pylatexenc.latex2text import LatexNodes2Text, MacroTextSpec, get_default_latex_context_db

from afscript.output.text import event_text

LABELS = ["=1+1", "<b>", "[/red]", "$x$", "50%", "a\x1b[31m\x07b", r"_a|b\c_", "*x* & {y}"]
DATA = simulated(1600).assign(place=lambda d: np.array(LABELS)[d.index // 200], c=lambda d: 1 - d.a * d.c)
SHOWN = {*LABELS[:5], "a\\x1b[31m\\x07b", *LABELS[6:]}


def written(statement, name):
    runtime = run(f'{SURVEY}estimate af by place as main; {statement} "{name}"', DATA)
    return runtime.state.results["main"].rows, Path(name)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.cells, self.in_cell = [], [], False
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag == "td":
            self.cells.append("")
            self.in_cell = True

    def handle_endtag(self, tag):
        self.in_cell &= tag != "td"

    def handle_data(self, data):
        if self.in_cell:
            self.cells[-1] += data


def test_csv_and_json_have_full_precision_and_no_formula():
    rows, path = written("export", "t.csv")
    table = pd.read_csv(path, engine="pyarrow")
    assert list(table.estimate) == [row.estimate for row in rows] and table.estimate.min() < 0
    assert set(table.place) == SHOWN - {"=1+1"} | {"'=1+1"}
    rows, path = written("export", "t.json")
    assert json.loads(path.read_text("utf-8"))["results"][0]["rows"] == [row.as_dict() for row in rows]


def test_excel():
    rows, path = written("export", "t.xlsx")
    book = openpyxl.load_workbook(path)
    assert not any(cell.data_type == "f" for sheet in book for line in sheet for cell in line)
    _, *lines = book["Estimates"].values
    assert [line[4] for line in lines] == pytest.approx([row.estimate for row in rows], rel=1e-14)
    assert {line[1] for line in lines} == SHOWN and {cell.value for cell in book["Table"]["A"]} >= SHOWN


def test_markdown():
    _, path = written("export", "t.md")
    page = Page(MarkdownIt().enable("table").render(path.read_text("utf-8")))
    assert set(page.cells) >= SHOWN


def test_latex():
    _, path = written("export", "t.tex")
    lines = [
        line.removesuffix(r" \\").split(" & ") for line in path.read_text("utf-8").splitlines() if line.endswith(r" \\")
    ]
    signs = [MacroTextSpec(*pair) for pair in (("textbar", "|"), ("textless", "<"), ("textgreater", ">"))]
    context = get_default_latex_context_db()
    context.add_context_category("signs", macros=signs, prepend=True)
    cells = {LatexNodes2Text(context).latex_to_text(cell) for line in lines for cell in line}
    assert cells >= SHOWN


def test_word():
    _, path = written("export", "t.docx")
    document = ElementTree.fromstring(zipfile.ZipFile(path).read("word/document.xml"))
    cells = {"".join(cell.itertext()) for cell in document.findall(".//{*}tc")}
    assert cells >= SHOWN


def test_the_terminal_gets_no_control_character():
    runtime = run(f"{SURVEY}estimate af by place; plot; tabulate place a; list place rows=1600; describe", DATA)
    text = "\n".join(map(event_text, runtime.events))
    assert "\x1b" not in text and "\x07" not in text and all(label in text for label in SHOWN) and "█│" in text


@pytest.mark.parametrize("options", ["", "type=intervals"])
def test_figures_keep_labels_as_text(options):
    run(f'{SURVEY}estimate af by place; plot "f.svg" {options}', DATA)
    assert {"".join(text.itertext()) for text in ElementTree.parse("f.svg").findall(".//{*}text")} >= SHOWN


@pytest.mark.parametrize("estimate", ["af method=all", "ratio", "prevalence by sex", "mean of hb"])
def test_png_and_pdf(estimate):
    run(f'{DEMO}estimate {estimate}; plot "f.png"; plot "f.pdf"')
    assert len(Image.open("f.png").getcolors(1 << 20)) > 50 and Path("f.pdf").read_bytes().startswith(b"%PDF")


def test_fractions_that_do_not_add_up_are_not_stacked():
    assert "add up" in error(DEMO + 'estimate af method=levin; plot "f.png" type=stacked')


def test_the_report_stands_alone():
    DATA.to_csv("in.csv")
    run(f'use "in.csv"; {SURVEY}keep if age > 9; list; estimate af adjust age by place; report "r.html"')
    text = Path("r.html").read_text("utf-8")
    page = Page(text)
    assert SHOWN | {hashlib.sha256(Path("in.csv").read_bytes()).hexdigest(), "left out by keep if age > 9"} <= set(
        page.cells
    )
    assert not {tag for tag, _ in page.tags} & {"b", "script", "link"}
    (picture,) = (attributes["src"] for tag, attributes in page.tags if tag == "img")
    assert ElementTree.fromstring(base64.b64decode(picture.removeprefix("data:image/svg+xml;base64,"))).tag.endswith(
        "svg"
    )
    assert all(words in text for words in ("Eide GE", "adjusted for age", "statsmodels 0.", "estimate af adjust age"))
    assert "as they are" not in text


def test_saved_data_keeps_values_and_labels():
    script = DEMO + "keep if age < 12; gen `odd name` = hb / 7; exposure malaria malaria == 0"
    state = run(script + "".join(f'; save "d.{kind}"' for kind in ("csv", "parquet", "dta", "sav"))).state
    expected = state.table.columns["odd name"].values[state.population]
    np.testing.assert_array_equal(pd.read_csv("d.csv", engine="pyarrow")["odd name"], expected)
    np.testing.assert_array_equal(pd.read_parquet("d.parquet")["odd name"], expected)
    stata, spss = pd.read_stata("d.dta"), pyreadstat.read_sav("d.sav", apply_value_formats=True)[0]
    for frame in (stata, spss):
        np.testing.assert_array_equal(frame.odd_name, expected)
        assert set(frame.ses) == {"low", "middle", "high"} and (frame.malaria + frame.malaria_data).max() == 1


def test_saved_csv_holds_no_formula_and_reads_back():
    run('save "d.csv"', {"t": ["=1+1", "@x"], "x": [-1.5, 2]})
    assert Path("d.csv").read_text("utf-8") == "t,x\n'=1+1,-1.5\n'@x,2\n"
    assert run('use "d.csv"').state.table.columns["t"].texts == ("=1+1", "@x")
