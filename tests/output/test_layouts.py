"""Labels, order, layouts and captions, on eight people whose figures can be counted by eye."""

import pytest
from helpers import DEMO, error, last, run, said

from afscript.output.captions import notes_below
from afscript.output.grids import result_grid
from afscript.output.numbers import p_text
from afscript.output.text import result_text
from afscript.workspace.labels import labelled

PEOPLE = {
    "hb": [90, 100, 105, 120, 95, 125, 130, 140],
    "place": [1, 1, 1, 1, 2, 2, 2, 2],
    "age": [2, 4, 6, 8, 10, 20, 30, None],
    "band": ["6-11", "12-23", "<6", "6-11", "12-23", "<6", "24+", "24+"],
}
LOW = "define low hb < 110\n"


def page(script, data=PEOPLE, name=None, **options):
    state = run(script, data).state
    result = labelled(state.results[name or list(state.results)[-1]], state)
    grid = result_grid(result, paper=True, **options)
    return grid, notes_below(result, grid)


def column(grid, place=0):
    return [row[place] for row in grid.rows]


def test_a_label_after_the_estimate_reaches_the_page_but_not_json():
    script = LOW + 'estimate prevalence of low by place\nlabel low "Anemia"; label place "Home" 1="urban" 2="rural"'
    grid, _ = page(script)
    assert (grid.title, grid.header[0]) == ("Prevalence of Anemia", "Home")
    assert [row[:2] for row in grid.rows] == [("urban", "Anemia"), ("rural", "Anemia")]
    assert [(row.group, row.term) for row in last(script, PEOPLE).rows] == [
        ({"place": 1}, "low"),
        ({"place": 2}, "low"),
    ]


def test_labels_last_through_rename_and_are_forgotten_by_use():
    script = 'label hb "Blood"; rename hb x; estimate mean of x as a; use demo; rename hb x; estimate mean of x as b'
    assert column(page(script + '; label x "Other"', name="a")[0]) == ["Blood"]
    assert column(page(script, name="b")[0]) == ["Haemoglobin, unadjusted (g/L)"]
    assert "Haemoglobin" not in result_text(last(script, PEOPLE))


def test_passes_that_label_a_code_differently_give_it_no_label():
    body = 'c in ("a", "b") {\nuse demo\nlabel region "Region" 1="North {c}" 2="South"\n'
    grid, _ = page(f"foreach {body}estimate mean of hb by region as m\n}}", None)
    assert column(grid, 1)[:2] == ["1", "South"]
    assert "label `region` differently" in said(run(f"pool {body}}}"))


def test_an_unknown_name_or_code_lists_what_exists():
    assert "`hb`, `place`" in error('label zzz "Z"', PEOPLE)
    assert "it holds 1 and 2" in error('label place 3="camp"', PEOPLE)


def test_text_is_read_as_written_or_by_its_numbers():
    script = 'generate s = case(hb < 100, "worst", hb < 110, "bad", "fine"); estimate mean of hb by s'
    assert column(page(script)[0]) == ["worst", "bad", "fine"]
    assert [row.group["s"] for row in last(script, PEOPLE).rows] == ["bad", "fine", "worst"]
    assert column(page("estimate mean of hb by band")[0]) == ["<6", "6-11", "12-23", "24+"]


def test_table_1():
    grid, _ = page(LOW + 'label place 1="urban" 2="rural"; table i.place age by low')
    assert grid.header[1:] == ("low: no\n(n = 4)", "low: yes\n(n = 4)", "Total\n(n = 8)", "p")
    assert grid.rows[1:3] == (
        ("urban", "1 (25.0)", "3 (75.0)", "4 (50.0)", ""),
        ("rural", "3 (75.0)", "1 (25.0)", "4 (50.0)", ""),
    )
    assert grid.rows[-1] == ("Missing, n", "1", "0", "1", "")
    assert (grid.sections, grid.indented) == ({0}, {1, 2, 4})


def test_rows_that_add_up_to_100():
    grid, _ = page(LOW + "table i.place by low percent=row")
    assert [row[:6] for row in grid.rows[1:]] == [
        ("1", "25.0", "75.0", "100.0", "4", "4"),
        ("2", "75.0", "25.0", "100.0", "4", "4"),
        ("Total", "50.0", "50.0", "100.0", "8", "8"),
    ]


def test_a_regression_shows_its_reference_level():
    grid, _ = page("estimate regression of hb method=linear adjust i.place")
    assert column(grid) == ["place", "1", "2"]
    assert grid.rows[1][1] == "0 (reference)" and grid.rows[2][1].startswith("18.75 (")


def test_a_group_across_the_page():
    grid, _ = page(LOW + 'estimate prevalence of low by place; label place 1="urban" 2="rural"', columns="place")
    assert grid.header[1::2] == ("urban\nPrevalence % (95% CI)", "rural\nPrevalence % (95% CI)")
    assert [cell.split("\n")[0] for cell in grid.rows[0]] == ["low", "75.0", "4", "25.0", "4"]


def test_notes_name_the_population_and_the_cut_off():
    script = 'let cut = 110; keep if place==1; define low hb < cut; estimate prevalence of low; label hb "Hb (g/L)"'
    _, notes = page(script + '; label place "Home" 1="urban"')
    assert notes[:2] == ["Population: Home = urban.", "Definitions. low: Hb (g/L) < 110."]


def test_advice_on_the_script_stays_in_the_terminal():
    script = DEMO + "estimate af adjust region"
    assert "write `i.region`" in " ".join(result_text(last(script)).split())
    assert "Region within the country entered as linear, but holds only 1, 2, 3 and 4." in page(script, None)[1]


def test_a_test_has_the_caption_of_what_it_tests():
    grid, notes = page(LOW + 'estimate prevalence of low by place as p; test p; label low "Anemia"; label place "Home"')
    assert grid.title == "Test of equality across Home. Prevalence of Anemia"
    assert "Definitions. Anemia: hb < 110." in notes


@pytest.mark.parametrize(("p", "text"), [(0.0, "<0.001"), (0.0496, "0.050"), (0.234, "0.23"), (1.0, ">0.99")])
def test_p_is_never_0_or_1(p, text):
    assert p_text(p) == text
