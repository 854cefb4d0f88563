"""Several results in one file, tables on Word's pages, and the report."""

import io
import json
from pathlib import Path

import docx
import openpyxl
import pandas as pd
import pytest
from helpers import DEMO, error, run, said
from markdown_it import MarkdownIt
from two_by_two import DEFINED, PEOPLE

from afscript.output.documents.export import export
from afscript.output.documents.html import grid_html
from afscript.output.parts import Table
from afscript.results import Grid

TWO = DEFINED + "estimate af by place as shares; estimate ratio method=odds as odds\n"
TITLE = "=1+1 <b>&</b> *x* $y$"
BLOCKS = Grid(
    "Blocks",
    ("Variable", "Change", "p"),
    (("Sex", "", "0.04"), ("-1 or more", "-1.5\n(-2.0 to -1.0)", ""), ("girls", "0.5\n(0.1–0.9)", "")),
    sections=frozenset({0}),
    indented=frozenset({1, 2}),
)


def word(*grids):
    return docx.Document(io.BytesIO(export([], [*map(Table, grids)], ".docx", None)))


def words(document):
    return ["".join(paragraph._p.xpath(".//w:t/text()")) for paragraph in document.paragraphs]


def wide(columns, rows=2):
    header = ("Exposure", *(f"G{number}" for number in range(columns)))
    return Grid("Wide", header, (("inflammation", *["21.3\n(17.0–25.4)"] * columns),) * rows)


def test_several_results_for_machines():
    runtime = run(TWO + 'export odds shares "t.csv"; export odds shares "t.json" title="Both"', PEOPLE)
    assert "wrote t.csv; it holds `odds` and `shares`" in said(runtime)
    assert list(pd.read_csv("t.csv").result) == ["odds", *["shares"] * 4]
    whole = json.loads(Path("t.json").read_text("utf-8"))
    assert whole["title"] == "Both" and [result["name"] for result in whole["results"]] == ["odds", "shares"]


def test_several_tables_are_numbered_under_a_title_that_stays_text():
    run(TWO + "".join(f'export shares odds "t.{kind}" title="{TITLE}"\n' for kind in ("docx", "md", "tex")), PEOPLE)
    title, *others = words(document := docx.Document("t.docx"))
    assert title == TITLE and len(document.tables) == 2
    assert [text[:8] for text in others if text.startswith("Table")] == ["Table 1.", "Table 2."]
    page = MarkdownIt().enable("table").render(Path("t.md").read_text(encoding="utf-8"))
    assert "<h1>=1+1 &lt;b&gt;&amp;&lt;/b&gt; *x* $y$</h1>" in page and page.count("<table>") == 2
    latex = Path("t.tex").read_text(encoding="utf-8")
    assert latex.count(r"\caption") == 2 and r"{*}x{*} \$y\$}" in latex


def test_the_title_of_one_table_is_its_caption():
    run(TWO + 'export odds "t.docx" title="Odds"', PEOPLE)
    first = docx.Document("t.docx").paragraphs[0]
    assert (first.text, first.style.name) == ("Odds", "Caption")


def test_each_result_gets_a_sheet_whose_name_excel_takes():
    names = ["estimates", "history", "x" * 40, "x" * 41]
    script = "".join(f"estimate af as {name}; " for name in names)
    run(f'{DEFINED}{script}export {" ".join(names)} "t.xlsx" title="{TITLE}"', PEOPLE)
    book = openpyxl.load_workbook("t.xlsx")
    assert book.sheetnames == ["Estimates", "estimates (2)", "history (2)", "x" * 31, "x" * 27 + " (2)"]
    assert (book["history (2)"]["A1"].value, book["history (2)"]["A1"].data_type) == (TITLE, "s")


def test_columns_spreads_the_results_that_have_the_group():
    run(TWO + 'export shares odds "t.docx" columns=place', PEOPLE)
    heads = [" ".join(cell.text for cell in table.rows[0].cells) for table in docx.Document("t.docx").tables]
    assert "north" in heads[0] and "south" in heads[0] and "north" not in heads[1]
    assert "the groups are `place`" in error(TWO + 'export shares "t.md" columns=y', PEOPLE)
    assert "does nothing in a .csv" in said(run(TWO + 'export shares "t.csv" columns=place', PEOPLE))


@pytest.mark.parametrize(
    ("script", "warns"),
    [
        ('tabulate y; export "t.md"', True),
        ('tabulate y; export odds "t.md"', False),
        ('tabulate y; estimate af; export "t.md"', False),
        ('tabulate y as counts; export "t.md"', False),
    ],
)
def test_export_warns_of_a_later_table(script, warns):
    assert ("shown after it" in said(run(TWO + script, PEOPLE))) == warns


def test_a_listing_is_exported_but_not_reported():
    script = 'list as people; export "t.csv"; export "t.json"; report "r.html"'
    run(script, {"who": ["=Ann", "Bo"], "x": [-1.5, 2]})
    assert Path("t.csv").read_text("utf-8") == "Row,who,x\n1,'=Ann,-1.5\n2,Bo,2\n"
    assert json.loads(Path("t.json").read_text("utf-8"))["results"][0]["cells"][0] == ["1", "=Ann", "-1.5"]
    assert "Ann" not in Path("r.html").read_text(encoding="utf-8")
    assert "export it alone" in error(TWO + 'list as people; export odds people "t.csv"', PEOPLE)


def test_sections_indents_and_minus_signs():
    table = word(BLOCKS).tables[0]
    assert [cell.text for cell in table.rows[2].cells] == ["-1 or more", "−1.5 (−2.0 to −1.0)", ""]
    firsts = [row.cells[0].paragraphs[0] for row in table.rows[1:]]
    assert [(one.runs[0].bold, bool(one.paragraph_format.left_indent)) for one in firsts] == [
        (True, False),
        *[(False, True)] * 2,
    ]
    tables = [Table(BLOCKS)]
    assert "| **Sex** |  | 0.04 |\n| &emsp;-1 or more | -1.5 (-2.0 to -1.0) |" in export([], tables, ".md", "").decode()
    assert r"\quad -1 or more & $-$1.5 ($-$2.0 to $-$1.0) &" in export([], tables, ".tex", "").decode()
    sheet = openpyxl.load_workbook(io.BytesIO(export([], tables, ".xlsx", ""))).active
    assert (sheet["A4"].font.bold, sheet["A5"].alignment.indent, sheet["B6"].value) == (True, 1, "0.5 (0.1–0.9)")
    assert 'padding-left:1.8em">girls<' in grid_html(BLOCKS)


def test_word_tables_have_three_rules_a_repeated_header_and_whole_rows():
    rows = word(wide(2, rows=40)).tables[0].rows
    rules = [[rule.tag.rpartition("}")[2] for rule in row._tr.xpath("w:tc[1]//w:tcBorders/*")] for row in rows]
    assert rules == [["top", "bottom"], *[[]] * 39, ["bottom"]]
    assert [bool(row._tr.xpath(".//w:tblHeader")) for row in rows] == [True, *[False] * 40]
    assert all(row._tr.xpath(".//w:cantSplit") for row in rows)


@pytest.mark.parametrize(
    ("columns", "stacked", "turned", "panels"),
    [(3, False, False, 1), (5, True, False, 1), (9, True, True, 1), (16, True, True, 2)],
)
def test_a_wide_table_stacks_its_intervals_then_turns_the_page_then_goes_on(columns, stacked, turned, panels):
    document = word(wide(columns))
    page, cell = document.sections[0], document.tables[0].cell(1, 1)
    assert ("\n" in cell.text, page.page_width > page.page_height, len(document.tables)) == (stacked, turned, panels)
    assert sum(len(table.columns) - 1 for table in document.tables) == columns
    room = page.page_width - page.left_margin - page.right_margin
    assert all(sum(column.width for column in table.columns) <= room * 1.001 for table in document.tables)
    # In Arial, "(17.0–25.4)" is 5.114 ems long.
    assert cell.width.pt - 8 > 5.114 * cell.paragraphs[0].runs[0].font.size.pt


def test_only_the_wide_table_s_page_is_turned():
    pages = word(wide(2), wide(9), wide(2)).sections
    assert [page.page_width > page.page_height for page in pages] == [False, True, False]


def test_the_report_says_the_same_in_word_and_html():
    script = f'{DEMO}estimate af adjust age as main; display 2; label iron "Low <i>iron"\n'
    run(script + "".join(f'report "r.{kind}" title="{TITLE}"\n' for kind in ("docx", "html")))
    document, page = docx.Document("r.docx"), Path("r.html").read_text(encoding="utf-8")
    text = "\n".join(words(document))
    for phrase in ("Table 1. ", "Table 2. ", "Figure 1. ", "Eide GE", "adjusted for age", "as main", "statsmodels 0."):
        assert phrase in text and phrase in page
    assert "No figure" not in text + page and len(document.inline_shapes) == page.count("<img") == 1
    assert words(document)[0] == TITLE and "<title>=1+1 &lt;b&gt;" in page and "<b>" not in page
    assert document.tables[0].cell(1, 0).text == "Low <i>iron" and ">Low &lt;i&gt;iron<" in page
