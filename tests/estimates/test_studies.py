"""`study`, as a script uses it, on small tables and simulated data."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import command, error, last, numbers, rows, simulated
from pytest import approx

TERMS = "define y; exposure a; exposure b\n"
DESIGN = "survey weight=w cluster=psu strata=stratum\n"
STUDIES = [
    ("study case_control\n", ""),
    ("study case_control prevalence=0.1\n", ""),
    ("study case_control sets=s\n", ""),
    ("study cohort time=t\n", " at=12"),
]
each_study = pytest.mark.parametrize(("study", "at"), STUDIES)


@pytest.fixture
def data():
    """Each of the 100 sets lies in one cluster, and in one `half`."""
    frame, random = simulated(), np.random.RandomState(2)
    sets = np.arange(len(frame)) % 100
    time, other = np.ceil(random.exponential(20, len(frame))), random.randint(0, 2, len(frame))
    return frame.assign(t=time, s=sets, half=sets % 2, z=other)


def two_by_two():
    """40 of 100 cases are exposed, and 20 of 200 controls: the odds ratio is 6."""
    return pd.DataFrame([(1, 1)] * 40 + [(1, 0)] * 60 + [(0, 1)] * 20 + [(0, 0)] * 180, columns=["y", "a"])


def pairs():
    """Only the case is exposed in 30 pairs, only the control in 10, both in 15, and neither in 45."""
    exposed = [1, 0] * 30 + [0, 1] * 10 + [1, 1] * 15 + [0, 0] * 45
    return pd.DataFrame({"y": [1, 0] * 100, "a": exposed, "s": np.arange(200) // 2})


def test_bruzzi_from_a_two_by_two_table():
    start = "define y; exposure a; study case_control\n"
    assert rows(start + "estimate af", two_by_two())["a"].estimate == approx(0.4 * (1 - 1 / 6))
    assert rows(start + "estimate ratio", two_by_two())["a"].estimate == approx(6)
    impact = rows(start + "scenario none a = 0; estimate impact", two_by_two())
    assert {term: row.estimate for term, row in impact.items()} == {"fraction": approx(1 / 3)}


def test_the_error_is_that_of_two_binomial_samples():
    """1 - AF is the ratio of the unexposed shares, 0.6 / 0.9."""
    found = rows("define y; exposure a; study case_control; estimate af", two_by_two())["a"]
    assert found.se == approx(2 / 3 * np.sqrt(0.4 / 0.6 / 99 + 0.1 / 0.9 / 199))


def test_pairs_give_the_ratio_of_the_discordant():
    start = "define y; exposure a; study case_control sets=s\n"
    assert rows(start + "estimate ratio", pairs())["a"].estimate == approx(30 / 10)
    assert rows(start + "estimate af", pairs())["a"].estimate == approx(0.45 * (1 - 1 / 3))


def test_a_cohort_by_hand():
    """All 60 events tie, so the hazards are the shares with one: 0.4 of the exposed, and 0.2 of the others."""
    y = np.array([1] * 40 + [0] * 60 + [1] * 20 + [0] * 80)
    cohort = {"y": y, "a": [1] * 100 + [0] * 100, "t": np.where(y, 1, 2)}
    start, (exposed, others) = "define y; exposure a; study cohort time=t\n", 1 - np.exp([-0.4, -0.2])
    assert rows(start + "estimate ratio", cohort)["a"].estimate == approx(2)
    assert rows(start + "estimate af at=1", cohort)["a"].estimate == approx(1 - 2 * others / (exposed + others))
    assert rows(start + "scenario none a = 0; estimate impact at=2", cohort)["risk"].estimate == approx(others)


@pytest.mark.parametrize(
    "estimate",
    [
        "estimate af adjust spline(age, 3) by half",
        "estimate af crude if age > 20",
        "assume a -> b; estimate af",
        "estimate regression of z",
        "estimate af of z",
        "estimate mean of age",
        "table a b",
    ],
)
def test_prevalence_is_weights_made_by_hand(data, estimate):
    data["own"] = data.w * np.where(data.y, 0.1, 0.9) / data.groupby("y").w.transform("sum")
    found = last(TERMS + DESIGN + "study case_control prevalence=0.1\n" + estimate, data)
    wanted = last(TERMS + "survey weight=own\n" + estimate, data)
    assert numbers(found)[:, 0] == approx(numbers(wanted)[:, 0], nan_ok=True)


@each_study
def test_whole_weights_are_copies_of_rows(data, study, at):
    data["k"] = 1 + data.s % 3
    copies = pd.concat([data[data.k > copy].assign(s=lambda some, n=copy: some.s + 100 * n) for copy in range(3)])
    script = TERMS + "exposure dose i.dose\n" + study + f"estimate af{at} adjust age"
    assert numbers(last("survey weight=k\n" + script, data))[:, 0] == approx(numbers(last(script, copies))[:, 0])


@each_study
def test_calibration_is_weights_made_by_hand(data, study, at):
    data["own"] = data.w * (1000 + 4000 * data.half) / data.groupby("half").w.transform("sum")
    script = TERMS + study + f"estimate af{at}"
    found = last(DESIGN + "calibrate total=1000 + 4000 * half within half\n" + script, data)
    assert numbers(found)[:, 0] == approx(numbers(last("survey weight=own\n" + script, data))[:, 0])


@each_study
def test_the_jackknife_and_replicate_weights_are_estimates_run_again(data, study, at):
    data["unit"] = data.s % 5
    data = data.assign(**{f"rep{k}": data.w * np.where(data.unit == k, 0, 5 / 4) for k in range(5)})
    script = TERMS + study + f"estimate af{at}"
    whole, *each = (
        rows(f"survey weight={weight}\n" + script, data)["a"].estimate for weight in ["w", *data.filter(like="rep")]
    )
    wanted = np.sqrt(4 / 5 * np.sum((np.array(each) - whole) ** 2))
    assert rows("survey weight=w replicates=rep type=jackknife\n" + script, data)["a"].se == approx(wanted)
    assert rows("survey weight=w cluster=unit\n" + script + " variance=jackknife", data)["a"].se == approx(wanted)


@each_study
@pytest.mark.parametrize("variance", ["bootstrap", "refit"])
def test_the_bootstrap_is_near_linearization(data, study, at, variance):
    script = TERMS + study + f"estimate af{at}"
    found = rows(script + f" variance={variance} draws=200", data)["a"]
    assert found.se == approx(rows(script, data)["a"].se, rel=0.15)


@each_study
def test_order_names_and_origins_change_nothing(data, study, at):
    wanted = numbers(last(DESIGN + TERMS + study + f"estimate af{at} adjust age", data))
    renamed = data.rename(columns={"t": "time", "age": "study"}).assign(study=data.age + 2000)
    found = last(study.replace("=t", "=time") + TERMS + DESIGN + f"estimate af{at} adjust study", renamed)
    assert numbers(found) == approx(wanted, rel=1e-5)


@each_study
def test_use_and_study_survey_end_a_study(data, study, at):
    data.to_csv("one.csv", index=False)
    wanted = numbers(last(TERMS + "estimate af", data))
    for end in ("study survey\n", 'use "one.csv"\n'):
        assert numbers(last(study + end + TERMS + "estimate af", data)) == approx(wanted)


@each_study
def test_pooling_a_study_with_its_copy_halves_the_variance(data, study, at):
    data.to_csv("one.csv", index=False)
    data.to_csv("two.csv", index=False)
    single = rows(TERMS + study + f"estimate af{at}", data)["a"]
    both = rows(f'pool k in ("one", "two") {{ use "{{k}}.csv"\n{TERMS}{study}}}\nestimate af{at}')["a"]
    assert (both.estimate, both.se) == (approx(single.estimate), approx(single.se / np.sqrt(2), rel=0.002))


def test_set_numbers_that_repeat_in_appended_files():
    script = 'use "one.csv"; append "two.csv"; define y; exposure a; study case_control sets={}; estimate ratio'
    for name in ("one", "two"):
        pairs().assign(site=name).to_csv(f"{name}.csv", index=False)
    assert "meet in 100 matched sets" in last(script.format("s")).warnings[0]
    found = last(script.format("(site, s)"))
    assert (found.rows[0].estimate, found.warnings) == (approx(3), ())
    for name, y in (("one", 1), ("two", 0)):
        pairs().query(f"y == {y}").to_csv(f"{name}.csv", index=False)
    found = last(script.format("s"))
    assert (found.rows[0].estimate, found.warnings) == (approx(3), ())


def test_times_can_be_picked_and_compared(data):
    start = TERMS + "study cohort time=t\n"
    early, late = (rows(start + f"estimate af at={time}", data)["a"] for time in (12, 30))
    start += "estimate af at=(30, 12) as main\n"
    (picked,) = last(start + "display main[12].a", data).rows
    assert (picked.estimate, picked.se) == approx((early.estimate, early.se))
    change = last(start + "test main[12].a == main[30].a", data).rows[0]
    assert change.estimate == approx(early.estimate - late.estimate)
    assert early.se - late.se <= change.se < early.se / 2, "the two share one fit"


def test_a_group_whose_follow_up_ends_early_gets_a_note(data):
    data["t"] = np.where(data.half, np.minimum(data.t, 10), data.t)
    start = TERMS + "study cohort time=t\n"
    found = {(*row.group.values(), row.term): row for row in last(start + "estimate af at=(5, 30) by half", data).rows}
    assert found[1, 30, "a"].estimate is None and "past the last follow-up, 10" in found[1, 30, "a"].note
    assert found[1, 5, "a"].estimate == approx(rows(start + "estimate af at=5", data[data.half == 1])["a"].estimate)


@pytest.mark.parametrize(("study", "at"), [one for one in STUDIES if "sets" not in one[0]])
def test_imputation_comes_near_the_complete_data(data, study, at):
    script = TERMS + study + f"estimate af{at}"
    found = [rows(script + " impute=3", data.assign(a=data.a.where(data.index % 6 != k)))["a"] for k in range(6)]
    assert {row.n for row in found} == {600}
    # Each row is missing once, so the luck of which rows went cancels out.
    assert np.mean([row.estimate for row in found]) == approx(rows(script, data)["a"].estimate, rel=0.1)


def test_rows_that_are_left_out_are_counted(data):
    sets = pairs().astype(float)
    sets.loc[0, "y"], sets.loc[3, "y"], sets.loc[[4, 5], "s"] = 0, 1, np.nan
    found = last("define y; exposure a; study case_control sets=s; estimate ratio", sets)
    assert found.rows[0].estimate == approx(27 / 10)
    for text in ("2 missing s", "2 in a set with no case", "2 in a set with no control"):
        assert text in found.facts["Rows"]
    data.loc[:6, "t"] = np.nan
    assert "7 missing t" in last(TERMS + "study cohort time=t; estimate ratio", data).facts["Rows"]


def test_what_was_matched_on_is_named(data):
    start = TERMS + "study case_control sets=s\n"
    assert "constant within every set" in rows(start + "exposure half; estimate af", data)["half"].note
    found = last(start + "estimate af adjust half", data)
    assert any("`half`" in note and "within every set" in note for note in found.notes)
    assert numbers(found) == approx(numbers(last(start + "estimate af", data)))


def test_a_second_outcome_gets_a_warning(data):
    start = TERMS + "study case_control\n"
    assert not last(start + "estimate af", data).warnings
    assert "If they were sampled by `y`" in last(start + "estimate ratio of z", data).warnings[0]


def test_a_case_control_study_describes_its_exposures():
    start = "define y; exposure a; study case_control\n"
    assert list(rows(start + "estimate prevalence", two_by_two())) == ["a"]
    assert list(rows(start + "define ill y == 1; estimate prevalence", two_by_two())) == ["a"]
    assert numbers(last(start + "table a by y", two_by_two()))[:2, 0] == approx([0.1, 0.4])


@pytest.mark.parametrize(
    "estimate",
    [
        "estimate prevalence of y by a",
        "estimate mean of y",
        "estimate total of y",
        "define z; estimate prevalence of y",
        "table y by a",
        "table a by y percent=row",
        "estimate regression method=linear",
        "estimate ratio method=poisson",
        "estimate af method=levin",
        "scenario none a = 0; estimate impact population=1000",
    ],
)
def test_a_case_control_study_shows_no_risk(data, estimate):
    assert "needs the population's risk" in error(TERMS + "study case_control\n" + estimate, data)


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("study case_control prevalence=0", "above 0 and below 1"),
        ("study case_control prevalence=0.1 sets=s", "does not go with `sets=`"),
        ("study case_control prevalence=0.1; define z; estimate af of z", "2 are defined"),
        ("study case_control sets=nope", "no variable `nope`"),
        ("study case_control sets=s; estimate af impute=5", "does not go with matched sets"),
        ("study case_control sets=y; estimate af", "no matched set has both"),
        ("survey cluster=group; study case_control sets=s; estimate af", "in different clusters"),
        ("study case_control; assume a -> b; estimate af", "too many cases"),
        ("study case_control; estimate excess parasites=a age=age village=psu", "prevalence in a survey"),
        ("study cohort time=nope", "no variable `nope`"),
        ("study cohort time=day", "`day` holds dates"),
        ("generate u = t - 3; study cohort time=u; estimate ratio", "`u` is negative"),
        ("study cohort time=t; estimate af", "by some time"),
        ("study cohort time=t; estimate af at=0.5", "no event by the time 0.5"),
        ("study cohort time=t; estimate af at=1000", "past the last follow-up"),
        ("study cohort time=t; estimate ratio adjust t", "is the follow-up"),
        ("estimate af at=12", "needs a cohort"),
    ],
)
def test_bad_input_is_refused_by_name(data, script, message):
    data["day"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(data.t, "D")
    assert message in error(TERMS + script, data)


def test_check_and_fmt(data):
    data.to_csv("one.csv", index=False)
    script = Path("study.afs")
    for study, message in (("case_control prevalence=9", "write 0.09"), ("cohort time=nope", "no variable `nope`")):
        script.write_text(f'use "one.csv"\nstudy {study}\n', "utf-8")
        done = command("check", script)
        assert done.returncode and message in done.stdout + done.stderr
    script.write_text('use "one.csv"\nstudy   case_control sets = (half,s)\n')
    assert command("fmt", script).returncode == 0
    assert "study case_control sets=(half, s)" in script.read_text("utf-8")


@pytest.mark.parametrize(("study", "at"), [("", ""), *STUDIES])
@pytest.mark.parametrize("shift", [2e6, -3e9])
def test_the_origin_of_a_factor_of_an_interaction_changes_nothing(data, study, at, shift):
    script = f"{TERMS}{study}scenario older age = age + 5, a = 0\nestimate {{}} adjust a#age{at}"
    for kind in ("af", "impact"):
        near, far = (last(script.format(kind), data.assign(age=data.age + by)) for by in (0, shift))
        assert numbers(far) == approx(numbers(near), rel=1e-5, nan_ok=True)
        assert any("`age` lies far from 0" in note for note in far.notes)
        assert not any("far from 0" in note for note in near.notes)


def test_who_is_neither_case_nor_control_has_no_weight_under_a_prevalence():
    frame = pd.concat([two_by_two(), pd.DataFrame({"y": [np.nan] * 50, "a": 1})])
    result = last("define y; exposure a; study case_control prevalence=0.1; estimate prevalence of a", frame)
    assert (result.rows[0].estimate, result.rows[0].n) == (approx(0.1 * 0.4 + 0.9 * 0.1), 300)
    assert "50 missing y" in result.facts["Rows"] and "calibrate" not in " ".join(result.notes)


def test_a_prevalence_does_not_make_the_weights_count_people():
    result = last("define y; exposure a; study case_control prevalence=0.1; estimate total of a", two_by_two())
    assert "this total counts no people" in " ".join(result.notes)
