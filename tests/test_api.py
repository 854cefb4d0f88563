import json

import pandas as pd
import pytest
from helpers import SURVEY, simulated
from IPython.core.interactiveshell import InteractiveShell
from two_by_two import AF, NORTH, PEOPLE, SOUTH

import afscript


def test_run_gives_tables_with_the_json_fields_and_leaves_the_frame():
    frame = simulated()
    results = afscript.run(SURVEY + "replace age = 0; estimate af as main; estimate af by group", data=frame)
    pd.testing.assert_frame_equal(frame, simulated())
    rows = json.loads(results.to_json())["results"][0]["rows"]
    assert list(results["main"].table) == list(rows[0])
    assert list(results["main"].table.estimate) == [row["estimate"] for row in rows]
    assert set(results["af1"].table["group_group"]) == {1, 2, 3}
    assert "600 rows" in results.log[0] and "<table>" in results._repr_html_() and "joint" in repr(results["main"])


def test_the_table_holds_the_numbers_worked_out_by_hand():
    table = afscript.run(AF, PEOPLE)["main"].table.query("term == 'a'")
    assert list(table.place) == ["north", "south"] and list(table.n) == [100, 100]
    assert table[["estimate", "se", "lower", "upper"]].values.ravel() == pytest.approx(NORTH + SOUTH, abs=1e-7)


def test_a_session_keeps_its_state_and_its_own_copy(tmp_path):
    frame = pd.DataFrame({"x": [2.0]})
    session = afscript.Session(frame, set={"k": 5})
    frame.loc[0, "x"] = 100
    session.run("let k = 1; generate y = k * x")
    with pytest.raises(afscript.AfscriptError) as caught:
        session.run("\ndisplay z")
    assert (caught.value.diagnostic.span.line, caught.value.diagnostic.span.column) == (2, 9)
    (tmp_path / "a.afs").write_text("display y as out")
    assert session.run_file("a.afs")["out"].rows[0].estimate == session["out"].rows[0].estimate == 10
    assert afscript.run_file(tmp_path / "a.afs", data=session.data)["out"].table.estimate[0] == 10


def test_errors_are_one_type_and_warnings_reach_the_caller():
    for call in (lambda: afscript.run_file("none.afs"), lambda: afscript.run("", data=[1]), lambda: afscript.run("(")):
        with pytest.raises(afscript.AfscriptError):
            call()
    with pytest.warns(afscript.AfscriptWarning, match="no finite number"):
        afscript.run("display log(0)")


def test_the_cell_magic(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    shell = InteractiveShell.instance()
    try:
        shell.user_ns["frame"] = simulated()
        shell.run_cell("%load_ext afscript")
        shell.run_cell("%%afs frame\n" + SURVEY)
        assert "<table>" in shell.run_cell("%%afs\nestimate af").result._repr_html_()
        shell.run_cell("%%afs\nestimate af adjust agee")
    finally:
        InteractiveShell.clear_instance()
    shown = capsys.readouterr().out
    assert "did you mean `age`" in shown and "Traceback" not in shown
