import ast
import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import DEMO, ROOT, command
from two_by_two import AF, NORTH, PEOPLE

from afscript.cli import main


def test_json_is_all_that_goes_to_standard_output():
    done = command("run", "-", "--format", "json", input=DEMO + "estimate af as main")
    whole = json.loads(done.stdout)
    result = whole["results"][0]
    assert whole["schema"] == 1 and "simulated" in done.stderr
    assert [result[name] for name in ("name", "kind", "line", "statement")] == ["main", "af", 3, "estimate af as main"]
    assert list(result["rows"][0]) == ["group", "term", "method", "estimate", "se", "lower", "upper", "n", "df", "note"]


def test_data_set_and_formats(tmp_path, capsys):
    (tmp_path / "d.csv").write_text("x\n4\n")
    (tmp_path / "s.afs").write_text("let k = 1\ndisplay x * k")
    for name, expected in {"text": "\n12\n", "csv": "display1,value,,12.0", "markdown": "| 12 |"}.items():
        assert main(["s.afs", "--data", "d.csv", "--set", "k=3", "--format", name]) == 0
        assert expected in capsys.readouterr().out


def test_each_format_prints_the_numbers_worked_out_by_hand(capsys):
    def printed(name):
        assert main(["-e", AF, "--data", "d.csv", "--format", name]) == 0
        return capsys.readouterr().out

    PEOPLE.to_csv("d.csv", index=False)
    assert "north a 33.3 13.8–48.4 8.6 100" in " ".join(printed("text").split())
    assert "| south | a | -25.0 (-47.0 to -6.3) | 100 |" in printed("markdown").splitlines()
    for row in (
        next(csv.DictReader(printed("csv").splitlines())),
        json.loads(printed("json"))["results"][0]["rows"][0],
    ):
        assert [float(row[name]) for name in ("estimate", "se", "lower", "upper")] == pytest.approx(NORTH, abs=1e-7)


def test_a_syntax_error_on_the_last_line_comes_before_the_first_runs(capsys):
    assert main(["run", "-e", "display 12345\ndisplay ("]) == 1
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize("arguments", [["run"], ["rnu", "x"], ["run", "x", "--format", "xml"], ["x.afs", "--set", "k"]])
def test_a_wrong_command_line_exits_with_2(arguments):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)


def test_check_reports_every_mistake_once(tmp_path, capsys):
    (tmp_path / "d.csv").write_text("hb,age\n1,2\n")
    script = 'use "d.csv"\ngen a = lgo(age)\ndefine y hbb<1\nexposure e a>1\nrename age years\nestimate af adjust age'
    assert main(["check", "-e", script]) == 1
    report = capsys.readouterr().err
    assert all(words in report for words in ("`lgo`", "`hbb`", "no variable `age`", "3 errors"))
    assert main(["check", "-e", DEMO + "estimate af adjust hb_adj"]) == 0


@pytest.mark.parametrize("arguments", [["--help"], ["explain", "-e", DEMO + "estimate af"]])
def test_syntax_and_plan_import_no_heavy_library(arguments):
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "afscript", *arguments], capture_output=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.decode().splitlines()}
    assert done.returncode == 0 and "afscript.cli" in imported
    assert not imported & {"pandas", "statsmodels", "numpy"}


def test_the_core_imports_nothing_from_the_other_folders():
    nodes = [node for path in (ROOT / "afscript/core").rglob("*.py") for node in ast.walk(ast.parse(path.read_bytes()))]
    modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    modules |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    own = {module for module in modules if module.startswith("afscript")}
    assert own and all(module.startswith("afscript.core") for module in own)


@pytest.mark.parametrize("name", ["csv", "markdown", "json"])
def test_a_results_warnings_go_to_standard_error(name, tmp_path, capsys):
    (tmp_path / "d.csv").write_text("y,a\n" + "1,1\n1,0\n0,0\n" * 20, "utf-8")
    script = 'use "d.csv"; define anemia y == 1; exposure a; estimate af as main'
    assert main(["-e", script, "--format", name]) == 0
    printed = capsys.readouterr()
    assert "warning: result `main`: Separation by `a`" in printed.err and "warning: result" not in printed.out


def test_the_language_server_names_its_extra(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "pygls", None)
    assert main(["lsp", "--stdio"]) == 1
    assert 'pip install ".[editor]"' in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "encoding"), [("Анемия", "cp1251"), ("贫血患病率", "gbk"), ("فقر الدم", "cp1256"), ("빈혈", "cp949")]
)
def test_a_script_in_another_alphabets_code_page_is_not_misread_in_silence(words, encoding, capsys):
    Path("a.afs").write_bytes(content := f'use  demo\nlabel hb "{words}"\ncount\n'.encode(encoding))
    assert main(["a.afs"]) == 0
    assert capsys.readouterr().err.count("warning: a.afs is not UTF-8") == 1
    assert main(["fmt", "a.afs"]) == 1 and "a.afs:2:" in capsys.readouterr().err
    assert Path("a.afs").read_bytes() == content


def test_a_western_script_in_its_code_page_gets_no_warning(capsys):
    Path("a.afs").write_bytes("use  demo\nlabel hb “Été… à São Tomé, inflamação”\n".encode("cp1252"))
    assert main(["a.afs"]) == 0 and not capsys.readouterr().err
    assert main(["fmt", "a.afs"]) == 0 and "read as Windows-1252" in capsys.readouterr().err
    assert Path("a.afs").read_text("utf-8") == 'use demo\nlabel hb "Été… à São Tomé, inflamação"\n'
