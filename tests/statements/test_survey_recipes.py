"""The DHS and NHANES recipes, on simulated files."""

import numpy as np
import pandas as pd
import pytest
from helpers import last, numbers, rows, run, said

from afscript.diagnostics import Diagnostic

CHILDREN = "import dhs_children; estimate prevalence of anemia"


def members(code="AA7", seed=1, **more):
    """Each candidate for the stratum groups the 48 clusters differently."""
    cluster, random = np.arange(240) % 48, np.random.RandomState(seed)
    design = {"hv021": cluster, "hv022": cluster // 2, "hv023": cluster // 16, "hv024": cluster // 12 + 1}
    columns = {"hv025": cluster % 2 + 1, "hv005": random.randint(500_000, 2_000_000, 240), "hv103": 1}
    child = {"hc1": 20, "hc27": 1, "hc56": random.randint(80, 140, 240)}
    return pd.DataFrame({"hv000": code, **design, **columns, **child, **more})


def by_hand(data, strata):
    script = f"survey weight=hv005 cluster=hv021 strata=({strata}); define anemia hc56 < 110; estimate prevalence"
    return numbers(last(script, data))


def outcome(script, data=None):
    runtime = run(script, data)
    warnings = [str(event) for event in runtime.events if isinstance(event, Diagnostic)]
    return numbers(list(runtime.state.results.values())[-1]), warnings


@pytest.mark.parametrize("form", ["text", "labelled"])
@pytest.mark.parametrize(
    ("code", "year", "strata"),
    [
        ("AA7", 2015, "hv022"),
        ("ET4", 1997, "hv023"),
        ("UG5", 2006, "hv024, hv025"),
        ("RW6", 2010, "hv023, hv025"),
        ("KH5", 2005, "hv024, hv025"),
        ("KH5", 2010, "hv022"),
    ],
)
def test_each_survey_gets_its_strata(code, year, strata, form):
    data = members(code, hv007=year)
    labelled = {name: data[name].map("level {}".format).astype("category") for name in ("hv022", "hv024")}
    (data if form == "text" else data.astype({"hv000": "category"}).assign(**labelled)).to_stata("members.dta")
    found, warnings = outcome(f'use "members.dta"; {CHILDREN}')
    np.testing.assert_allclose(found, by_hand(data, strata))
    assert not warnings


@pytest.mark.parametrize(
    "data",
    [
        members().drop(columns=["hv000", "hv023", "hv024", "hv025"]),
        members().assign(hv022=lambda data: data.hv022.map("s{}".format), hv024="north", hv025="rural"),
        members().drop(columns="hv000").assign(v000=["UG5", None, None, None, None] * 48),
        members(np.nan),
    ],
    ids=["few columns", "text", "joined code", "empty code"],
)
def test_other_member_files_keep_hv022(data):
    found, warnings = outcome(CHILDREN, data)
    np.testing.assert_allclose(found, by_hand(data, "hv022"))
    assert not warnings


@pytest.mark.parametrize("data", [members("KH4"), members("KH5"), members("UG5").drop(columns="hv025")])
def test_strata_that_cannot_be_made_warn_until_the_script_gives_its_own(data):
    found, warnings = outcome(CHILDREN, data)
    np.testing.assert_allclose(found, by_hand(data, "hv022"))
    assert len(warnings) == 1 and "dhs_stratum" in warnings[0]
    found, warnings = outcome(f"generate dhs_stratum = hv023; {CHILDREN}", data)
    np.testing.assert_allclose(found, by_hand(data, "hv023"))
    assert not warnings


def test_appended_rounds_keep_their_own_strata():
    old, new = members("UG5"), members("UG7", seed=2)
    old.to_csv("old.csv", index=False)
    new.to_csv("new.csv", index=False)
    both = pd.concat([old.assign(s=100 + 2 * old.hv024 + old.hv025), new.assign(s=new.hv022)], ignore_index=True)
    found, warnings = outcome(f'use "old.csv"; append "new.csv"; {CHILDREN}')
    np.testing.assert_allclose(found, by_hand(both, "s"))
    assert not warnings
    assert "`pool`" in said(run('use "old.csv"; append "old.csv"; import dhs_children'))


def test_the_childrens_and_womens_files():
    design = {"v000": "AA7", "v005": [1e6, 3e6] * 3, "v021": [1, 2] * 3, "v022": 1}
    children = {"b5": [1, 1, 1, 0, 1, 1], "b4": 1, "hw1": [6, 59, 20, 20, 5, 60], "hw56": [109, 110, 999, 60, 60, 60]}
    women = {"v012": [15, 49, 30, 30, 30, 50], "v456": [115, 115, 999, 60, 60, 60], "v213": [0, 1, 0, 0, 0, 0]}
    women |= {"v042": [1, 1, 1, 0, 1, 1], "v455": [0, 0, 0, 0, 4, 0]}
    for recipe, data in (("dhs_children", design | children), ("dhs_women", design | women)):
        found = rows(f"import {recipe}; estimate prevalence", data)
        assert (found["anemia"].estimate, found["anemia"].n, found["severe"].estimate) == (0.25, 2, 0)
        assert "in place of v005" not in said(run(f"import {recipe}", data))
        assert "in place of v005" in said(run(f"import {recipe}", data | {"hv005": 1e6}))


def cycle(number, **columns):
    design = {"SDDSRVYR": number, "SDMVPSU": [1, 2], "SDMVSTRA": number, "RIDSTATR": 2}
    data = pd.DataFrame({**design, "RIDAGEYR": 30, "RIAGENDR": 1, "LBXHGB": 14.0, **columns})
    data.to_csv(f"{number}.csv", index=False)
    return data


@pytest.mark.parametrize(
    "script",
    ['use "6.csv"; append "66.csv"; import nhanes', 'pool cycle in (6, 66) { use "{cycle}.csv"; import nhanes }'],
)
def test_nhanes_cycles_count_by_their_years(script):
    cycle(6, WTMEC2YR=1000, LBXCRP=[0.6, 0.4])
    cycle(66, WTMECPRP=1000, LBXHSCRP=[6, 7])
    found, warnings = outcome(f"{script}\nestimate prevalence of inflammation")
    assert found[0, 0] == pytest.approx((2 * 0.5 + 3.2) / 5.2) and not warnings


def test_nhanes_cycles_that_cannot_be_combined_as_they_are_warn():
    stacked = pd.concat([cycle(10, WTMEC2YR=9, LBXCRP=1), cycle(66, WTMECPRP=9, LBXHSCRP=1)], ignore_index=True)
    assert "count twice" in said(run('use "10.csv"; append "66.csv"; import nhanes'))
    text = said(run("import nhanes", stacked))
    assert "weights have different names" in text and "both LBXHSCRP and LBXCRP" in text
    for number in (1, 2):
        cycle(number, WTMEC2YR=9, WTMEC4YR=4)
    start = 'use "1.csv"; append "2.csv"'
    assert "four-year" in said(run(f"{start}; import nhanes"))
    assert "four-year" not in said(run(f"{start}; replace WTMEC2YR = 2 * WTMEC4YR; import nhanes"))


@pytest.mark.parametrize(("before", "code"), [("function total(a, b) = a + b", "ZZ7"), ("", 7)])
def test_a_recipe_is_not_upset_by_a_scripts_own_function_or_a_numbered_survey(before, code):
    members = {"hv000": code, "hv005": 1e6, "hv021": [1, 2] * 2, "hv022": 1, "hv103": 1, "hc1": 20, "hc27": 1}
    runtime = run(
        f"{before}\nimport dhs_children; estimate prevalence of anemia", members | {"hc56": [90, 120, 95, 99]}
    )
    assert runtime.state.results["prevalence1"].rows[0].estimate == 0.75
