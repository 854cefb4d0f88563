"""The Python calls, flags and exit statuses that the first release's docs/using.md names."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest
from helpers import command

import afscript
from afscript.cli import main

FIELDS = {"group", "term", "method", "estimate", "se", "lower", "upper", "n", "df", "note"}
SCRIPT = "let k = 1\ngenerate z = k * x\nestimate mean of z as main\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    Path("d.csv").write_text("x\n1\n2\n6\n")
    Path("s.afs").write_text(SCRIPT, "utf-8")
    Path("out.afs").write_text(SCRIPT + 'export "../t.csv"', "utf-8")


@pytest.mark.parametrize("start", [["s.afs"], ["run", "s.afs"], ["run", "-"], ["-e", SCRIPT], ["run", "-e", SCRIPT]])
def test_each_way_to_give_a_script(start, capsys, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(SCRIPT.encode())))
    assert main([*start, "--data", "d.csv", "--set", "k=10", "--format", "json"]) == 0
    (row,) = json.loads(capsys.readouterr().out)["results"][0]["rows"]
    assert (row["estimate"], row["n"]) == (pytest.approx(30), 3)


def test_allow_write_and_a_name_that_set_does_not_know(capsys):
    assert main(["out.afs", "--data", "d.csv"]) == 1 and not Path("../t.csv").exists()
    assert main(["out.afs", "--data", "d.csv", "--allow-write", ".."]) == 0
    assert pd.read_csv("../t.csv").estimate[0] == pytest.approx(3)
    assert main(["s.afs", "--data", "d.csv", "--set", "other=1"]) == 1 and "other" in capsys.readouterr().err


def test_fmt_check_only_reports():
    Path("f.afs").write_text("let  k=1 // why\n")
    assert main(["fmt", "--check", "f.afs"]) == 1 and Path("f.afs").read_text("utf-8") == "let  k=1 // why\n"
    assert main(["fmt", "f.afs"]) == 0 and Path("f.afs").read_text("utf-8").split() == [
        "let",
        "k",
        "=",
        "1",
        "//",
        "why",
    ]


def test_debug_shows_the_traceback():
    assert "Traceback" not in command("-e", "display (").stderr
    assert "Traceback" in command("-e", "display (", "--debug").stderr


def test_piped_lines_go_on_after_an_error():
    done = command(input="display nothing\ndisplay 111 * 3\n")
    assert done.returncode == 1 and "333" in done.stdout and "`nothing`" in done.stderr


@pytest.mark.parametrize(
    "call",
    [
        lambda **given: afscript.run(Path("out.afs").read_text("utf-8"), **given),
        lambda **given: afscript.run_file("out.afs", **given),
        lambda **given: afscript.Session(**given).run(Path("out.afs").read_text("utf-8")),
        lambda **given: afscript.Session(**given).run_file(Path("out.afs")),
    ],
)
def test_each_python_call_takes_data_set_and_allow_write(call):
    results = call(data=pd.DataFrame({"x": [1, 2, 6]}), set={"k": 10}, allow_write=[".."])
    assert list(results) == ["main"] and set(results["main"].table) >= FIELDS
    assert results["main"].table.estimate[0] == pytest.approx(30) == pd.read_csv("../t.csv").estimate[0]
    assert json.loads(results.to_json())["results"][0]["rows"][0]["estimate"] == pytest.approx(30)
    assert "30.00" in str(results) and any("t.csv" in line for line in results.log)


def test_a_session_gives_its_data_and_an_error_its_diagnostic():
    session = afscript.Session()
    session.run('use "d.csv"; keep if x > 1; define high x > 2')
    assert session.data.astype(float).to_dict("list") == {"x": [2, 6], "high": [0, 1]}
    with pytest.raises(afscript.AfscriptError) as caught:
        session.run("summarize hihg")
    found = caught.value.diagnostic
    assert "`hihg`" in found.message and found.span.text == "hihg" and "`high`" in found.hints[0]
