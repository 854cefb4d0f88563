import numpy as np
import pandas as pd
import pytest
from helpers import DEMO, error, run, said

from afscript.diagnostics import AfscriptError
from afscript.syntax import sources
from afscript.syntax.tree import Name


def column(runtime, name):
    found = runtime.state.column(Name(runtime.done[0].statement.span, name))
    return [found.plain(value) for value in found.values]


def test_join_keeps_every_row_and_counts_the_rest(tmp_path):
    (tmp_path / "b.csv").write_text("ID,k,v,x\n2,a,20,0\n1,a,10,0\n1,b,11,0\n,a,99,0\n")
    runtime = run('join "b.csv" on id k', {"id": [1, 2, 3, None], "k": list("aaaa"), "x": [5, 6, 7, 8]})
    assert column(runtime, "v") == [10, 20, None, None] and column(runtime, "x") == [5, 6, 7, 8]
    assert "matched 2 of the 4 rows in use; 2 of its own 4 rows have no partner" in said(runtime)
    assert "kept as they were: `x`" in said(runtime)
    assert "id = 1 is in rows 2 and 3" in error('join "b.csv" on id', {"id": [1]})


def test_append_stacks_by_name(tmp_path):
    (tmp_path / "b.csv").write_text("X,t,new\n3,a,1\n")
    runtime = run('append "b.csv"', {"x": [1, 2], "t": ["z", "a"]})
    assert [column(runtime, name) for name in ("x", "t", "new")] == [[1, 2, 3], ["z", "a", "a"], [None, None, 1]]
    assert "put `append` before" in error('survey weight=x; append "b.csv"', {"x": [1]})


def test_keep_and_drop_differ_on_missing_and_keep_all_restores():
    data = {"x": [1, 2, np.nan]}
    assert list(run("keep if x == 1", data).state.population) == [True, False, False]
    assert list(run("drop if x != 1", data).state.population) == [True, False, True]
    assert run("keep if x == 1; keep all", data).state.population.all()


def test_generate_replace_rename():
    runtime = run("gen y = x * 2 if x > 1; replace x = 0 if y == 4; rename x z", {"x": [1, 2, 3]})
    assert column(runtime, "y") == [None, 4, 6] and column(runtime, "z") == [1, 0, 3]
    assert "already" in error("gen x = 1", {"x": [1]})


def test_a_definition_reads_the_column_of_its_own_name_each_time():
    runtime = run("exposure m m == 2; exposure m m == 2", {"m": [1, 2]})
    assert column(runtime, "m") == [0, 1]


def test_a_change_under_a_definition_is_pointed_out():
    assert "`low` read `x` before this change" in said(run("define low x < 2; replace x = 0", {"x": [1, 2]}))


def test_a_change_under_the_design_is_pointed_out():
    assert "the design read `w` before this change" in said(run("survey weight=w / 2; replace w = 1", {"w": [1, 2]}))


def test_other_codings_are_refused_with_their_values():
    assert "it holds 1 and 2" in error("exposure sex", {"sex": [1, 2]})
    assert "it holds no and yes" in error("define ill", {"ill": ["yes", "no"]})


def test_codes_for_no_answer_are_pointed_out():
    answer = pd.Categorical(["yes", "no", "refused"], categories=["yes", "no", "refused"])
    assert "3 (refused) in 1 row" in said(run("exposure smokes x == 1", {"x": answer}))


def test_altitude_in_both_units_with_the_unit_check():
    for unit in (1, 10):
        data = {"hb": np.array([120, 120, 999, 130]) / unit, "altitude": [1000, 3000, 0, np.nan]}
        runtime = run(f"define anemia hb < {110 / unit} by altitude", data)
        assert column(runtime, "anemia") == [0, 1, None, None]
        assert column(runtime, "hb_adj")[1] == pytest.approx((120 - 0.22 * 9.9**2 + 0.32 * 9.9) / unit)
        assert "1 outside" in said(runtime) and "1 made missing for a missing altitude" in said(runtime)
        assert f"write the cut-off as {110 // unit}" in error(f"define anemia hb < {11 * unit} by altitude", data)


def test_assert_looks_at_the_population():
    run("keep if x < 3; assert x != 3", {"x": [1, 3]})
    assert "first in row 2: x = 3" in error("assert x != 3", {"x": [1, 3]})


def test_a_failed_statement_leaves_the_session_as_it_was(tmp_path):
    (tmp_path / "half.afs").write_text("keep if age < 12; let k = 1; exposure bad sex")
    runtime = run(DEMO)
    state, scope = runtime.state, runtime.scope
    with pytest.raises(AfscriptError):
        runtime.run(sources.from_text('import "half.afs"', "x"))
    assert runtime.state is state and runtime.scope is scope
