"""Derived values know where they came from."""

import html
import re
from pathlib import Path

import pytest
from helpers import DEMO, last, numbers, rows, run, said, simulated

from afscript.cli import main


@pytest.mark.parametrize(
    ("script", "stale"),
    [
        ("rename hb h; replace h = h - 10", "`anemia` read `h`"),
        ("define both anemia and iron; exposure iron ferritin < 30", "`both` read `iron`"),
        ("define both anemia and iron; replace ferritin_adj = 1", "`iron` and `both` read"),
        ("gen r = rbp * 2; exposure a r < 1; replace rbp = 1", "`a` read `rbp`"),
        ("adjust b12 by altitude as h; replace b12 = 100", "`h` read `b12`"),
        ("exposure low hb_adj < 100; import who2024; adjust hb by altitude", "`low` read `hb_adj`"),
        ("rename weight w; replace w = 1", "the design read `w`"),
        ("exposure radio phone == 1; replace radio = 0", "the definition of that name hides it"),
    ],
)
def test_a_change_names_what_stays_behind(script, stale):
    assert stale in said(run(DEMO + script.replace("adjust b12", "replace b12 = hb; adjust b12")))


def test_a_change_is_followed_through_append():
    run('use demo; save "more.dta"')
    script = 'use demo; gen h = hb / 10; append "more.dta"; define a h < 11; replace hb = 1'
    assert "`a` read `hb`" in said(run(script))


@pytest.mark.parametrize(
    "script",
    [
        "gen raw = rbp; exposure a raw < 1; replace rbp = 1",
        "define both anemia and iron; exposure iron ferritin_adj < 12",
        "replace hb = missing if hb > 500",
        "gen years = age / 12; replace age = 1",
    ],
)
def test_no_warning_where_nothing_is_left_behind(script):
    assert "warning" not in said(run(DEMO + script))


def test_a_let_keeps_the_estimate_that_it_named():
    script = "estimate mean of x as m; let first = m.x; estimate mean of x if x > 1 as m; display first * 10 + m.x"
    assert rows(script, {"x": [1, 2, 3]})["value"].estimate == 22.5


def test_a_result_with_one_group_speaks_of_that_group_alone():
    data = {"x": [1, 3, 8], "g": ["a", "a", "b"]}
    runtime = run("estimate mean of x by g if g == 'a' as m; gen own = m.x; display m.x as shown", data)
    assert runtime.state.table.columns["own"].missing.tolist() == [False, False, True]
    assert runtime.state.results["shown"].rows[0].estimate == 2


def test_notes_say_what_a_reader_could_mistake():
    notes = " ".join(last(DEMO + "define age age < 24; estimate af of anemia for iron adjust age").notes)
    assert "not in this model, so not adjusted for: `inflammation`" in notes
    assert "The term `age` is the definition `define age age < 24`" in notes
    assert "not in this model" not in " ".join(last(DEMO + "estimate af for iron adjust inflammation").notes)


@pytest.mark.parametrize(
    ("second", "warns"),
    [
        ("exposure b 30 > ferritin_adj", True),
        ("rename ferritin_adj f; gen low = log(f) < 3; exposure b low", True),
        ("exposure b ferritin_adj in 12..30", True),
        ("exposure b rbp < 0.7", False),
        ("exposure b ferritin_adj / rbp < 20", False),
    ],
)
def test_cutoffs_of_one_measurement(second, warns):
    assert ("cut-offs of the same measurement" in said(run(f"{DEMO}{second}; estimate af for iron b"))) == warns


def paragraphs(script, data=None):
    run(script + '; report "r.html"', data)
    section = Path("r.html").read_text("utf-8").split('<h2 id="methods">')[1].split("<ol>")[0]
    return [html.unescape(re.sub("<.*?>", "", text)) for text in re.findall("<p>(.*?)</p>", section)][1:]


def test_the_methods_paragraph_tells_what_ran():
    first, second, third = paragraphs(
        """let top = 50; replace age = missing if age < 7; generate one = 1; generate unused = age * 2
        keep if age <= top; drop if dose == 2
        survey weight=w cluster=psu strata=stratum; define y; exposure a; exposure b
        estimate af for a adjust age one as first
        estimate ratio for a method=odds adjust age as second
        keep if group == 1; exposure a dose == 1; estimate prevalence of a as third""",
        simulated(),
    )
    assert first == (
        "Table 1, first: The data are from a table given from Python. age was set to missing where age < 7. Rows with "
        "age <= top were selected, with top = 50. Rows with dose == 2 were excluded. The outcome y was defined as y. "
        "The exposure a was defined as a. Average attributable fractions, the exact mean over all orders of removal "
        "[1], came from a logistic model [2], for y and the exposure a, adjusted for age. Estimates respect the "
        "survey's design (weighted by w, 20 clusters in 5 strata), with linearized standard errors. Complete cases "
        "were analysed. The 95% confidence intervals use the t distribution, on log(1 − AF)."
    )
    assert second.startswith(
        "Table 2, second: The data, the population and the definitions are those of first. Associations"
    )
    assert "Rows with group == 1 were selected. The exposure a was defined as dose == 1. The prevalence of a" in third


def test_the_paragraph_names_the_groups_that_lack_a_term():
    (text,) = paragraphs(DEMO + "exposure malaria; estimate af for iron malaria by country")
    assert "the exposures iron and malaria (not in country = Montara), for each country." in text
    assert "hb was adjusted for altitude by the equation of WHO 2011 [1]. The outcome anemia" in text


@pytest.mark.parametrize("flag", ["top=23", "TOP=23"])
def test_history_replays_a_set_value_through_imports(flag):
    Path("lib").mkdir()
    run('use demo; save "lib/d.parquet"')
    Path("lib/inner.afs").write_text('let top = 59; use "d.parquet"; keep if age <= top')
    Path("lib/outer.afs").write_text('import "inner.afs"; import brinda')
    script = 'import "lib/outer.afs"; exposure i ferritin < iron_cutoff_children; estimate prevalence of i'
    assert main(["-e", script + '; history "out/h.afs"', "--set", flag, "--set", "iron_cutoff_children=30"]) == 0
    written = "use demo; keep if age <= 23; exposure i ferritin < 30; estimate prevalence of i"
    assert (numbers(last('import "out/h.afs"')) == numbers(last(written))).all()
