import json
from itertools import pairwise

import numpy as np
import pytest
from helpers import SURVEY, error, last, numbers, rows, run, simulated
from threadpoolctl import threadpool_limits

from afscript.output.machine import to_json
from afscript.output.text import result_text

DATA = simulated()
METHODS = ["average", "sequential", "model", "bruzzi", "levin", "miettinen"]


@pytest.mark.parametrize(
    "statement",
    [
        *(f"af method={method} adjust spline(age, 3)" for method in METHODS),
        "af variance=jackknife",
        "af variance=bootstrap draws=20",
        "af reweight=strata",
        "ratio method=kleinman_norton",
        "prevalence",
        "mean of age",
        "ess of age cutoffs=(20 40)",
    ],
)
def test_by_equals_if(statement):
    data = DATA.assign(b=DATA.b.where(DATA.index % 9 > 0))
    grouped, alone = (last(f"{SURVEY}estimate {statement} {end}", data) for end in ("by group", "if group == 2"))
    second = [row.group == {"group": 2} for row in grouped.rows]
    np.testing.assert_allclose(numbers(grouped)[second], numbers(alone), rtol=1e-12)


@pytest.mark.parametrize("method", ["sequential", "average"])
def test_fractions_sum_to_joint(method):
    *parts, joint = last(f"{SURVEY}exposure d i.dose; estimate af method={method} adjust a#d b#age", DATA).rows
    assert sum(row.estimate for row in parts) == pytest.approx(joint.estimate, abs=1e-12)


def test_with_one_exposure_the_model_based_methods_agree():
    found = [numbers(last(f"{SURVEY}estimate af for a method={method} adjust age", DATA)) for method in METHODS[:3]]
    for one, other in pairwise(found):
        np.testing.assert_allclose(one, other, rtol=1e-9)


def test_crude_methods_with_a_prevalence_ratio_all_give_the_textbook_fraction():
    unexposed = DATA[DATA.a == 0]
    expected = 1 - np.average(unexposed.y, weights=unexposed.w) / np.average(DATA.y, weights=DATA.w)
    ways = ["model", "average", "miettinen", *(f"levin ratio={r}" for r in ("poisson", "kleinman_norton", "zhang_yu"))]
    found = [rows(f"{SURVEY}estimate af crude method={way}", DATA)["a"] for way in ways]
    assert [row.estimate for row in found] == pytest.approx([expected] * 6)
    assert [row.se for row in found] == pytest.approx([found[0].se] * 6)


def test_replicates_and_linearization_are_close_with_many_clusters():
    data = simulated(2400, 20, 6)
    linear, jackknife, bootstrap = (
        numbers(last(f"{SURVEY}estimate af adjust age variance={way}", data))[:, 1]
        for way in ("linear", "jackknife", "bootstrap draws=400")
    )
    np.testing.assert_allclose(jackknife, linear, rtol=0.02)
    np.testing.assert_allclose(bootstrap, linear, rtol=0.12)


@pytest.mark.parametrize("design", ["single=centered", "single=certainty", "single=centered fpc=f"])
def test_replicates_treat_single_clusters_fpc_and_absent_clusters_as_linearization_does(design):
    data = simulated(3000, 30, 5).query("stratum > 10 or psu == 1").assign(f=0.5)
    script = f"survey weight=w cluster=psu strata=stratum {design}; estimate mean of age y if psu != 3 variance="
    linear, *others = (
        numbers(last(script + way, data))[:, 1] for way in ("linear", "jackknife", "bootstrap draws=2000")
    )
    for other in others:
        np.testing.assert_allclose(other, linear, rtol=0.06)


def test_the_bootstrap_repeats_with_its_seed():
    first, again, other = (
        rows(f"{SURVEY}estimate prevalence variance=bootstrap draws=20 seed={seed}", DATA)["y"].se for seed in (3, 3, 4)
    )
    assert first == again != other


def test_all_holds_the_single_methods():
    result = last(f"{SURVEY}estimate af method=all adjust age", DATA)
    found = {row.method: row for row in result.rows if row.term == "b"}
    singles = {
        "levin_crude_odds": "method=levin ratio=odds crude",
        "levin_zhang_yu": "method=levin ratio=zhang_yu adjust age",
        "average_unadjusted": "",
        "average": "adjust age",
    }
    assert len(found) == 8 and "K–N PR" in result_text(result)
    assert max(map(len, result_text(result, 80).splitlines())) <= 80
    for method, options in singles.items():
        single = rows(f"{SURVEY}estimate af {options}", DATA)["b"]
        assert (found[method].estimate, found[method].se) == pytest.approx((single.estimate, single.se))


def test_levels_and_their_base():
    script = f"{SURVEY}exposure d i.dose base=1; estimate "
    assert list(rows(script + "ratio for d", DATA)) == ["d=0", "d=2"]
    assert sum(row.estimate for row in last(script + "prevalence of d", DATA).rows) == pytest.approx(1)
    assert "it holds 0, 1 and 2" in error("exposure d i.dose base=5", DATA)


def test_a_sparse_group_gets_its_note_and_stops_no_other():
    one, two, three = (DATA.group == group for group in (1, 2, 3))
    data = DATA.assign(a=DATA.a.mask(one), b=DATA.b.mask(two, 0), y=DATA.y.mask(three, 1), age=DATA.age.mask(one))
    result = last(f"{SURVEY}estimate af adjust age by group", data)
    found = {(row.group["group"], row.term): row for row in result.rows}
    assert "wholly missing" in found[1, "a"].note and "nobody is exposed" in found[2, "b"].note
    assert "does not vary" in found[3, "c"].note and any("`age` is wholly missing" in note for note in result.notes)
    assert found[1, "b"].estimate == pytest.approx(
        rows(f"{SURVEY}estimate af for b c if group == 1", data)["b"].estimate
    )


def test_collinear_terms_are_named():
    data = DATA.assign(years=DATA.age / 12, c=DATA.a)
    result = last(f"{SURVEY}estimate af adjust age years", data)
    assert "collinear with `a`" in result.rows[2].note and any(
        "`years` is constant or collinear" in n for n in result.notes
    )
    np.testing.assert_allclose(
        numbers(result)[[0, 1, 3]], numbers(last(f"{SURVEY}estimate af for a b adjust age", data))
    )


def test_an_empty_cell_is_named():
    result = last(f"{SURVEY}estimate af adjust a#b", DATA.assign(b=DATA.b * (1 - DATA.a)))
    assert any("`a#b` has an empty cell" in note for note in result.notes)


def test_separation_gives_the_limit_and_withholds_infinite_ratios():
    data = DATA.assign(y=DATA.y | DATA.a)
    unexposed = data[data.a == 0]
    result = last(f"{SURVEY}estimate af for a", data)
    limit = 1 - np.average(unexposed.y, weights=unexposed.w) / np.average(data.y, weights=data.w)
    assert result.rows[0].estimate == pytest.approx(limit, abs=1e-9) and "Separation by `a`" in result.warnings[0]
    assert result.rows[0].se == pytest.approx(rows(f"{SURVEY}estimate af for a method=levin", data)["a"].se, rel=1e-6)
    for statement in ("ratio method=odds", "af method=levin ratio=zhang_yu", "af method=bruzzi"):
        found = rows(f"{SURVEY}estimate {statement}", data)
        assert found["a"].estimate is None and "infinite" in found["a"].note and found["b"].se > 0


@pytest.mark.parametrize("outcome", [DATA.a, DATA.y * DATA.a, DATA.y * (1 - DATA.a), DATA.age > 30])
def test_no_nan_or_inf_is_ever_an_estimate(outcome):
    statements = [f"af method={method}" for method in [*METHODS, "all"]] + ["ratio", "ratio method=kleinman_norton"]
    runtime = run(
        SURVEY + "\n".join(f"estimate {s} adjust age" for s in statements), DATA.assign(y=outcome.astype(int))
    )
    found = [row for result in json.loads(to_json(runtime.state.results.values()))["results"] for row in result["rows"]]
    assert all(row["note"] for row in found if row["lower"] is None)
    assert all(row["upper"] - row["lower"] > 1e-7 for row in found if row["lower"] is not None)
    assert runtime.state.results["af1"].warnings


def test_a_replicate_that_fails_is_named():
    data = DATA.assign(a=((DATA.stratum == 2) & (DATA.psu == 3) & (DATA.dose > 0)).astype(int))
    found = rows(f"{SURVEY}estimate ratio variance=jackknife", data)
    assert found["a"].estimate and found["a"].se is None and "without the cluster of row 7" in found["a"].note
    assert found["b"].se > 0


def test_an_outcome_that_does_not_vary_shows_the_range_and_the_cut_off():
    message = error("define old age > 200; exposure a; estimate af", DATA)
    assert f"`age` is from {DATA.age.min():g} to {DATA.age.max():g}, and the cut-off is 200" in message


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("estimate af ratio=odds", "does not go with method=average"),
        ("estimate af draws=9", "variance=bootstrap"),
        ("estimate prevalence adjust age", "takes no `adjust`"),
        ("estimate ess of dose", "no cut-off"),
        ("estimate af adjust i.w", "past the limit of 200 levels"),
        ("survey weight=w cluster=psu strata=stratum fpc=age", "varies within a stratum"),
        ("gen r1 = 1 + a; gen r2 = 2 - a; survey weight=w replicates=r type=brr", "multipliers"),
        ("gen r1 = w; gen r2 = w; survey weight=w replicates=r type=fay", "needs `rho=`"),
    ],
)
def test_options_that_do_not_belong(script, words):
    assert words in error(SURVEY + script, DATA)


def test_guidance_comes_only_where_it_applies():
    def notes(options, data=DATA):
        return " ".join(last(f"{SURVEY}estimate af {options}", data).notes)

    assert "overstates" in notes("method=levin ratio=odds") and "no total" in notes("method=levin")
    assert "overstates" not in notes("method=levin ratio=odds", DATA.assign(y=DATA.y * (DATA.dose == 0) * DATA.c))
    assert "confounded" in notes("crude") and "`a` is negative" in notes("", DATA.assign(a=1 - DATA.a))
    assert not any(word in notes("") for word in ("overstates", "no total", "confounded", "negative"))


@pytest.mark.parametrize("options", ["variance=jackknife", "variance=bootstrap draws=8", "by group"])
def test_the_number_of_threads_changes_no_digit(options, monkeypatch):
    data, found = simulated(66_000, 3, 3), []  # each of the three groups is worth a thread too
    for threads in (1, 3):
        monkeypatch.setenv("AFSCRIPT_THREADS", str(threads))
        with threadpool_limits(threads):
            found.append(numbers(last(f"{SURVEY}estimate af adjust age {options}", data)))
    np.testing.assert_array_equal(*found)


def test_few_exposed_cases_bring_a_note():
    assert not any("Fewer than 50" in note for note in last(f"{SURVEY}estimate af", DATA).notes)
    assert "Fewer than 50 cases have `b`:" in " ".join(
        last(f"{SURVEY}estimate af", DATA.assign(b=DATA.b * DATA.a * DATA.c)).notes
    )
