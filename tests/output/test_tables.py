"""Every cell of a table, in every format, against numbers that were worked out by hand."""

import csv
import json
import re
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import docx
import openpyxl
import pytest
from helpers import run
from markdown_it import MarkdownIt
from two_by_two import AF, AF_PAPER, DEFINED, NORTH, PEOPLE, SOUTH

import afscript

LIMITS = "13.8–48.4"
NAMES = [("north", "a"), ("north", "joint"), ("south", "a"), ("south", "joint")]
PAPER = {
    "af by place": AF_PAPER,
    "ratio method=odds by place": [
        ["place", "Exposure", "OR (95% CI)", "n"],
        ["north", "a", "6.00 (2.42–14.88)", "100"],
        ["south", "a", "0.33 (0.14–0.81)", "100"],
    ],
    "prevalence of y by place": [
        ["place", "Term", "Prevalence % (95% CI)", "DEFF", "n"],
        ["north", "y", "50.0 (40.2–59.8)", "0.99", "100"],
        ["south", "y", "40.0 (30.8–50.0)", "0.99", "100"],
    ],
    "mean of y level=90": [["Term", "Mean (90% CI)", "DEFF", "n"], ["y", "0.4500 (0.3917–0.5083)", "1.00", "200"]],
    # Levin's formula with the odds ratio: 0.4 × 5 / (1 + 0.4 × 5). Every other method gives 1/3.
    "af method=all if place == 'north'": [
        [
            "Exposure",
            *(f"Levin {ratio}" for ratio in ("crude OR", "adj. OR", "crude PR", "Poisson PR", "K–N PR", "Z–Y PR")),
            *("Average unadj.", "Average adj.", "n"),
        ],
        ["a", *["66.7 (29.8–84.2)"] * 2, *[f"33.3 ({LIMITS})"] * 6, "100"],
        ["All exposures together", *[""] * 6, *[f"33.3 ({LIMITS})"] * 2, "100"],
    ],
}


def html_cells(text):
    text = text.replace("<br>", "").replace("−", "-")
    table = ElementTree.fromstring(re.search("<table>.*?</table>", text, re.DOTALL)[0])
    return [["".join(cell.itertext()) for cell in line] for line in table.iter("tr")]


def latex_cells(path):
    text = path.read_text(encoding="utf-8").replace("--", "–").replace("$-$", "-").replace(r"\%", "%")
    text = re.sub(r"\\begin{tabular}\[t\]{@{}r@{}}(.*?)\\tabularnewline (.*?)\\end{tabular}", r"\1\2", text)
    head, body = (
        [[cell.strip() for cell in line.split("&")] for line in part.split("\\\\")[:-1]]
        for part in re.split(r"\\(?:top|mid|bottom)rule", text)[1:3]
    )
    return [[" ".join(parts).strip() for parts in zip(*head)], *body]


def word_cells(path):
    document = ElementTree.fromstring(zipfile.ZipFile(path).read("word/document.xml").decode().replace("−", "-"))
    return [["".join(cell.itertext()) for cell in line.findall("{*}tc")] for line in document.findall(".//{*}tr")]


def excel_cells(path):
    """The title and an empty line stand above the table, and an empty line below it."""
    lines = [[cell or "" for cell in line] for line in openpyxl.load_workbook(path)["Table"].values][2:]
    return lines[: [any(line) for line in lines].index(False)]


READERS = {
    "md": lambda path: html_cells(MarkdownIt().enable("table").render(path.read_text(encoding="utf-8"))),
    "tex": latex_cells,
    "docx": word_cells,
    "xlsx": excel_cells,
    "html": lambda path: html_cells(path.read_text(encoding="utf-8")),
}


def terminal_cells(text):
    """The header and the lines of the last table."""
    lines = text.splitlines()
    rule = max(number for number, line in enumerate(lines) if "───" in line)
    body = lines[rule + 1 :] + [""]
    return [re.split(r"\s{2,}", line.strip()) for line in (lines[rule - 1], *body[: body.index("")])]


@pytest.mark.parametrize("estimate", PAPER)
@pytest.mark.parametrize("suffix", READERS)
def test_paper_tables(suffix, estimate):
    run(f'{DEFINED}estimate {estimate}; {"report" if suffix == "html" else "export"} "t.{suffix}"', PEOPLE)
    assert READERS[suffix](Path(f"t.{suffix}")) == PAPER[estimate]


def test_a_notebook_shows_the_paper_table():
    results = afscript.run(AF, PEOPLE)
    assert html_cells(results["main"]._repr_html_()) == html_cells(results._repr_html_()) == AF_PAPER


def test_the_terminal_table():
    assert terminal_cells(repr(afscript.run(AF, PEOPLE)["main"])) == [
        ["place", "Exposure", "AF %", "95% CI", "SE", "n"],
        ["north", "a", "33.3", LIMITS, "8.6", "100"],
        ["north", "joint", "33.3", LIMITS, "8.6", "100"],
        ["south", "a", "-25.0", "-47.0 to -6.3", "10.2", "100"],
        ["south", "joint", "-25.0", "-47.0 to -6.3", "10.2", "100"],
    ]


@pytest.mark.parametrize(
    ("centre", "step", "shown"),
    [
        (12000, 1000, ["12,000", "-706 to 24,706", "1,000"]),
        (120, 1, ["120.0", "107.3–132.7", "1.0"]),
        (0.012, 0.0001, ["0.01200", "0.01073–0.01327", "0.00010"]),
        (0, 1, ["0.00", "-12.71 to 12.71", "1.00"]),
    ],
)
def test_a_mean_has_four_digits_and_its_limits_the_same_decimals(centre, step, shown):
    """Two values a step from their mean have that step as their standard error, and t is 12.706."""
    frame = PEOPLE[:2].assign(x=[centre - step, centre + step])
    assert terminal_cells(repr(afscript.run("estimate mean of x as m", frame)["m"]))[1][1:4] == shown


def test_terminal_bars_share_32_places_around_their_origin():
    """Of a range of 58.3 points, 33.3 take 18.3 places and 25 take 13.7. Ratios start at 1: 5 and 2/3 of 5.67."""
    assert terminal_cells(repr(afscript.run(AF + "plot", PEOPLE)))[1::2] == [
        ["north", "a", "│" + "█" * 18 + "▎", "33.3 (13.8–48.4)"],
        ["south", "a", "█" * 14 + "│", "-25.0 (-47.0 to -6.3)"],
    ]
    assert terminal_cells(repr(afscript.run(DEFINED + "estimate ratio method=odds by place; plot", PEOPLE))) == [
        ["place", "1", "OR"],
        ["north", "a", "│" + "█" * 28 + "▎", "6.00 (2.42–14.88)"],
        ["south", "a", "████│", "0.33 (0.14–0.81)"],
    ]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_tables_for_machines(suffix):
    run(f'{AF}export "t.{suffix}"', PEOPLE)
    if suffix == "csv":
        header, *lines = csv.reader(Path("t.csv").read_text(encoding="utf-8-sig").splitlines())
    else:
        header, *lines = map(list, openpyxl.load_workbook("t.xlsx")["Estimates"].values)
    assert header[:11] == ["result", "place", "term", "method", "estimate", "se", "lower", "upper", "n", "df", "note"]
    assert [line[:4] for line in lines] == [["main", place, term, "average"] for place, term in NAMES]
    for line, expected in zip(lines, (NORTH, NORTH, SOUTH, SOUTH)):
        assert list(map(float, line[4:10])) == pytest.approx([*expected, 100, 99], abs=1e-7)


def test_json():
    run(AF + 'export "t.json"', PEOPLE)
    rows = json.loads(Path("t.json").read_text("utf-8"))["results"][0]["rows"]
    assert [[row["group"], row["term"]] for row in rows] == [[{"place": place}, term] for place, term in NAMES]
    for row, expected in zip(rows, (NORTH, NORTH, SOUTH, SOUTH)):
        assert [row[name] for name in ("estimate", "se", "lower", "upper")] == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("suffix", READERS)
def test_the_title_and_the_rows_left_out_go_with_the_table(suffix):
    script = f'{DEFINED}estimate af if place == "north"; {"report" if suffix == "html" else "export"} "t.{suffix}"'
    run(script, PEOPLE)
    inside = {"docx": "word/document.xml", "xlsx": "xl/sharedStrings.xml"}.get(suffix)
    text = (zipfile.ZipFile(f"t.{suffix}").read(inside) if inside else Path(f"t.{suffix}").read_bytes()).decode()
    assert "Attributable fractions of y" in text and "100 analysed of 200" in text


def test_only_the_header_is_bold_in_word_and_excel():
    run(AF + 'export "t.docx"; export "t.xlsx"', PEOPLE)
    word = [line.cells[2].paragraphs[0].runs[0].bold for line in docx.Document("t.docx").tables[0].rows]
    excel = [cell.font.bold for cell in openpyxl.load_workbook("t.xlsx")["Table"]["C"][2:7]]
    assert word == excel == [True, False, False, False, False]


@pytest.mark.parametrize(("value", "shown"), [("2 / 3", "0.6666666667"), ("'north'", "north"), ("missing", "missing")])
def test_display_shows_ten_digits_or_the_text(value, shown):
    run(f'display {value}; export "t.md"')
    assert READERS["md"](Path("t.md")) == [["Value"], [shown]]
