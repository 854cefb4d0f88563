import dataclasses

import pytest
from helpers import DEMO, error, last, run

from afscript.diagnostics import AfscriptError
from afscript.plan.explain import explain
from afscript.plan.planner import plan, plan_script
from afscript.syntax import sources


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("keep if x", "no data is loaded"),
        (DEMO + "estimate fa", "no kind of estimate `fa`"),
        (DEMO + "estimate af metod=average", "did you mean `method`"),
        (DEMO + "estimate af level=0.95", "from 10 to 99.99"),
        (DEMO + "estimate af level=90 level=95", "set twice"),
        (DEMO + "estimate af adjust age adjust sex", "stands twice"),
        (DEMO + "estimate af for irn", "did you mean `iron`"),
        (DEMO + "estimate af for iron IRON", "named twice"),
        (DEMO + "estimate af adjust log(age)", "is no term"),
        (DEMO + "estimate af crude adjust age", "does not go with"),
        (DEMO + "define severe hb<70; estimate af", "several outcomes"),
        (DEMO + "use demo; estimate af", "no outcome is defined"),
        (DEMO + "exposure joint crp>1", "choose another name"),
        (DEMO + "keep if hb < .", "not missing(x)"),
        (DEMO + "define x hb<110 and age<12 by altitude", "adjusts one value"),
        ("function f(x) = g(x); function g(x) = f(x); display f(1)", "f → g → f"),
        ("function f(x) = x; display f(1, 2)", "takes 1 argument"),
        ("display case(1, 2, 3, 4)", "can't take 4 arguments"),
        ("display lgo(2)", "did you mean `log`"),
        ("display main.iron", "no result `main`"),
        ("let folder = data", "text goes in quotes"),
        ('use "{nowhere}.csv"', "no constant `nowhere`"),
        ("import woh2011", "did you mean `who2011`"),
    ],
)
def test_mistakes_found_before_any_data(script, words):
    assert words in error(script)


def test_imports_in_a_circle(tmp_path):
    (tmp_path / "a.afs").write_text('import "b.afs"')
    (tmp_path / "b.afs").write_text('do "a.afs"')
    assert "a.afs → b.afs → a.afs" in error('import "a.afs"')


def test_paths_are_relative_to_the_script_that_holds_them(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/a.afs").write_text('use "x.csv"')
    (tmp_path / "sub/x.csv").write_text("v\n7\n")
    assert last('import "sub/a.afs"; display v').rows[0].estimate == 7


def test_results_are_named_by_kind_and_count():
    names = run(DEMO + "estimate af; estimate af as main; estimate af; display main.iron").state.results
    assert list(names) == ["af1", "main", "af2", "display1"]


def test_set_overrides_let_and_a_misspelt_one_is_refused():
    script = [sources.from_text("let cutoff = 110; display cutoff", "a")]
    assert plan_script(script, {"cutoff": "105"}).steps[-1].value.value.value == 105
    with pytest.raises(AfscriptError, match="did you mean `cutoff`"):
        plan_script(script, {"cutof": "105"})
    with pytest.raises(AfscriptError, match="is a number"):
        plan_script(script, {"cutoff": "10,5"})


def test_the_plan_is_immutable_and_explains_itself():
    made = plan(sources.from_text(DEMO + "estimate af adjust age i.region by country", "a.afs"))
    with pytest.raises(dataclasses.FrozenInstanceError):
        made.steps[0].file = None
    text = explain(made)
    for words in ("altitude (who2011", "in one model: iron and inflammation", "method = average (default)", "a.afs:3"):
        assert words in text
