"""`impute=`, against Rubin's rules by hand."""

import numpy as np
import pytest
from causes import DESIGN, biomarkers
from helpers import SURVEY, error, last, numbers, rows

from afscript.core.causes.imputation import Chain

FULL = biomarkers()
GAPS = FULL.assign(a=FULL.a.mask(FULL.index % 7 < 2), age=FULL.age.mask(FULL.index % 11 == 0))


@pytest.fixture
def fillings(monkeypatch):
    found, fill = [], Chain.fill
    monkeypatch.setattr(Chain, "fill", lambda *given: found.append(fill(*given)) or found[-1])
    return found


@pytest.mark.parametrize(
    "estimate",
    [
        "af adjust age",
        "af adjust age by group",
        "ratio",
        "regression adjust age",
        "impact",
        "prevalence of a {}",
        "mean of age {}",
    ],
)
def test_nothing_missing_changes_no_estimate(estimate):
    script = SURVEY + "calibrate total=9 within dose; scenario s a = a / 2; estimate "
    plain, imputed = (
        last(script + estimate.format(""), FULL),
        last(script + estimate.format("using=(crp)") + " impute=2", FULL),
    )
    np.testing.assert_allclose(numbers(imputed), numbers(plain))
    assert imputed.facts["Imputed"].startswith("nothing was missing")


@pytest.mark.parametrize("kind", ["af", "ratio"])
def test_rubins_rules(kind, fillings):
    script = SURVEY + f"calibrate total=9 within dose; estimate {kind} adjust age"
    result = last(script + " impute=4", GAPS)
    value, se = np.array([numbers(last(script, GAPS.assign(**one)))[0, :2] for one in fillings[:4]]).T
    value, se = (np.log(value), se / value) if kind == "ratio" else (value, se)
    between = 1.25 * value.var(ddof=1)
    total = np.mean(se**2) + between
    share = between / total
    df = 1 / (share**2 / 3 + 1 / (16 / 18 * 15 * (1 - share)))
    row = result.rows[0]
    found = [np.log(row.estimate), row.se / row.estimate] if kind == "ratio" else [row.estimate, row.se]
    assert [*found, row.df, row.n] == pytest.approx([value.mean(), np.sqrt(total), df, 600])
    assert row.more["fmi"] == pytest.approx(share + (1 - share) * 2 / (df + 3))
    assert result.facts["Imputed"].startswith("172 of a and 55 of age")


def test_shares_add_up_and_rows_without_the_outcome_stay_out():
    data = GAPS.assign(y=GAPS.y.mask(GAPS.index < 10))
    script = SURVEY + "assume a -> b; estimate af adjust age impute=3 as r\n"
    *shares, joint = last(script, data).rows
    assert [sum(row.estimate for row in shares), joint.n] == pytest.approx([joint.estimate, 590])
    assert last(script + "display r.a + r.b + r.c as t", data).rows[0].se == pytest.approx(joint.se)


@pytest.mark.parametrize("by", ["", "by k"])
def test_what_a_survey_never_measured_is_not_filled(by):
    GAPS.to_csv("s1.csv", index=False)
    GAPS.assign(a=np.nan).to_csv("s2.csv", index=False)
    script = f'pool k in (1, 2) {{ use "s{{k}}.csv"; {DESIGN} }}\nexposure a; exposure b; estimate af impute=2 {by}'
    result = last(script)
    assert result.facts["Imputed"].startswith("172 of a;") and result.rows[0].n == 600


def test_a_seed_gives_one_result_on_any_threads(monkeypatch):
    monkeypatch.setattr("afscript.estimates.parallel.WORTH_THREADS", 1)
    found = []
    for threads, seed in (("1", 5), ("2", 5), ("2", 6)):
        monkeypatch.setenv("AFSCRIPT_THREADS", threads)
        found.append(numbers(last(SURVEY + f"assume a -> b; estimate af by group impute=3 seed={seed}", GAPS)))
    assert np.array_equal(found[0], found[1]) and not np.array_equal(found[1], found[2])


def test_a_scenario_reads_the_filled_values():
    script = SURVEY + "scenario s a = a / 2; estimate {} adjust age impute=3"
    whole = rows(script.format("af method=model"), GAPS)["a"].estimate
    assert rows(script.format("impact"), GAPS)["fraction"].estimate == pytest.approx(whole / 2)


def test_a_scenario_on_a_filled_column_may_not_miss_what_derives_from_it():
    script = DESIGN + "exposure young age < 24; scenario s age = max(age, 30); estimate impact adjust age impute=2"
    assert "`young` is imputed by itself" in error(script, GAPS)


def test_advice_fits_imputed_data():
    notes = last(DESIGN + "exposure a; exposure rare crp > 9; estimate af impute=2", GAPS).notes
    assert any("Fewer than 50" in note for note in notes) and not any("interval=product" in note for note in notes)
    script = DESIGN + "exposure young age < 24; scenario s age = max(age, 30); estimate impact impute=2"
    assert "change `young` itself" in error(script, GAPS)


def test_separation_is_named():
    result = last(SURVEY + "estimate af impute=2 using=(twin)", GAPS.assign(twin=FULL.a))
    assert "imputation model of `a` separates" in result.warnings[0] and "`twin`" in result.warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("af impute=1", "impute"),
        ("af using=(age)", "impute"),
        ("prevalence of a impute=2", "using"),
        ("af impute=2 variance=refit", "refit"),
    ],
)
def test_bad_input(options, words):
    assert words in error(f"{SURVEY}estimate {options}", GAPS)


def test_a_stratum_that_never_measured_it_is_warned_of():
    first = FULL.stratum == FULL.stratum.iloc[0]
    warned = last(SURVEY + "estimate af impute=2", FULL.assign(a=FULL.a.mask(first))).warnings
    assert any(
        f"`a` is missing throughout 1 of {FULL.stratum.nunique()} strata, so the {first.sum()}" in x for x in warned
    )
    assert not any("throughout" in x for x in last(SURVEY + "estimate af impute=2", GAPS).warnings)
