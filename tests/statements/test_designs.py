"""Pooled designs, `calibrate` and the doubts of `survey`, on simulated surveys."""

import numpy as np
import pytest
from helpers import error, last, numbers, run, said, simulated

CLUSTERS = "survey weight=w cluster=psu strata=stratum"
REPLICATES = "survey weight=w replicates=jk type=jackknife"
CALIBRATE = "calibrate total=100*group*wave within group"
DEFINE = "define y; exposure a; exposure b"


@pytest.fixture(autouse=True)
def surveys(own_folders):
    made = [simulated(300, 3, 4, 1), simulated(360, 4, 3, 2)]
    for wave, data in enumerate(made, 1):
        n = data.psu.max()
        for r, (h, psu) in enumerate(sorted(set(zip(data.stratum, data.psu)))):
            data[f"jk{r}"] = data.w * np.where(data.stratum == h, (data.psu != psu) * n / (n - 1), 1)
        data["lonely"] = np.where((data.stratum == 1) & (data.psu == 1), 9, data.stratum)
        data.assign(person=data.index, **{f"only{wave}": data.w}).to_csv(f"s{wave}.csv", index=False)
    return made


def pool(body):
    return f'pool wave in (1, 2) {{\nuse "s{{wave}}.csv"\n{body}\n}}\n'


def unlike(first, second):
    for wave, body in enumerate((first, second), 1):
        with open(f"pass{wave}.afs", "w") as file:
            file.write(body)
    return pool('import "pass{wave}.afs"')


def alone(body, wave):
    return f'let wave = {wave}; use "s{wave}.csv"; {body}\n'


@pytest.mark.parametrize(
    ("design", "options"),
    [
        (CLUSTERS, ""),
        (CLUSTERS, "variance=jackknife"),
        (f"generate frame = 5 + wave * stratum; {CLUSTERS} fpc=frame", ""),
        (f"{CLUSTERS} years=wave", ""),
        ("survey weight=w cluster=psu strata=lonely single=centered", ""),
        ("survey weight=w cluster=psu strata=lonely single=certainty", "variance=jackknife"),
        ("survey weight=w", ""),
        (REPLICATES, ""),
        (f"{REPLICATES} df=5", ""),
        (f"{REPLICATES}; {CALIBRATE}", ""),
        (f"{CLUSTERS}; keep if age > 12; {CALIBRATE}", ""),
        (f"{CLUSTERS} years=wave; {CALIBRATE}; calibrate total=50 within dose", "variance=jackknife"),
        (f"{CLUSTERS}; {CALIBRATE}; replace a = missing if age > 55", "reweight=strata"),
    ],
)
def test_pool_by_survey_equals_each_alone(design, options):
    body, estimate = f"{design}; {DEFINE}", f"estimate af adjust age {options}"
    each = np.vstack([numbers(last(alone(body, wave) + estimate)) for wave in (1, 2)])
    np.testing.assert_allclose(numbers(last(f"{pool(body)}{estimate} by wave")), each, rtol=1e-6)


def test_calibration_in_one_pass_only():
    bodies, estimate = (CLUSTERS, f"{CLUSTERS}; {CALIBRATE}"), "estimate prevalence of y"
    each = np.vstack([numbers(last(alone(body, wave) + estimate)) for wave, body in enumerate(bodies, 1)])
    np.testing.assert_allclose(numbers(last(f"{unlike(*bodies)}{estimate} by wave")), each)


@pytest.mark.parametrize("design", [CLUSTERS, REPLICATES])
def test_surveys_of_fixed_size_add_their_variances(design):
    body, estimate = f"{design}; calibrate total=100*wave", "estimate prevalence of y"
    first, second = (last(alone(body, wave) + estimate).rows[0] for wave in (1, 2))
    both = last(pool(body) + estimate).rows[0]
    expected = [(first.estimate + 2 * second.estimate) / 3, np.hypot(first.se, 2 * second.se) / 3, 9 + 8]
    assert [both.estimate, both.se, both.df] == pytest.approx(expected)


def test_survey_after_pool_nests_the_design():
    estimate = "estimate prevalence of y"
    by_hand = "survey weight=w cluster=psu strata=(wave, stratum)"
    expected = numbers(last(pool(CLUSTERS) + estimate))
    for design in (CLUSTERS, by_hand):
        np.testing.assert_allclose(numbers(last(f"{pool('')}{design}; {estimate}")), expected)
    assert expected[0, -1] == 24 - 7


@pytest.mark.parametrize("script", [pool(f"{CLUSTERS} years=1+wave"), f"{pool('')}{CLUSTERS} years=1+wave\n"])
def test_surveys_count_by_their_years(script, surveys):
    cases, people = np.array([2, 3]) @ [[data.w @ data.y, data.w.sum()] for data in surveys]
    assert last(script + "estimate prevalence of y").rows[0].estimate == pytest.approx(cases / people)


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        (CLUSTERS, "", "not that with wave = 2"),
        (REPLICATES, CLUSTERS, "replicate weights (wave = 1) can't be stacked"),
        (f"{CLUSTERS} years=2", CLUSTERS, "only some passes give `years=`"),
        (
            "survey cluster=psu strata=lonely single=centered",
            "survey cluster=psu strata=lonely single=certainty",
            "one cluster differently",
        ),
        ("exposure a", "define a", "define `a` in different ways"),
        ("rename dose wave", "", "`wave`"),
    ],
)
def test_passes_that_cannot_be_stacked(first, second, words):
    assert words in error(unlike(first, second))


@pytest.mark.parametrize(
    ("script", "words"),
    [
        (f"{CLUSTERS}; calibrate total=age within group", "the total runs from"),
        (f"{CLUSTERS}; calibrate total=group-1 within group", "not positive for group = 1"),
        (f"{CLUSTERS}; generate t = 5 if age > 9; calibrate total=t", "is missing or not positive"),
        ("survey weight=w*(group>1); calibrate total=5 within group", "no row has any weight for group = 1"),
        (f"{CLUSTERS}; replace group = missing if age > 50; calibrate total=5 within group", "belong to no group"),
        (f"{CLUSTERS} years=age", "one positive number for each file"),
        (f"{CLUSTERS} years=0", "one positive number for each file"),
        ("replace psu = missing; survey cluster=psu", "`psu` is empty"),
    ],
)
def test_bad_designs(script, words):
    assert words in error(f'use "s1.csv"; {script}')


@pytest.mark.parametrize(
    ("script", "words"),
    [
        (f'append "s2.csv"; {CLUSTERS}', "9 clusters have rows of several files"),
        ('append "s2.csv"; survey weight=only1', "`only1` is empty in s2.csv"),
        (f"generate jkzone = stratum; {REPLICATES}", "include `jkzone`"),
        ("survey cluster=(psu, person)", "names its first stage alone"),
        (f"{CLUSTERS}; calibrate total=5; {CLUSTERS}", "replaces the calibrated one"),
        (
            "\n".join(f"generate pair{h} = w * (1 + (stratum == {h}) * (1 - 2 * (psu > 2)))" for h in (1, 2, 3))
            + "\nsurvey weight=w replicates=pair type=jackknife",
            "type=jk2",
        ),
    ],
)
def test_doubts(script, words):
    assert words in said(run(f'use "s1.csv"; {script}'))


@pytest.mark.parametrize("script", [pool(CLUSTERS), pool("") + CLUSTERS, alone("survey cluster=(stratum, psu)", 1)])
def test_sound_designs_get_no_warning(script):
    assert "warning" not in said(run(script))


@pytest.mark.parametrize(
    ("design", "by", "noted"),
    [
        ("survey weight=w/1.75", "", True),
        ("survey weight=w/1.75", "by wave", False),
        ("survey weight=w*500", "", False),
        ("survey weight=w/1.75; calibrate total=400", "", False),
    ],
)
def test_note_on_normalized_weights(design, by, noted):
    notes = last(f"{pool(design)}estimate prevalence of y {by}").notes
    assert any("normalized" in note for note in notes) == noted
