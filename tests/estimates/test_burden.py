import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import DEMO, error, last, rows, run, said
from scipy.stats import norm
from simulate_malaria import villagers

from afscript.output.machine import to_json

PUBLISH = "; plot; " + "; ".join(['plot "f.svg"', 'export "t.xlsx"', 'export "t.tex"', 'report "r.html"'])
STUDIES = {"name": list("ABCD"), "rr": [0.5, 0.9, 0.7, 1.1], "s": [0.2, 0.1, 0.25, 0.3], "g": [1, 1, 1, 2]}
FIT = "estimate excess of anemia parasites=infected age=age village=village round=season draws=200"


def test_the_profiles_chain_by_hand():
    found = rows("estimate deaths prevalence=0.4 deaths=500 iron_share=0.7")
    now, without = 11 - 1.5 * norm.ppf(0.4), 11 - 1.0 * norm.ppf(0.12)
    assert [found["mean_hb"].estimate, found["mean_hb_without"].estimate] == pytest.approx([now, without])
    deaths = found["deaths"]
    assert [deaths.estimate, deaths.lower, deaths.upper] == pytest.approx(
        500 * (1 - np.array([0.8, 0.91, 0.7]) ** (without - now))
    )


def test_deaths_from_columns_and_from_results():
    table = last(
        "estimate deaths prevalence=p deaths=d by year" + PUBLISH, {"year": [1, 2, 3], "p": [0.4, 0.2, None], "d": 100}
    )
    assert table.rows[7].estimate == rows("estimate deaths prevalence=0.2 deaths=100")["deaths"].estimate
    assert table.rows[11].note == "missing `prevalence`" and "PROFILES model [1]" in Path("r.html").read_text("utf-8")
    results = run(
        DEMO + "estimate af by country as a; estimate deaths prevalence=0.4 deaths=9 iron_share=a.iron by country"
    ).state.results
    alone = last(f"estimate deaths prevalence=0.4 deaths=9 iron_share={results['a'].rows[3].estimate}")
    assert results["deaths1"].rows[7].estimate == alone.rows[3].estimate


def test_a_jump_between_bands_is_kept_and_explained_and_default_limits_go_with_the_default_ratio():
    result = last("estimate deaths prevalence=0.31 deaths=100 iron_share=0.05 rr=0.75")
    assert result.rows[2].estimate < 0 and "crosses a jump" in result.notes[0] and result.rows[2].lower is None


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("prevalence=45 deaths=9", "0.45"),
        ("prevalence=0.4 deaths=9 iron_share=50", "0.5"),
        ("prevalence=0 deaths=9", "between 0 and 1"),
        ("prevalence=1 deaths=9", "between 0 and 1"),
        ("prevalence=0.4 deaths=-9", "negative"),
        ("prevalence=0.4 deaths=9 cutoff=110", "g/dL"),
        ("prevalence=0.4 deaths=9 rr_lower=0.9 rr_upper=0.7", "wrong order"),
        ("prevalence=0.4", "needs `deaths=`"),
        ("prevalence=s deaths=9", "add `by`"),
    ],
)
def test_bad_inputs_to_deaths(options, words):
    assert words in error(f"estimate deaths {options}", STUDIES)


def test_dersimonian_laird_by_hand():
    y, w = np.log(STUDIES["rr"]), np.array(STUDIES["s"]) ** -2
    q = w @ (y - w @ y / w.sum()) ** 2
    tau2 = (q - 3) / (w.sum() - w @ w / w.sum())
    for method, weight in (("fixed", w), ("random", 1 / (1 / w + tau2))):
        ends = np.exp(weight @ y / weight.sum() + norm.ppf([0.5, 0.025, 0.975]) / np.sqrt(weight.sum()))
        found = rows(f"estimate pooled of rr se=s method={method} attenuate=0.2" + PUBLISH, STUDIES)
        assert [found["ratio"].estimate, found["ratio"].lower, found["ratio"].upper] == pytest.approx(
            1 - 0.8 * (1 - ends)
        )
    assert [found[term].estimate for term in ("tau2", "q", "i2")] == pytest.approx([tau2, q, 1 - 3 / q])
    assert "A (" in Path("f.svg").read_text("utf-8")


@pytest.mark.parametrize("term", ["ratio", "RATIO"])
def test_a_pooled_ratio_brings_its_limits_to_the_deaths(term):
    start = f"estimate pooled of rr se=s as p; estimate deaths prevalence=0.4 deaths=99 rr=p.{term}"
    pooled, deaths = run(start, STUDIES).state.results.values()
    stated = last(f"{start} rr_lower={pooled.rows[0].lower} rr_upper={pooled.rows[0].upper}", STUDIES)
    assert deaths.rows == stated.rows and deaths.rows[3].lower < deaths.rows[3].upper


def test_studies_that_agree_have_no_heterogeneity():
    for ratios in ([0.8] * 4, [0.8, 0.81, 0.8, 0.79]):
        random, fixed = (
            rows(f"estimate pooled of rr se=s method={way}", STUDIES | {"rr": ratios}) for way in ("random", "fixed")
        )
        assert random["tau2"].estimate == random["i2"].estimate == 0 and random["ratio"].lower == fixed["ratio"].lower


def test_bad_studies():
    assert "single study" in error("estimate pooled of rr se=s if g == 2", STUDIES)
    assert last("estimate pooled of rr se=s by g" + PUBLISH, STUDIES).rows[-1].note == "a single study"
    assert "in row 1, the limits are equal or in the wrong order" in error(
        "estimate pooled of rr lower=rr*2 upper=rr/2", STUDIES
    )
    assert "write 0.2" in error("estimate pooled of rr se=s attenuate=20", STUDIES)


def test_the_published_malaria_model():
    script = "import carneiro; display "
    assert last(script + "women_excess(0.144, 11)").rows[0].estimate == pytest.approx(0.191, abs=5e-4)
    assert last(script + "women_excess(0.144, 8)").rows[0].estimate == pytest.approx(0.033, abs=5e-4)
    assert last(script + "excess_risk(2, 0, 11)").rows[0].estimate == 0
    assert "has no value for these arguments" in said(run(script + "anemia_risk(2, 30, 8)"))
    assert "youngest infants" in run("help anemia_risk").events[0].text


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("replace age = floor(age * 12)", "looks like months"),
        ("replace age = 6 + village * 2.3", "looks like months"),
        ("keep if village == 1", "single village"),
        ("replace infected = 0", "nobody is infected"),
        ("replace infected = infected + 1", "not coded 0 for no"),
    ],
)
def test_bad_records_are_found_before_sampling(change, words):
    assert words in error(f"{change}; {FIT}", villagers(500))


def test_without_the_extra_the_error_gives_the_install_command(monkeypatch):
    monkeypatch.setattr("afscript.estimates.burden.bayesian.find_spec", lambda name: None)
    assert 'pip install ".[bayes]"' in error(FIT, villagers(500))


def test_a_run_without_a_bayesian_model_never_imports_jax():
    script = DEMO + "estimate af; estimate deaths prevalence=0.4 deaths=9" + PUBLISH
    code = f"import sys, afscript; afscript.run({script!r}); sys.exit('jax' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.bayes
def test_the_fit_recovers_the_excess_risk_and_dic_finds_the_villages():
    data = villagers(10_000).assign(young=lambda d: d.age < 5)
    result = last(FIT + " model=all by young" + PUBLISH, data)
    found = {(row.method, row.term, *row.group.values()): row for row in result.rows}
    for key, truth in {(): data.truth, (0,): data.truth[~data.young], (1,): data.truth[data.young]}.items():
        row = found["reference", "excess", *key]
        assert 0 < row.lower < truth.mean() < row.upper < 3 * truth.mean()
    assert found["reference", "dic"].estimate < found["no_village", "dic"].estimate - 20
    assert set(json.loads(to_json([result]))["results"][0]["convergence"]) >= {"rhat", "effective_draws", "divergences"}
    assert rows(FIT, data)["excess"].estimate == found["reference", "excess"].estimate  # the same seed
    assert rows(FIT + " seed=2", data)["excess"].estimate != found["reference", "excess"].estimate


@pytest.mark.bayes
def test_the_womens_model():
    data = villagers(20_000, women=True)
    found = rows(FIT + " model=women female=female" + PUBLISH, data)
    for term, truth in {"excess": data.truth[data.female].mean(), "p_f0": 0.061, "beta_m": 1.12}.items():
        assert abs(found[term].estimate - truth) < 3 * found[term].se < truth
