"""`scenario` and `estimate impact`, against logistic fits by hand."""

import numpy as np
import pandas as pd
import pytest
from causes import DESIGN, biomarkers, brinda, logistic, prevented
from helpers import SURVEY, command, error, last, numbers, rows, run

import afscript

DATA = biomarkers()
RISK = logistic(DATA, "y", ["a", "b", "c", "age"])
IRON = "exposure iron ferritin < 15\n"


def fraction(script, data=DATA):
    return rows(script, data)["fraction"].estimate


def test_probabilities_in_some_rows():
    found = rows(SURVEY + "scenario s a = a * 0.5, b = 0.1 if age < 24; estimate impact adjust age population=50", DATA)
    mixed = sum(
        (DATA.a / 2 if a else 1 - DATA.a / 2) * (0.1 if b else 0.9) * RISK(DATA.assign(a=a, b=b))
        for a in (0, 1)
        for b in (0, 1)
    )
    risk = np.where(DATA.age < 24, mixed, RISK(DATA))
    left, now = (np.average(one, weights=DATA.w) for one in (risk, DATA.y))
    assert [row.estimate for row in found.values()] == pytest.approx([1 - left / now, left, 50 * (now - left)])


@pytest.mark.parametrize("more", ["", "by group", "variance=jackknife"])
@pytest.mark.parametrize("before", ["", "assume a -> b -> c\n", "calibrate total=100 * dose + 50 within dose\n"])
def test_setting_an_exposure_to_0_is_its_model_fraction(before, more):
    impact = last(f"{SURVEY}{before}scenario s a = 0; estimate impact adjust age a#b {more}", DATA)
    model = last(f"{SURVEY}{before}estimate af method=model adjust age a#b {more}", DATA)
    np.testing.assert_allclose(numbers(impact)[::2], numbers(model)[::4], rtol=1e-6)


def test_a_level_by_its_text():
    data = DATA.assign(ses=DATA.dose.map({0: "high", 1: "mid", 2: "low"}))
    risk = logistic(DATA, "y", ["dose == 1", "dose == 2"])(DATA.assign(dose=DATA.dose.clip(upper=1)))
    script = DESIGN + 'exposure ses i.ses base="mid"; scenario s ses = "mid" if ses == "low"; estimate impact'
    assert fraction(script, data) == pytest.approx(prevented(DATA, risk))


@pytest.mark.parametrize(
    "recipe",
    [
        IRON + "scenario s ferritin = ferritin * 1.5",
        "scenario s ferritin = ferritin * 1.5\n" + IRON,
        "generate x = ferritin * 2; replace x = x + 1; exposure iron x < 31; scenario s ferritin = ferritin * 1.5",
        "generate x = 0; replace x = 1 if ferritin < 15; exposure iron x == 1; scenario s ferritin = ferritin * 1.5",
        IRON + "rename ferritin sf; scenario s sf = sf * 1.5",
        "generate x = ferritin; rename x z; exposure iron z < 15; scenario s ferritin = ferritin * 1.5",
        IRON + 'label ferritin "Ferritin"; label iron "Iron"; scenario s ferritin = ferritin * 1.5',
        IRON + "replace ferritin = . if ferritin > 1e6; scenario s ferritin = ferritin * 1.5",
    ],
)
def test_a_change_runs_through_recipes(recipe):
    risk = logistic(DATA, "y", ["ferritin < 15", "age"])(DATA.assign(ferritin=DATA.ferritin * 1.5))
    assert fraction(f"{DESIGN}{recipe}\nestimate impact adjust age") == pytest.approx(prevented(DATA, risk))


@pytest.mark.parametrize("order", ["generate x = a * age; exposure a", "exposure a; generate x = a * age"])
def test_an_exposure_is_one_with_the_column_of_its_name(order):
    risk = logistic(DATA, "y", ["a", "a * age"])(DATA.assign(a=0))
    script = f"{DESIGN}{order}; scenario s a = 0; estimate impact adjust x"
    assert fraction(script) == pytest.approx(prevented(DATA, risk))


def test_a_change_that_would_miss_what_read_earlier_values_is_refused():
    script = DESIGN + IRON + "replace ferritin = 60 if ferritin > 60; scenario s ferritin = ferritin * 1.5\n"
    assert "`iron` read `ferritin` before" in error(script + "estimate impact adjust ferritin", DATA)


@pytest.mark.parametrize(
    "recipe",
    [
        "exposure iron ferritin < 10 by crp reference=children",
        "adjust ferritin by crp reference=children; exposure iron ferritin_adj < 10",
    ],
)
def test_brinda_slopes_are_held(recipe):
    adjusted = brinda(DATA)
    risk = logistic(DATA.assign(x=adjusted(DATA)), "y", ["x < 10"])(DATA.assign(x=adjusted(DATA.eval("crp = crp / 3"))))
    script = f"{DESIGN}{recipe}; scenario s crp = crp / 3; estimate impact"
    assert fraction(script) == pytest.approx(prevented(DATA, risk))


def test_knots_are_held():
    """Moving everyone to one age gives the mean prediction at that age, which is straight beyond the last knot."""
    script = SURVEY + "".join(f"scenario s{age} age = {age}, a = 0\n" for age in (70, 80, 90))
    result = last(script + "estimate impact for a adjust spline(age, 3)", DATA)
    left = numbers(result)[1::2, 0]
    assert np.diff(np.log(left / (1 - left)), 2) == pytest.approx(0, abs=1e-9) and np.ptp(left) > 0.01
    assert "outside its observed range in 100%" in result.warnings[0]


def test_loadings_and_cuts_of_the_index_are_held():
    script = DESIGN + "index wealth from land herd rooms groups=3; exposure poor wealth == 1\n"
    model = rows(script + "estimate af method=model", DATA)["poor"].estimate
    assert fraction(script + "scenario s land = land + 100; estimate impact") == pytest.approx(model)


@pytest.mark.parametrize(
    "stacking",
    [
        'pool k in (1, 2) {{ use "s{{k}}.csv"; {0} }}',
        'use "s1.csv"; append "s2.csv"; {0}',
    ],
)
def test_a_change_reaches_each_survey(stacking):
    files = [biomarkers(400, seed).assign(k0=seed) for seed in (1, 2)]
    for seed, one in enumerate(files, 1):
        one.to_csv(f"s{seed}.csv", index=False)
    within = "" if "pool" in stacking else "within k0"
    steps = f"adjust ferritin by crp reference=children {within}; exposure iron ferritin_adj < 10; {DESIGN}"
    now = pd.concat([one.assign(x=brinda(one)(one)) for one in files])
    then = pd.concat([one.assign(x=brinda(one)(one.eval("crp = crp / 3"))) for one in files])
    script = stacking.format(steps) + "\nscenario s crp = crp / 3; estimate impact"
    assert fraction(script, None) == pytest.approx(prevented(now, logistic(now, "y", ["x < 10"])(then)))


def test_scenarios_are_compared_with_their_covariance():
    script = SURVEY + "scenario half a = a * 0.5; scenario gone a = 0; estimate impact as r\n"
    half = last(script, DATA).rows[0]
    difference = last(script + 'test r["gone"].fraction == r["half"].fraction as t', DATA).rows[0]
    assert [difference.estimate, difference.se] == pytest.approx([half.estimate, half.se])


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("scenario s a = a * 2", "probability from 0 to 1"),
        ("scenario s a = a - 1", "probability from 0 to 1"),
        ("scenario s a = 0, a = 1", "changed twice"),
        ("scenario s age = log(age - 30); estimate impact adjust age", "makes `age` missing"),
        ("scenario s a = .; estimate impact", "makes `a` missing"),
        ("scenario s crp = 0; estimate impact", "reaches nothing"),
        ("scenario s y = 0; estimate impact", "reaches nothing"),
        ("scenario s group = 7; estimate impact adjust i.group", "no row of the analysis has"),
        ("generate x = a * age; scenario s a = 0.5; estimate impact adjust x", "plain yes or no"),
        (
            "exposure iron ferritin < 9 by crp reference=women; scenario s ferritin_adj = 9\n"
            "estimate impact adjust ferritin_adj",
            "adjusts `ferritin` by itself",
        ),
        ("estimate impact", "scenario"),
        ("scenario s a = 0; estimate impact scenarios=(t)", "`t`"),
        ("scenario s a = 0; estimate impact population=age", "one positive number"),
    ],
)
def test_bad_input(script, words):
    assert words in error(SURVEY + script, DATA)


def test_the_tools_know_the_statements(tmp_path):
    DATA.join(pd.DataFrame({f"v{k}": DATA.age for k in range(150)})).to_csv("wide.csv", index=False)
    lines = ['use "wide.csv"', SURVEY, "assume a->b,b->c", "scenario s a=a*v7/60 if v8<30"]
    lines += ["estimate impact adjust v9 impute=2 using=(crp) population=v1*0+9 as r"]
    session = afscript.Session()
    for line in [*lines, 'history "h.afs"']:
        session.run(line)
    first = numbers(last("\n".join(lines)))
    np.testing.assert_allclose(numbers(session._runtime.state.results["r"]), first)
    (tmp_path / "a.afs").write_text("\n".join(lines), "utf-8")
    assert command("check", "a.afs").returncode == 0 and "a causes b" in command("explain", "a.afs").stdout.replace(
        "->", "→"
    )
    assert command("fmt", "a.afs").returncode == 0 and "assume a -> b, b -> c" in (tmp_path / "a.afs").read_text(
        "utf-8"
    )
    for name in ("a.afs", "h.afs"):
        np.testing.assert_allclose(numbers(run((tmp_path / name).read_text("utf-8")).state.results["r"]), first)
