import pytest
from helpers import DEMO, error


@pytest.mark.parametrize(
    ("habit", "form"),
    [
        ("svyset psu [pw=w], strata(s)", "survey weight="),
        ("svy: logit anemia iron", "after `survey`"),
        ("logit anemia iron", "estimate ratio method=odds"),
        ("punaf, at(iron=0)", "estimate af method=model"),
        ("merge 1:1 id using lab", 'join "FILE" on KEY'),
        ("estimate af [pw=w]", "survey weight=w"),
        ("x <- age / 12", "generate x ="),
        ("library(survey)", "import MODULE"),
        ('d <- read.csv("a.csv")', 'use "FILE"'),
        ("keep if sex = 1", "`==`"),
        ("estimate af if sex=1", "`==`"),
        ('use "a.dta", clear', "not needed"),
        ("estimate af, level(90)", "level=…"),
        ("estimate af, by(country)", "by region"),
        ("drop age sex", "choose rows"),
        ("keep if age %in% c(1, 2)", "x in (1, 2)"),
        ("keep if !is.na(hb)", "missing(x)"),
        ("gen x = ln(hb)", "`log`"),
        ("keep if hb == NA", "`missing`"),
        ("survey pweight=weight", "`weight`"),
    ],
)
def test_a_habit_gets_the_afscript_form(habit, form):
    assert form in error(DEMO + habit).split("^\n")[-1]
