"""What readers see of scenarios, graphs and imputation; and the finer points of `table`."""

import itertools
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import DEMO, error, last, run, said
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.document import Document

from afscript.labels import Labels
from afscript.output.captions import for_readers
from afscript.output.documents import report
from afscript.output.documents.paragraph import methods
from afscript.output.figures.graph import graph
from afscript.output.parts import table_of
from afscript.repl.completion import ScriptCompleter

NAMED = DEMO + 'label iron "Iron"; label inflammation "Inflamed"; label anemia "Anemia"; label age "Age"\n'
ALONG = NAMED + "assume inflammation -> iron; estimate af method=paths adjust age as paths\n"
SCENARIOS = NAMED + 'let cured = 0.5; scenario half iron = iron * cured if residence == 2; label half "Halved"\n'
SCENARIOS += "scenario none iron = 0; scenario more ferritin_adj = ferritin_adj + 3\n"


def test_a_graph_in_the_terminal():
    text = "\n".join(said(run(ALONG + "plot paths type=graph")).splitlines())
    assert re.search(r"Inflamed +→ +Iron, Anemia\n +Iron +→ +Anemia", text)


def test_a_graph_needs_arrows_and_is_drawn_whole():
    assert "no causal graph" in str(error(DEMO + "estimate af as plain; plot plain type=graph"))
    assert "drawn whole" in str(error(ALONG + "plot paths type=graph only=iron"))


@pytest.mark.parametrize("seed", range(3))
def test_no_arrow_goes_through_a_node(seed):
    random = np.random.default_rng(seed)
    data = {name: random.integers(0, 2, 400) for name in "abcdefy"}
    arrows = [f"{a} -> {b}" for a, b in itertools.combinations("abcde", 2) if random.random() < 0.6]
    script = f"define y; {'; '.join(f'exposure {x}' for x in 'abcdef')}; assume {', '.join(arrows)}\n"
    (axes,) = graph(last(script + "estimate af method=model", data)).axes
    boxes = [one.get_bbox().padded(-0.01) for one in axes.patches if isinstance(one, FancyBboxPatch)]
    paths = [one._path_original for one in axes.patches if isinstance(one, FancyArrowPatch)]
    assert (len(boxes), len(paths)) == (7, len(arrows) + 6)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    points = np.vstack([curve(np.linspace(0, 1, 30)) for path in paths for curve, _ in path.iter_bezier()])
    assert not any(box.count_contains(points) for box in boxes)


def test_a_report_draws_a_graph_once_and_figures_without_their_titles():
    run(ALONG + 'estimate af adjust age; report "r.html"')
    page = Path("r.html").read_text("utf-8")
    captions = re.findall(r"<figcaption>Figure \d\. ([^:<]*)", page)
    shares = "Attributable fractions of Anemia"
    assert captions == [shares, "Assumed causal graph of Anemia", shares]
    svgs = [part.picture.decode() for part in report._results([last(ALONG)], "svg") if hasattr(part, "picture")]
    assert len(svgs) == 2 and not any(shares in svg or "Assumed causal" in svg for svg in svgs)


def test_paths_read_with_labels():
    table = table_of(last(ALONG))
    assert [row[0] for row in table.grid.rows] == ["Inflamed", "Inflamed, direct", "Inflamed via Iron"]
    assert "Graph: Inflamed → Iron." in table.notes


def test_a_line_and_a_footnote_for_each_scenario():
    table = table_of(last(SCENARIOS + "estimate impact adjust age population=1000"))
    heads = ["Scenario", "Cases prevented", "Prevalence left", "Number prevented", "n"]
    assert [head.split("\n")[0] for head in table.grid.header] == heads
    assert [row[0] for row in table.grid.rows] == ["Halved", "none", "more"]
    assert table.notes[:3] == (
        "Scenario “Halved”: the probability of Iron is multiplied by 0.5, only where Place of residence = rural.",
        "Scenario “none”: Iron is removed.",
        "Scenario “more”: Ferritin adjusted for inflammation (µg/L) is raised by 3.",
    )


def test_a_scenario_that_a_loop_varies_is_given_for_each_pass():
    loop = "foreach k in (0.2, 0.8) {\nscenario part iron = iron * k\nestimate impact as gains\n}"
    notes = table_of(last(NAMED + loop)).notes
    assert "Scenario “part”, with k = 0.8: the probability of Iron is multiplied by 0.8." in notes


@pytest.mark.parametrize("kind", ["af", "ratio", "impact scenarios=(none)"])
def test_imputed_results_show_the_missing_information(kind):
    table = table_of(last(SCENARIOS + f"estimate {kind} impute=2"))
    assert re.fullmatch(r"[01]\.\d\d", table.grid.rows[0][table.grid.header.index("FMI")])
    assert any(note.startswith("Imputed: 300 for Iron") for note in table.notes)


def test_a_regression_has_a_column_for_the_missing_information():
    result = last(NAMED + "estimate regression adjust sex")
    grid = table_of(replace(result, rows=tuple(replace(row, more={"fmi": 0.256}) for row in result.rows))).grid
    assert [row[grid.header.index("FMI")] for row in grid.rows] == ["0.26", "0.26", "", "", "0.26"]


def test_a_difference_is_named_by_labels_and_its_df_are_rounded():
    script = NAMED + 'label country "Land"; estimate af by country impute=2 as s\n'
    grid = table_of(last(script + 'test s["Montara"].iron == s["Costalia"].iron')).grid
    assert grid.title == "Difference: Iron (Land: Montara) less Iron (Land: Costalia)"
    assert re.fullmatch(r"\d+|\d\.\d", grid.rows[0][grid.header.index("df")])
    assert table_of(last(NAMED + "estimate af as s; test 2 * s.iron == s.joint")).grid.title.endswith("less s.joint")


@pytest.mark.parametrize(
    ("note", "read"),
    [
        ("With `impute=20`, the 36% of rows that lack a value would count too.", ""),
        ("Such intervals tend to end too low; try `interval=product`.", "Such intervals tend to end too low."),
        ("They rest on a weak prior. Merge rare levels, or leave that variable out.", "They rest on a weak prior."),
    ],
)
def test_advice_leaves_no_dangling_words(note, read):
    assert for_readers(note, Labels()) == read


def test_a_document_says_that_the_slopes_are_taken_as_known():
    script = "use demo; exposure low ferritin < 12 by crp agp reference=children; estimate prevalence of low"
    notes = table_of(last(script)).notes
    assert "The intervals take BRINDA's slopes as known, and may be too narrow." in notes and "refit" not in str(notes)


def test_completion_of_scenarios_and_arrows():
    runtime = run(SCENARIOS)

    def offered(text):
        event = CompleteEvent(completion_requested=True)
        return [one.text for one in ScriptCompleter(lambda: runtime).get_completions(Document(text), event)]

    assert offered("assume ") == ["iron", "inflammation", "none"]
    assert offered("assume iron -> ") == ["iron", "inflammation"]
    assert (
        offered("estimate impact scenarios=")
        == offered("estimate impact scenarios=(half, ")
        == ["half", "none", "more"]
    )
    assert offered("scenario ") == [] and "iron" in offered("scenario s ir") and "half" in offered("label ha")


SIZES = {"g": ["few"] * 20 + ["some"] * 30 + ["many"] * 50, "y": [0, 1] * 50, "x": range(100)}


def test_a_table_has_the_decimals_that_its_numbers_need():
    data = {"whole": [10, 20, 30, 40, 50], "tenths": [10.1, 20.2, 24.4, 40.4, 50.5], "small": [1, 2, 3, 4, 5]}
    rows = table_of(last("table median(whole) median(tenths) c.small", data)).grid.rows
    assert [row[1] for row in rows] == ["30\n(20, 40)", "24.4\n(20.2, 40.4)", "3.00 (1.58)"]


def test_a_table_with_intervals():
    grid = table_of(last("define y; table c.x y cells=interval", SIZES)).grid
    # 49.5 ± t(99) × 29.01 / 10
    assert grid.rows[0][:2] == ("x, mean (95% CI)", "49.5\n(43.7–55.3)")


def test_dhs_flags_withhold_and_bracket():
    table = table_of(last("define y; table g by y percent=row flags=dhs", SIZES))
    cells = {row[0]: row[1] for row in table.grid.rows}
    assert (cells["few"][0], cells["some"], cells["many"]) == ("–", "(50.0)", "50.0")
    assert "Figures in parentheses rest on 25–49 unweighted cases." in table.notes


def test_a_table_in_a_loop_gives_each_pass_its_sizes():
    loop = 'define y\nforeach k in ("few", "many") {\ntable c.x by y if g == k as t\n}'
    rows = table_of(last(loop, SIZES)).grid.rows
    assert rows[0][:4] == ("k: few", "n = 10", "n = 10", "n = 20") and rows[2][3] == "n = 50"
    assert (rows[1][3], rows[3][3]) == ("9.50 (5.92)", "74.5 (14.6)")


@pytest.mark.parametrize(
    ("script", "sentence"),
    [
        ("use demo; table median(hb) by sex", "Unweighted medians were estimated: hb"),
        ("use demo; table ses by sex", "Unweighted per cents were estimated, and groups were compared by Rao and "
         "Scott's F [1]: ses"),
        (DEMO + "table age by sex", "Weighted means were estimated, and groups were compared by an adjusted Wald "
         "test [1]: age"),
        ("use demo; calibrate total=sex within sex; table age ses", "Weighted means and per cents were estimated: "),
        ("use demo; import who2024; define anemia hb < 110 by altitude; table anemia", "equation of WHO 2024 [1]"),
    ],
)  # fmt: skip
def test_the_methods_of_a_table_are_those_that_ran(script, sentence):
    assert sentence in methods([last(script)])[0][1]


def test_a_calibrated_table_says_that_it_is_weighted():
    notes = table_of(last("use demo; calibrate total=sex within sex; table age ses")).notes
    assert "Counts (n) are unweighted; all other figures are weighted." in notes


def test_a_scenario_speaks_of_levels_and_of_yes():
    script = NAMED + 'label ses "Wealth"; scenario up ses = 3 if iron == 1; estimate impact adjust ses'
    assert "Scenario “up”: Wealth is set to high, only where Iron = yes." in table_of(last(script)).notes


def test_a_difference_names_groups_that_were_picked_by_code():
    script = NAMED + 'label ses "Wealth"; estimate prevalence by ses as p; test p[1].iron == p[3].iron'
    assert table_of(last(script)).caption == "Difference: Iron (Wealth: low) less Iron (Wealth: high)"
