"""`summarize`, `tabulate`, `count`, `results`, and `plot` of a column, on tables small enough to work by hand."""

import numpy as np
import pandas as pd
import pytest
from helpers import DEMO, error, last, run, said
from matplotlib.figure import Figure
from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.document import Document

from afscript.repl.completion import ScriptCompleter
from afscript.results import Result

SMALL = {"x": [1, 2, 3, 4, 10, None], "g": ["a", "a", "a", "a", "b", "b"], "w": [1, 1, 1, 1, 4, 2]}


@pytest.fixture
def panels(monkeypatch):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    return lambda script, data=None: run(script + ' "f.svg"', data) and figures[-1].axes


def test_summarize_by_gives_each_group_its_quartiles():
    a, b = last("summarize x by g as s", SMALL).rows
    assert (a.group, a.estimate, a.more["q1"], a.more["median"], a.more["q3"]) == ({"g": "a"}, 2.5, 1.5, 2.5, 3.5)
    assert (b.estimate, b.n, b.more["missing"], b.more["sd"]) == (10, 1, 1, None)


def test_a_named_tabulation_has_its_counts_and_weighted_shares():
    found = last("survey weight=w; tabulate g as t", SMALL).rows
    assert [(row.term, row.estimate, row.more["weighted_share"]) for row in found] == [("g=a", 4, 0.4), ("g=b", 2, 0.6)]


def test_a_loop_keeps_the_listing_of_every_pass():
    grid = last("foreach top in (2, 3) { list x if x < top as few }", SMALL).grid
    assert grid.rows == (("2", "1", "1"), ("3", "1", "1"), ("3", "2", "2"))


def test_count_tells_the_rows_that_it_cannot_judge():
    assert "3 rows, where x > 2 (of 6 read); the condition is missing in 1 more" in said(run("count if x > 2", SMALL))


def test_a_result_that_is_shown_again_is_not_made_again():
    runtime = run("estimate mean of x as m; results; results m", SMALL)
    assert sum(isinstance(event, Result) for event in runtime.events) == 1
    assert runtime.events[-2].rows == (("m", "mean", "estimate mean of x as m"),) and "4.000" in runtime.events[-1].text


def test_a_histogram_is_weighted_and_counts_the_rows_left_out(panels):
    script = "survey weight=w; define low x < 3 or x > 9; plot x"
    (axes,) = panels(script, SMALL)
    assert [bar.get_height() for bar in axes.patches if bar.get_x() <= 10 < bar.get_x() + bar.get_width()] == [50]
    assert sum(bar.get_height() for bar in axes.patches) == pytest.approx(100)
    assert [line.get_xdata()[0] for line in axes.lines] == [3, 9]
    assert "left out: 1 missing x" in said(run(script, SMALL))


def test_a_cut_off_in_another_unit_is_not_drawn(panels):
    (axes,) = panels("define low x / 10 < 3; plot x", {"x": np.arange(50)})
    assert not axes.lines


def test_means_of_different_columns_have_axes_of_their_own(panels):
    age, hb = panels(DEMO + 'label hb "Hb"; estimate mean of age hb; plot')
    assert age.get_xlim()[1] < 40 < 110 < hb.get_xlim()[0] and hb.get_title("left") == "Hb"


def test_each_exposure_has_a_panel_of_methods_and_only_picks_terms(panels):
    script = DEMO + "estimate af method=all; plot"
    assert [axes.get_title("left") for axes in panels(script)] == ["iron", "inflammation"]
    assert [axes.get_title("left") for axes in panels(script + ' only="iron"')] == ["iron"]


def test_a_regression_shows_its_reference_level(panels):
    (axes,) = panels(DEMO + 'estimate regression adjust ses; plot only="ses"')
    assert [text.get_text() for text in axes.get_yticklabels()][1:] == ["low", "middle", "high"]
    assert axes.child_axes[0].get_yticklabels()[1].get_text() == "reference"


@pytest.mark.parametrize("made", ["table age by sex", "tabulate ses as t", "estimate mean of hb by ses as m; test m"])
def test_some_results_have_nothing_to_plot(made):
    assert "has nothing to plot" in error(f"{DEMO}{made}; plot")


def test_an_unknown_name_suggests_results_and_columns():
    assert "did you mean `shares`" in error(DEMO + "estimate af as shares; plot sharez")
    assert "did you mean `ferritin`" in error(DEMO + "plot feritin")


def test_completion_offers_a_results_groups_and_terms():
    runtime = run(DEMO + "estimate af by country sex as s")

    def offered(text):
        return [one.text for one in ScriptCompleter(lambda: runtime).get_completions(Document(text), CompleteEvent())]

    assert offered('test s["M') == ['"Montara"'] and offered('test s["Montara", ') == ['"male"', '"female"']
    assert offered('display s["Montara", "male"].i') == ["iron", "inflammation"]
    assert offered("results s") == ["s"] and "sex" in offered("table age by se") and "hb" in offered("plot h")


def test_describe_leaves_labels_as_they_are():
    places = pd.Categorical(["Bosnia and Herzegovina", *"cdefgh"])
    assert (
        run("describe place", {"place": places}).events[-1].rows[0][2] == "Bosnia and Herzegovina, c, d, e, f, 2 more"
    )
