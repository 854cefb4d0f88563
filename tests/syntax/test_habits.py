import pytest
from helpers import DEMO, error, run

from afscript.syntax.habits import HABITS


@pytest.mark.parametrize(
    ("habit", "form"),
    [
        ("svyset psu [pw=w], strata(s)", "survey weight="),
        ("svy: logit anemia iron", "after `survey`"),
        ("logit anemia iron", "estimate regression adjust"),
        ("regress hb age", "estimate regression of hb method=linear"),
        ("lincom iron - inflammation", "display main.iron - main.inflammation"),
        ("nlcom _b[iron] / _b[age]", "display main.iron / main.joint"),
        ("margins iron", "method=kleinman_norton"),
        ("egen m = mean(hb), by(country)", "mean(hb) within country"),
        ("bysort country: egen m = mean(hb)", "mean(hb) within country"),
        ("recode age (6/11=1) (12/59=2)", "case(age < 12"),
        ("xtile q = hb, nq(3)", "band(hb"),
        ("histogram hb", "plot hb"),
        ("plot i.ses", "by its name alone"),
        ("tabstat hb, by(sex)", "summarize hb ferritin by sex"),
        ("svy: tab ses anemia", "table ses by anemia"),
        ("svy, subpop(young): mean hb", "estimate mean of hb"),
        ("t <- tbl_svysummary(design, by = anemia)", "table age sex"),
        ('label variable hb "Hb"', 'label hb "'),
        ('label define place 1 "urban"', 'label residence 1="urban"'),
        ("label values residence place", 'label residence 1="urban"'),
        ("test iron = inflammation", "test main.iron == main.inflammation"),
        ("table(d$ses)", "tabulate ses"),
        ("punaf, at(iron=0)", "estimate af method=model"),
        ("merge 1:1 id using lab", 'join "lab.dta" on id'),
        ("estimate af [pw=w]", "survey weight=w"),
        ("x <- age / 12", "generate x ="),
        ("library(survey)", "import who2024"),
        ('d <- read.csv("a.csv")', 'use "children.dta"'),
        ("keep if sex = 1", "`==`"),
        ("estimate af if sex=1", "`==`"),
        ('use "a.dta", clear', "not needed"),
        ("estimate af, level(90)", "level=90"),
        ("estimate af, by(country)", "by region"),
        ("drop age sex", "choose rows"),
        ("keep if age %in% c(1, 2)", "region in (1, 2)"),
        ("keep if !is.na(hb)", "missing(x)"),
        ("gen x = ln(hb)", "`log`"),
        ("keep if hb == NA", "`missing`"),
        ("survey pweight=weight", "`weight`"),
    ],
)
def test_a_habit_gets_the_afscript_form(habit, form):
    assert form in error(DEMO + habit).split("^\n")[-1]


@pytest.mark.parametrize("form", sorted({form for _, _, form in HABITS} - {""}))
def test_the_form_in_a_hint_runs_on_the_demo(form):
    """Where a hint repeats a name that was typed, it is a column for a weight, and else a new one."""
    if ".dta" in form:
        run('use demo; save "children.dta"')
        run('save "lab.dta"', {"id": [1, 2], "zinc": [9.5, 11.0]})
    form = form.replace(r"\g<x>", "weight" if form.startswith("survey") else "years")
    runtime = run(DEMO + "estimate af as main\n" * ("main." in form) + form)
    assert form.endswith(runtime.done[-1].statement.span.text)
