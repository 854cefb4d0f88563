"""Warnings where a value may not mean what the script takes it for, and none where it does."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from helpers import error, rows, run, said

HB = np.linspace(80, 140, 40)


def warnings(script, data=None):
    return "warning" + said(run(script, data)).partition("warning")[2] if "warning" in said(run(script, data)) else ""


def coded(label, code=150):
    frame = pd.DataFrame({"z": [*range(100, 140), code]})
    pyreadstat.write_sav(frame, "z.sav", variable_value_labels={"z": {code: label}})


@pytest.mark.parametrize(
    "label",
    ["NIU", "Out of plausible limits", "Hors limites", "Ne sait pas", "Sin información", "No sabe", "Não se aplica"],
)
def test_codes_for_no_answer_in_four_languages(label):
    coded(label)
    assert f"150 ({label}) in 1 row" in warnings('use "z.sav"; exposure low z < 110')


def test_a_labelled_value_warns_only_far_outside_the_range():
    coded("150 or more")
    assert not warnings('use "z.sav"; exposure low z < 110')
    coded("autre", 996)
    assert "996 (autre)" in warnings('use "z.sav"; estimate mean of z')


def test_a_code_is_followed_through_arithmetic_until_it_is_mended():
    coded("refused", 999)
    start = 'use "z.sav"; generate s = z / 10; rename s t\n'
    assert "count as real values in `t`" in warnings(start + "exposure low t < 11")
    assert not warnings(start + "replace t = missing if t > 90; exposure low t < 11")
    assert not warnings('use "z.sav"; generate s = case(z > 900, 0, z + 1); estimate mean of s')


@pytest.mark.parametrize(
    "statement",
    [
        "define a 110 > hb",
        "let cut = 110; define a hb < cut",
        "define a level < hb_cutoff(30, 1, 0)",
        "generate cut = 110 + 0 * hb; define a cut > hb",
        "function low(x) = x < 110; define a low(hb)",
        "generate a = hb < 110",
        "define a hb * 100 / 100 < 110",
        "estimate mean of hb if hb < 110",
    ],
)
def test_the_unit_of_a_cutoff_by_every_route(statement):
    assert "the values look like g/dL" in warnings(statement, {"hb": HB / 10, "level": HB / 10})
    assert not warnings(statement, {"hb": HB, "level": HB})


def test_crp_in_another_unit_inside_a_function():
    data = {"crp": np.linspace(0.01, 1, 40), "agp": np.linspace(0.5, 1.5, 40)}
    assert "looks like mg/dL" in warnings("import brinda; exposure i inflamed(crp, agp)", data)
    assert not warnings("import brinda; exposure i inflamed(crp * 10, agp)", data)


def test_each_file_is_judged_by_itself():
    pd.DataFrame({"hb": [*HB, *HB], "altitude": 0}).to_csv("a.csv", index=False)
    pd.DataFrame({"hb": HB / 10, "altitude": 0}).to_csv("b.csv", index=False)
    both = 'use "a.csv"; append "b.csv"\n'
    assert "median 11 in b.csv" in warnings(both + "define anemia hb < 110")
    assert "like g/dL in b.csv" in warnings(both + "estimate mean of hb")
    assert "is in g/dL in b.csv" in error(both + "define anemia hb < 110 by altitude")
    assert not warnings(both + "replace hb = hb * 10 if hb < 25; define anemia hb < 110")


def test_by_adjusts_the_measurement_on_either_side():
    data = {"hb": HB, "altitude": 3000, "pregnant": [0, 1] * 20}
    cutoff = np.where(data["pregnant"], 110, 120)
    expected = np.mean(cutoff > HB - (0.22 * 9.9**2 - 0.32 * 9.9))
    for condition in ("hb < limit", "limit > hb", "case(pregnant, 110, 120) > hb"):
        script = f"gen limit = 120 - 10 * pregnant; define a {condition} by altitude; estimate prevalence"
        assert rows(script, data)["a"].estimate == pytest.approx(expected)


def test_a_definition_leaves_what_adjust_made():
    data = {"hb": HB, "altitude": 0, "smoking": 20}
    script = "adjust hb by altitude smoking; define a hb < 120 by altitude; estimate mean of hb_adj"
    assert rows(script, data)["hb_adj"].estimate == pytest.approx(105)


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("adjust stfr by crp agp reference=children", "by AGP alone"),
        ("adjust stfr by agp reference=children", ""),
        ("adjust rbp by crp reference=women", "children only"),
        ("adjust rbp by crp reference=children", ""),
        ("adjust zinc by crp reference=children", "only if it falls"),
        ("gen s_zn = 100 / crp; adjust s_zn by crp reference=children", ""),
        ("exposure low folate < 10 by agp reference=children", "does not adjust folate"),
        ("adjust ferritin by crp reference=women as f", ""),
    ],
)
def test_brinda_by_biomarker(statement, words):
    start = "use demo; gen stfr = rbp * 5; gen zinc = 60 + crp\n"
    text = warnings(start + statement)
    assert words in text and bool(text) == bool(words)
