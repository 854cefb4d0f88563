"""`foreach` and `pool`, everywhere that the language lives."""

import json
from pathlib import Path

import numpy as np
import pytest
from helpers import DEMO, error, last, numbers, run, said, simulated
from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.document import Document

import afscript
from afscript.cli import main
from afscript.repl.completion import ScriptCompleter
from afscript.repl.place import is_complete
from afscript.syntax import sources
from afscript.syntax.formatter import format_source

LOOP = "foreach cut in (10, 15) {\n exposure iron ferritin < cut\n estimate af for iron adjust age\n}\n"
POOL = 'pool r in ("b", "a") {\n use "data/{r}.csv"\n survey weight=w cluster=psu strata=stratum\n define y\n'


@pytest.fixture
def surveys():
    Path("data").mkdir()
    for seed, name in enumerate("ab"):
        simulated(seed=seed).drop(columns="c" * seed or []).to_csv(f"data/{name}.csv", index=False)


def test_a_loop_equals_the_script_written_out():
    runtime = run(DEMO + LOOP + "estimate af for iron adjust age")
    merged, after = runtime.state.results["af1"], runtime.state.results["af2"]
    alone = [last(f"{DEMO}exposure iron ferritin < {cut}; estimate af for iron adjust age") for cut in (10, 15)]
    assert (numbers(merged) == np.vstack([numbers(one) for one in alone])).all()
    assert [row.group for row in merged.rows] == [{"cut": 10}] * 2 + [{"cut": 15}] * 2
    assert (numbers(after) == numbers(alone[1])).all()


def test_nested_loops_give_one_result_with_the_variables_first(capsys):
    script = "foreach a in 1..2 { foreach b in ('x', 'y') { estimate mean of hb by sex; display a * 2 as d } }"
    assert main(["-e", "use demo;" + script, "--format", "json"]) == 0
    mean, shown = json.loads(capsys.readouterr().out)["results"]
    assert list(mean["rows"][-1]["group"].items()) == [("a", 2), ("b", "y"), ("sex", "female")]
    assert len(mean["rows"]) == 8 and [row["estimate"] for row in shown["rows"]] == [2, 2, 4, 4]


def test_a_name_stands_wherever_the_variable_does():
    script = 'foreach v in (x, z) { estimate mean of v as m; export m "{v}.csv" }'
    result = last(script, {"x": [1, 3], "z": [10, 30]})
    assert [(row.group, row.term, row.estimate) for row in result.rows] == [({"v": "x"}, "x", 2), ({"v": "z"}, "z", 20)]
    assert result.title == "Mean of each v" and ",z,,20.0," in Path("z.csv").read_text("utf-8")


def test_a_failed_pass_is_named_and_changes_nothing():
    session = afscript.Session()
    session.run("use demo")
    with pytest.raises(afscript.AfscriptError, match="this arose in the pass with n = 30"):
        session.run("foreach n in (70, 30) { replace hb = 1; estimate mean of age; assert age < n }")
    assert session.data.hb.max() > 100 and not session.results


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("foreach a in 1..200 { foreach b in 1..200 { display a } }", "past the limit of 20,000 statements"),
        ("foreach a in 1..1e12 { display a }", "past the limit"),
        ("foreach a in (1, 1) { display a }", "has 1 twice"),
        ("foreach a in 3..1 { display a }", "runs upwards"),
        ("foreach a in (1, 2) { display a", "brace is never closed"),
        ("foreach a in (1, 2) {\n displya a\n}", "did you mean `display`"),
        ("display 1\n}", "ends no loop"),
        ("foreach x of varlist a b {", "a loop is: foreach"),
        ("use demo; pool a in (1, 2) { generate x = a }", "must load a survey"),
        ("pool country in (1, 2) { use demo }", "has a variable `country` already"),
        ("pool a in (1, 2) { use demo; exposure s i.ses base=a }", "its base differ"),
    ],
)
def test_bad_loops(script, words):
    assert words in error(script)


def test_pool_stacks_populations_and_definitions(surveys):
    script = POOL + "keep if age > 20; exposure e available(c, missing)}\nestimate prevalence by r"
    result = last(script)
    a = simulated(seed=0).query("age > 20")
    assert [(row.group["r"], row.term, row.n) for row in result.rows][:2] == [("a", "y", len(a)), ("a", "e", len(a))]
    assert result.rows[1].estimate == pytest.approx(np.average(a.c, weights=a.w)) and result.rows[3].estimate is None
    outside = 1200 - len(a) - len(simulated(seed=1).query("age > 20"))
    assert result.flow[:2] == (("read from 2 pooled surveys", 1200), ("left out by `keep if age > 20`", -outside))
    assert "`y` read `y`" in said(run(POOL + "}\nreplace y = 0"))


def test_the_paragraph_tells_each_pass():
    run(DEMO + LOOP + 'report "r.html"')
    page = Path("r.html").read_text("utf-8")
    assert "For cut = 15: The exposure iron was defined as <code>ferritin &lt; cut</code>, with cut = 15.</p>" in page


def test_check_and_explain(surveys, capsys):
    assert main(["check", "-e", POOL + "}\nestimate mean of c by r"]) == 0
    assert main(["check", "-e", POOL + "exposure c }"]) == 1
    assert "no variable `c` in b.csv" in capsys.readouterr().err
    assert main(["explain", "-e", DEMO + LOOP]) == 0
    assert "With cut = 15:\n       1. Define the exposure iron" in capsys.readouterr().out


def test_the_layout_of_loops():
    messy = "FOREACH a in(1,2){display a;foreach b in 1..2 { // why\n\ndisplay b}}\njoin 'f' on HV001 = V001"
    tidy = """foreach a in (1, 2) {
    display a
    foreach b in 1..2 {  // why

        display b
    }
}
join "f" on HV001=V001
"""
    assert format_source(sources.from_text(messy, "a")) == tidy == format_source(sources.from_text(tidy, "a"))


def test_history_replays_loops_from_another_folder(surveys):
    Path("more.afs").write_text("let top = 59; keep if age <= top")
    script = POOL + 'import "more.afs" }\nestimate prevalence by r'
    assert main(["-e", script + '; history "out/h.afs"', "--set", "top=30"]) == 0
    assert (numbers(last('import "out/h.afs"')) == numbers(last(script + " if age <= 30"))).all()


def test_the_prompt_carries_a_loop_on_and_completes_inside_it():
    assert not is_complete("foreach a in 1..2 {") and not is_complete("foreach a in 1..2 {\ndisplay a")
    assert is_complete("foreach a in 1..2 {\ndisplay a\n}")
    found = ScriptCompleter(lambda: None).get_completions(Document("pool a in 1..2 { calib"), CompleteEvent())
    assert [one.text for one in found] == ["calibrate"]
