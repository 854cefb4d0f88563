"""`variance=refit`, against the whole script run on each replicate's rows."""

import numpy as np
import pandas as pd
import pytest
from causes import DESIGN, biomarkers, brinda
from helpers import SURVEY, last, numbers
from scipy import stats

DATA = biomarkers(400)
FACTORS = [np.random.RandomState(k).multinomial(20, [0.05] * 20)[DATA.index % 20] for k in range(4)]
REPLICATED = DATA.assign(**{f"rep{k}": DATA.w * factor for k, factor in enumerate(FACTORS)})
IRON = "exposure iron ferritin < 10 by crp reference=children\n"
ADJUST = "adjust ferritin by crp reference=children; exposure iron ferritin_adj < 10\n"
INDEX = "index wealth from land herd rooms groups=3\n"
SCRIPTS = {
    "slopes": IRON + "estimate prevalence of iron by group",
    "calibration": IRON + "calibrate total=100 * group within group; estimate total of iron",
    "fraction": IRON + "exposure a; assume a -> iron; estimate af adjust age",
    "index": INDEX + "estimate mean of wealth_score if a == 1",
    "groups of the index": INDEX + "estimate mean of age by wealth",
    "population by the index": INDEX + "keep if wealth == 1; estimate mean of age",
    "slopes in a population by the index": INDEX + "keep if wealth == 1\n" + ADJUST + "estimate mean of ferritin_adj",
    "condition": ADJUST + "estimate mean of age if iron",
    "scenario on the exposure": IRON + "scenario s iron = iron / 2; estimate impact",
    "scenario on the raw column": IRON + "scenario s ferritin = ferritin * 1.3 if age < 30; estimate impact",
    "scenario on the adjusted column": ADJUST + "scenario s ferritin_adj = ferritin_adj * 1.3; estimate impact",
    "scenario on an asset": INDEX + "exposure poor wealth == 1; scenario s land = land + 1; estimate impact",
    "slopes in the index's groups": INDEX + "adjust ferritin by crp within wealth reference=children\n"
    "estimate mean of ferritin_adj",
    "calibration by the index": INDEX + "calibrate total=100 * wealth within wealth; estimate mean of age",
    "index after calibration": "calibrate total=100 * group within group\n" + INDEX + "estimate mean of age by wealth",
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_supplied_replicates(name):
    script = "survey weight=w; define y\n" + SCRIPTS[name]
    whole = numbers(last(script, DATA))[:, 0]
    each = np.array([numbers(last(script, DATA.loc[DATA.index.repeat(one)]))[:, 0] for one in FACTORS])
    script = script.replace("weight=w", "weight=w replicates=rep type=bootstrap scale=0.25")
    found = numbers(last(script + " variance=refit", REPLICATED))
    np.testing.assert_allclose(found[:, :2].T, [whole, np.sqrt(((each - whole) ** 2).mean(axis=0))], rtol=1e-5)


@pytest.mark.parametrize("estimate", ["estimate mean of ferritin_adj", "scenario s crp = crp / 3; estimate impact"])
def test_each_pooled_survey_is_fitted_again(estimate):
    other = biomarkers(400, 2)
    for k, data in enumerate((DATA, other), 1):
        data.assign(**{f"rep{j}": data.w * one for j, one in enumerate(FACTORS)}).to_csv(f"s{k}.csv", index=False)
    steps = "survey weight=w replicates=rep type=bootstrap scale=0.25; define y\n" + ADJUST
    both = last(f'pool k in (1, 2) {{ use "s{{k}}.csv"; {steps} }}\n{estimate} by k variance=refit')
    each = [numbers(last(f'use "s{k}.csv"; {steps}{estimate} variance=refit')) for k in (1, 2)]
    np.testing.assert_allclose(numbers(both)[:, :2], np.vstack(each)[:, :2], rtol=1e-6)


@pytest.mark.parametrize("before", ["", "calibrate total=100 * dose + 50 within dose\n"])
def test_with_nothing_fitted_it_is_the_bootstrap(before):
    script = SURVEY + before + "estimate af draws=20 as r variance={}\n"
    for more in ("", "test r.a == r.b as t"):
        np.testing.assert_allclose(
            *(numbers(last(script.format(x) + more, DATA)) for x in ("refit", "bootstrap")), 1e-6
        )


def test_an_internal_reference_is_found_again():
    def mean(data):
        log = np.log(data.crp)
        slope, above = np.polyfit(log, np.log(data.ferritin), 1)[0], log - np.quantile(log, 0.1)
        return np.average(data.ferritin * np.exp(-slope * above.clip(lower=0)), weights=data.w)

    whole, each = mean(DATA), [mean(DATA.loc[DATA.index.repeat(one)]) for one in FACTORS]
    script = "survey weight=w replicates=rep type=bootstrap scale=0.25; adjust ferritin by crp reference=internal\n"
    row = last(script + "estimate mean of ferritin_adj variance=refit", REPLICATED).rows[0]
    assert [row.estimate, row.se] == pytest.approx([whole, np.sqrt(np.mean((np.array(each) - whole) ** 2))])


def test_a_quantile_has_the_interval_of_the_refitted_share_below_it():
    design = "survey weight=w replicates=rep type=bootstrap scale=0.25\n" + ADJUST
    median = last(design + "estimate median of ferritin_adj variance=refit", REPLICATED).rows[0]
    script = f"define low ferritin_adj <= {median.estimate + 1e-9}; estimate prevalence of low variance=refit"
    share, adjusted = last(design + script, REPLICATED).rows[0], brinda(DATA)(DATA)
    below = [np.average(adjusted <= end + 1e-9, weights=DATA.w) for end in (median.lower, median.upper)]
    assert np.diff(below) / 2 == pytest.approx(stats.t.ppf(0.975, share.df) * share.se, abs=0.005)


def test_a_seed_gives_one_result_on_any_threads(monkeypatch):
    monkeypatch.setattr("afscript.estimates.parallel.WORTH_THREADS", 1)
    found = []
    for threads in "12":
        monkeypatch.setenv("AFSCRIPT_THREADS", threads)
        found.append(pd.DataFrame(numbers(last(DESIGN + IRON + "estimate af variance=refit draws=20", DATA))))
    assert found[0].equals(found[1])


def test_another_variance_names_the_option():
    for script, expected in ((IRON, True), ("exposure iron ferritin < 10\n", False)):
        assert any("variance=refit" in note for note in last(DESIGN + script + "estimate af", DATA).notes) == expected
