"""What readers see of case-control studies and cohorts."""

import pandas as pd
import pytest
from helpers import ROOT, error, last
from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.document import Document

from afscript.output.documents.paragraph import methods
from afscript.output.figures import render
from afscript.output.figures.curves import curves
from afscript.output.parts import table_of
from afscript.repl.completion import ScriptCompleter

TERMS = "define stroke; exposure smoker; exposure inactive; scenario quit smoker = 0\n"
COHORT = 'study cohort time=months; label months "Months in study"\n'
MATCHED = 'study case_control sets=set; label set "Triplet"\n'


def result(script, file="cohort"):
    return last(TERMS + script, pd.read_csv(ROOT / "examples" / f"simulated_{file}.csv"))


@pytest.mark.parametrize(
    ("file", "script", "present", "absent"),
    [
        ("cohort", COHORT + "estimate af at=(60, 12)", ["Cox DR", "of 12 and 60", "competing"], ["logistic"]),
        ("cohort", COHORT + "estimate ratio", ["hazard ratios [1]", "by Months in study"], ["logistic"]),
        ("cohort", COHORT + "estimate regression", ["Cox regression", "the log scale"], ["logistic"]),
        ("cohort", COHORT + "estimate impact at=12", ["Risk left", "for the risk"], ["revalence", "is what is"]),
        ("matched", MATCHED + "estimate af", ["conditional logistic", "Bruzzi P", "by Triplet"], ["Greenland"]),
        ("case_control", "study case_control; estimate impact", ["Bruzzi P"], ["expected risk", "logit"]),
        ("case_control", "study case_control prevalence=0.02; estimate af", ["of 2% [", "as known"], ["Bruzzi"]),
    ],
)
def test_documents_speak_of_the_study(file, script, present, absent):
    found = result(script, file)
    text = f"{methods([found])} {table_of(found)}"
    assert [words for words in present if words not in text] == []
    assert [words for words in (*absent, "cross-sectional", "prevalent") if words in text] == []


def test_curves_have_time_to_scale_and_a_panel_for_each_group():
    found = result(COHORT + "estimate af by sex at=(12, 24, 120)")
    figure = curves(found)
    assert [axes.get_title() for axes in figure.axes] == ["female", "male"]
    men = [100 * row.estimate for row in found.rows if row.term == "smoker" and row.group["sex"] == "male"]
    line = figure.axes[1].lines[0]
    assert list(line.get_xdata()) == [12, 24, 120] and list(line.get_ydata()) == pytest.approx(men)
    picture = render(found, "svg", None, []).decode()
    assert ">Months in study<" in picture and "Bands: 95% CI" in picture
    assert "Months in study" in table_of(found).grid.header


def test_one_time_has_no_curve():
    assert b"Bands" not in render(result(COHORT + "estimate af at=12"), "svg", None, [])


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("study ", ["case_control", "cohort", "survey"]),
        ("study cohort ", ["time="]),
        ("study case_control ", ["prevalence=", "sets="]),
    ],
)
def test_completion(typed, offered):
    found = ScriptCompleter(lambda: None).get_completions(Document(typed), CompleteEvent(completion_requested=True))
    assert [one.text for one in found] == offered


@pytest.mark.parametrize(
    ("typed", "form"),
    [
        ("stset months, failure(died)", "study cohort time="),
        ("svy: stcox smoker age", "study cohort time="),
        ("clogit case smoker, group(pair)", "study case_control sets="),
        ("punafcc, at(smoker=0)", "study case_control"),
    ],
)
def test_habits_point_to_study(typed, form):
    assert form in error(typed)
