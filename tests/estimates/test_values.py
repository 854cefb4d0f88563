"""`display` and `test`: expressions of estimates."""

import numpy as np
import pytest
from helpers import SURVEY, error, last, rows, run, simulated
from scipy import stats

DATA = simulated()
CLUSTER = ((DATA.stratum - 1) * 4 + DATA.psu - 1).to_numpy()


def value(script, data=DATA):
    return last(script, data).rows[0]


def mean(column, among=True, w=DATA.w):
    return np.average(column, weights=w * among)


def linear_se(function):
    """By numerical derivatives in each cluster's weight: 5 strata of 4."""
    totals = np.array([(function(DATA.w * (1 + 1e-6 * (c == CLUSTER))) - function(DATA.w)) / 1e-6 for c in range(20)])
    return np.sqrt(4 * totals.reshape(5, 4).var(axis=1, ddof=1).sum())


def difference(w):
    return mean(DATA.y, DATA.psu < 3, w) - mean(DATA.y, DATA.age > 30, w)


OVERLAPPING = "estimate prevalence of y if psu < 3 {0} as p; estimate prevalence of y if age > 30 {0} as q\n"


def test_estimates_covary_across_statements_and_populations():
    row = value(SURVEY + OVERLAPPING.format("") + "test p.y == q.y")
    assert [row.estimate, row.se, row.df] == pytest.approx([difference(DATA.w), linear_se(difference), 15], rel=1e-5)
    assert row.more["p"] == pytest.approx(2 * stats.t.sf(abs(row.estimate / row.se), 15))


def test_under_the_jackknife_the_difference_is_replicated():
    dropped = [DATA.w * np.where(c // 4 == CLUSTER // 4, 4 / 3 * (c != CLUSTER), 1) for c in range(20)]
    expected = np.sqrt(0.75 * sum((difference(w) - difference(DATA.w)) ** 2 for w in dropped))
    assert value(SURVEY + OVERLAPPING.format("variance=jackknife") + "test p.y == q.y").se == pytest.approx(expected)
    data = DATA.assign(**{f"r{c}": w for c, w in enumerate(dropped)})
    script = "survey weight=w replicates=r type=jackknife; define y\n" + OVERLAPPING.format("") + "test p.y == q.y"
    assert value(script, data).se == pytest.approx(expected)


@pytest.mark.parametrize("variance", ["linear", "jackknife", "bootstrap draws=40"])
def test_the_shares_add_up_to_joint_with_its_error(variance):
    runtime = run(SURVEY + f"estimate af variance={variance} as m; display m.a + m.b + m.c interval=fraction", DATA)
    whole, summed = (result.rows[-1] for result in runtime.state.results.values())
    assert [summed.se, summed.lower, summed.upper] == pytest.approx([whole.se, whole.lower, whole.upper], rel=1e-6)


def test_bootstraps_of_different_rows_take_the_linearized_correlation():
    found = value(SURVEY + OVERLAPPING.format("variance=bootstrap draws=2000") + "test p.y == q.y")
    assert found.se == pytest.approx(linear_se(difference), rel=0.1)


def test_a_product_and_a_displayed_value_used_again():
    script = SURVEY + "estimate prevalence as p; display 1000 * p.y * p.a as cases; display cases.value / p.a"
    cases, again = list(run(script, DATA).state.results.values())[1:]
    assert cases.rows[0].se == pytest.approx(linear_se(lambda w: 1000 * mean(DATA.y, w=w) * mean(DATA.a, w=w)), 1e-5)
    assert again.rows[0].se == pytest.approx(linear_se(lambda w: 1000 * mean(DATA.y, w=w)), 1e-5)


def test_one_estimate_keeps_its_own_interval_and_gives_its_parts():
    start = SURVEY + "estimate ratio by group level=90 as r\n"
    own = last(start, DATA).rows[3]
    shown = last(start + "display r[2].a", DATA)
    assert (shown.rows[0].lower, shown.rows[0].upper, shown.level) == (own.lower, own.upper, 90)
    assert (
        value(start + "let x = r[2].a; display upper(x) - lower(x) + se(x)").estimate == own.upper - own.lower + own.se
    )


def test_groups_are_picked_by_label_or_code():
    start = "use demo; estimate mean of hb by sex country as m\n"
    picked = [value(f"{start}display m[{g}].hb", None).estimate for g in ('2, "Montara"', "Female, montara")]
    assert picked == [value("use demo; estimate mean of hb if sex == 2 and country == 'Montara'", None).estimate] * 2
    assert 'it has "male" and "female"' in error(start + "display m[3, 1].hb")
    assert "write m[SEX, COUNTRY].hb" in error(start + "display m[1].hb")
    assert "it has `hb`" in error(start + "display m[1, Montara].ferritin")


def test_equality_of_groups_is_an_adjusted_wald_test():
    def contrast(a, b):
        return lambda w: (
            a * (mean(DATA.y, DATA.group == 2, w) - mean(DATA.y, DATA.group == 1, w))
            + b * (mean(DATA.y, DATA.group == 3, w) - mean(DATA.y, DATA.group == 1, w))
        )

    first, second, both = (linear_se(contrast(*ab)) ** 2 for ab in ((1, 0), (0, 1), (1, 1)))
    covariance = np.array([[first, (both - first - second) / 2], [(both - first - second) / 2, second]])
    d = np.array([contrast(1, 0)(DATA.w), contrast(0, 1)(DATA.w)])
    f = d @ np.linalg.solve(covariance, d) * 14 / 30
    row = value(SURVEY + "estimate prevalence of y by group as p; test p")
    assert [row.estimate, row.more["p"]] == pytest.approx([f, stats.f.sf(f, 2, 14)], rel=1e-4)


def test_passes_of_a_loop_covary_even_if_each_opens_the_file():
    DATA.to_csv("a.csv", index=False)
    loop = f'foreach top in (30, 99) {{ use "a.csv"; {SURVEY} estimate prevalence of y if age < top as p }}\n'
    row = value(loop + "test p[30].y == p[99].y")
    assert row.se == pytest.approx(linear_se(lambda w: mean(DATA.y, DATA.age < 30, w) - mean(DATA.y, w=w)), 1e-5)


def test_different_files_are_independent_and_different_designs_get_no_interval():
    DATA.to_csv("a.csv", index=False)
    simulated(seed=2).to_csv("b.csv", index=False)
    first = f'use "a.csv"; {SURVEY} estimate prevalence as p\n'
    runtime = run(first + f'use "b.csv"; {SURVEY} estimate prevalence as q; test p.y == q.y')
    p, q, tested = runtime.state.results.values()
    assert (tested.rows[0].se, tested.rows[0].df) == (pytest.approx(np.hypot(p.rows[0].se, q.rows[0].se)), 30)
    assert "independent" in tested.notes[0]
    row = value(first + "survey cluster=psu; estimate prevalence as q; test p.y == q.y")
    assert row.se is None and row.more["p"] is None and "different designs" in row.note


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("estimate af for a as m; test m.a == m.joint", "errors cancel"),
        ("estimate af as m; display round(m.a, 2) + m.b", "rounded"),
        ("estimate af as m; display m.a > 0.1", "does not change smoothly"),
        ("estimate prevalence of y if psu == 1 as p; display 2 * p.y", "`p.y` has none (no interval: each stratum"),
        ("foreach i in 1..2 { estimate prevalence of y as p }; test p", "singular"),
        ("gen g = floor(age / 3); estimate prevalence of y by g as p; test p", "17 contrasts need at least as many"),
    ],
)
def test_where_there_is_no_interval_the_row_says_why(script, words):
    row = value(SURVEY + script)
    assert row.lower is None and row.more.get("p") is None and words in row.note


def test_published_figures():
    start = "import formulas; let rr = published(2, 1, 4); let p = published(0.5, 0.05)\n"
    se_rr = 2 * np.log(4) / (2 * 1.959964)
    row = value(start + "display levin(p, rr)", None)
    assert [row.estimate, row.se] == pytest.approx([1 / 3, np.hypot(0.05, 0.5 * se_rr) / 1.5**2], rel=1e-6)
    assert row.df is None and row.upper == pytest.approx(1 / 3 + 1.959964 * row.se)
    assert value(start + "display p + p", None).se == pytest.approx(0.1)
    assert value(start + "display p + published(0.5, 0.05)", None).se == pytest.approx(0.05 * 2**0.5)
    assert value(start + "display e_value(0.25)", None).estimate == pytest.approx(4 + 12**0.5)
    assert value(start + "display miettinen(0.6, 3)", None).estimate == pytest.approx(0.4)
    assert "lie between its limits" in error("display published(2, 3, 4)")


def test_deaths_can_carry_all_uncertainty():
    def par(prevalence=0.45, share=0.2, rr=0.8):
        return 1 - rr ** (1.5 * (stats.norm.ppf(prevalence) - stats.norm.ppf(prevalence * (1 - share))))

    se_rr = 0.8 * np.log(0.91 / 0.7) / (2 * 1.959964)
    parts = [(par(0.450001) - par()) * 0.02, (par(share=0.200001) - par()) * 0.03, (par(rr=0.800001) - par()) * se_rr]
    script = "estimate deaths prevalence=published(0.45, 0.02) iron_share=published(0.2, 0.03) deaths=1000"
    assert rows(script + " uncertainty=all")["deaths"].se == pytest.approx(1e9 * np.linalg.norm(parts), rel=1e-4)
    assert "plain numbers" in error("estimate deaths prevalence=0.4 deaths=9 uncertainty=all")
