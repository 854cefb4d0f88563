"""Where a figure's marks stand, read from the Matplotlib figure as it is saved."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, run
from matplotlib.figure import Figure
from two_by_two import AF, DEFINED, PEOPLE


@pytest.fixture
def drawn(monkeypatch):
    figures, save = [], Figure.savefig

    def keep(figure, *arguments, **options):
        figures.append(figure)
        save(figure, *arguments, **options)

    def draw(script, data=PEOPLE, options=""):
        run(f'{script}\nplot "f.svg" {options}', data)
        return figures[-1].axes[0]

    monkeypatch.setattr(Figure, "savefig", keep)
    return draw


def names(axes):
    return [text.get_text() for text in axes.get_yticklabels()]


def marks(axes):
    """For each line of the figure: its place, the point, and the two ends of the interval."""
    lines = [line.get_xydata() for line in axes.lines]
    points = {xy[0, 1]: xy[0, 0] for xy in lines if len(xy) == 1}
    ends = {xy[0, 1]: xy[:, 0] for xy in lines if len(xy) == 2 and xy[0, 1] == xy[1, 1]}
    return np.array([[place, point, *ends[place]] for place, point in points.items()])


def origin(axes):
    return [xy[0, 0] for line in axes.lines if len(xy := line.get_xydata()) == 2 and xy[0, 1] != xy[1, 1]]


def test_fractions_stand_at_their_per_cents_beside_their_names(drawn):
    axes = drawn(AF, options="type=intervals")
    north, south = [33.33, 13.81, 48.43], [-25, -47.04, -6.26]
    assert names(axes) == ["a", "north", "south", "All exposures together", "north", "south"] and axes.yaxis_inverted()
    np.testing.assert_allclose(marks(axes), [[1, *north], [2, *south], [4, *north], [5, *south]], atol=0.01)
    assert names(axes.child_axes[0]) == ["", "33.3 (13.8–48.4)", "−25.0 (−47.0 to −6.3)"] * 2
    assert (axes.get_xlabel(), origin(axes)) == ("Attributable fraction (%), with 95% CI", [0])
    assert axes.get_ylim()[0] > 5 and axes.get_ylim()[1] < 0


def test_ratios_stand_on_a_log_axis_around_1(drawn):
    axes = drawn(DEFINED + "estimate ratio method=odds by place")
    np.testing.assert_allclose(marks(axes), [[1, 6, 2.42, 14.88], [2, 0.333, 0.14, 0.81]], atol=0.005)
    assert (axes.get_xscale(), origin(axes), axes.get_xlabel()) == ("log", [1], "Odds ratio, with 95% CI")


def test_only_draws_the_named_group(drawn):
    axes = drawn(DEFINED + "estimate prevalence of y by place", options='only="south"')
    assert names(axes) == ["y", "south"]
    np.testing.assert_allclose(marks(axes), [[1, 40, 30.8, 50.0]], atol=0.05)


def test_stacked_shares_fill_the_cases_and_negative_ones_stand_left_of_zero(drawn):
    axes = drawn(AF)
    bars = [[bar.get_center()[1], bar.get_x(), bar.get_x() + bar.get_width()] for bar in axes.patches]
    np.testing.assert_allclose(bars, [[0, 0, 33.33], [1, 0, -25], [0, 33.33, 100], [1, 0, 125]], atol=0.01)
    assert names(axes) == ["north", "south"] and axes.get_xlabel() == "Share of y cases (%)"
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["a", "unexplained"]
    assert [text.get_text() for text in axes.texts] == ["33", "−25", "67", "125"]
    places = [text.get_position() for text in axes.texts]
    np.testing.assert_allclose(places, [[16.67, 0], [-12.5, 1], [66.67, 0], [62.5, 1]], atol=0.01)
    assert axes.get_xlim()[0] < -25 and axes.get_xlim()[1] > 125 and origin(axes) == [0]


def test_a_forest_plot_sizes_studies_by_weight_and_draws_the_pooled_interval(drawn):
    """The weights are 100 and 25, so the pooled ratio is 32^0.2 = 2, and the standard error of its log 125^-0.5."""
    studies = {"name": ["Alba", "Bora"], "r": [1, 32], "s": [0.1, 0.2]}
    axes = drawn("estimate pooled of r se=s method=fixed", studies)
    assert names(axes) == ["Alba (80%)", "Bora (20%)", "Pooled, I² 100%"]
    expected = [[0, 1, 0.822, 1.217], [1, 32, 21.623, 47.358], [2, 2, 1.678, 2.383]]
    np.testing.assert_allclose(marks(axes), expected, atol=0.002)
    large, small = (line.get_markersize() for line in axes.lines if line.get_marker() == "s")
    assert (large / small) ** 2 == pytest.approx(4)
    np.testing.assert_allclose(axes.patches[0].get_xy()[:4], [[1.678, 2], [2, 1.7], [2.383, 2], [2, 2.3]], atol=0.002)


def test_each_method_has_the_mark_that_the_legend_gives_its_family(drawn):
    axes = drawn(DEFINED + 'estimate af method=all if place == "north"')
    legend = axes.get_legend()
    family = {line.get_marker(): text.get_text() for line, text in zip(legend.get_lines(), legend.get_texts())}
    points = [(family[line.get_marker()], round(x[0])) for line in axes.lines if len(x := line.get_xdata()) == 1]
    assert points == [("Levin, odds ratio", 67)] * 2 + [("Levin, prevalence ratio", 33)] * 4 + [("Average AF", 33)] * 2


def test_only_a_group_without_any_estimate_is_called_not_estimated(drawn):
    """In the north everyone has `b`, so it is not in that model. In the west nobody is ill."""
    people = pd.concat([PEOPLE, PEOPLE[:100].assign(place="west", y=0)], ignore_index=True)
    people["b"] = ((people.index % 2 == 0) | (people.place == "north")).astype(int)
    axes = drawn(DEFINED + "exposure b; estimate af by place", people)
    assert names(axes) == ["north *", "south", "west"]
    assert [text.get_position()[1] for text in axes.texts if text.get_text() == "not estimated"] == [2]


def test_a_trend_stands_at_its_years_and_per_cents_over_its_source(drawn):
    """The posterior numbers are those of released/draws.json; the surveys gave 62% in 2010 and 54% in 2014."""
    folder = ROOT / "tests/released"
    shutil.copytree(folder, ".", dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.py", "__pycache__"))
    rows = json.loads((folder / "draws.json").read_text(encoding="utf-8"))["results"][0]["rows"]
    row = next(row for row in rows if row["term"] == "anemia" and row["group"].get("country") == "Alba")
    axes = drawn((folder / "draws.afs").read_text("utf-8").replace("years=2012", ""), options='only="Alba"')
    assert axes.get_title("left") == "Alba" and list(axes.lines[0].get_xdata()) == [2010, 2011, 2012, 2013, 2014]
    assert axes.lines[0].get_ydata()[2] == pytest.approx(100 * row["estimate"])
    band = axes.collections[0].get_paths()[0].vertices
    assert sorted(band[band[:, 0] == 2012, 1]) == pytest.approx([100 * row["lower"], 100 * row["upper"]])
    points = [line.get_xydata()[0] for line in axes.lines if line.get_marker() == "o"]
    np.testing.assert_allclose(points, [[2010, 62], [2014, 54]])
    assert axes.get_ylim()[0] == 0 and axes.get_ylim()[1] > band[:, 1].max()
