"""Windows, simulated: its console functions are stand-ins, and its pipes are decoded as PowerShell would."""

import ast
import io
import json
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from helpers import ROOT
from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.document import Document
from two_by_two import AF, PEOPLE

from afscript.cli import main
from afscript.output import console
from afscript.repl.completion import ScriptCompleter


@pytest.fixture
def piped(monkeypatch):
    """The bytes that a run sends down a pipe, from a console with this code page."""
    PEOPLE.replace({"north": "Côte", "south": "Юг"}).to_csv("d.csv", index=False)
    for name in ("PYTHONIOENCODING", "PYTHONUTF8", "MSYSTEM"):
        monkeypatch.delenv(name, raising=False)

    def run(page, format):
        monkeypatch.setattr(console, "_kernel", lambda: page and SimpleNamespace(GetConsoleOutputCP=lambda: page))
        out, into = os.pipe()
        with open(into, "w") as stream, monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", stream)
            assert main(["-e", AF, "--data", "d.csv", "--format", format]) == 0
        with open(out, "rb") as stream:
            return stream.read()

    return run


def test_piped_text_is_legible_in_the_code_page(piped):
    western, russian = piped(437, "text").decode("cp437"), piped(866, "text").decode("cp866")
    assert "Côte a 33.3 13.8-48.4 8.6 100" in " ".join(western.split()) and r"\u042e\u0433" in western
    assert western.replace("ô", "").isascii() and "Юг" in russian
    assert "| C&#244;te | a | 33.3 (13.8-48.4) | 100 |" in piped(437, "markdown").decode("ascii")


@pytest.mark.parametrize("page", [None, 65001])
def test_a_reader_of_utf8_gets_it(piped, page):
    assert "Côte a 33.3 13.8–48.4" in " ".join(piped(page, "text").decode().split())


def test_json_and_csv_keep_their_values(piped, capsys):
    rows = json.loads(piped(437, "json").decode("cp437"))["results"][0]["rows"]
    assert {level for row in rows for level in row["group"].values()} == {"Côte", "Юг"}
    assert ",Юг," in piped(437, "csv").decode() and "would read as cp437" in capsys.readouterr().err


@pytest.mark.parametrize(("is_console", "is_new"), [(True, True), (True, False), (False, True)])
def test_colour_goes_only_to_a_console_that_takes_it(monkeypatch, capsys, is_console, is_new):
    asked = []

    def get_mode(handle, mode):
        mode.contents.value = 3
        return is_console

    def set_mode(handle, mode):
        asked.append((handle.value, mode))
        return is_new

    kernel = SimpleNamespace(GetStdHandle=lambda number: -number, GetConsoleMode=get_mode, SetConsoleMode=set_mode)
    monkeypatch.setattr(console, "_kernel", lambda: kernel)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "")
    monkeypatch.setenv("NO_COLOR", "")
    assert main(["-e", "display ("]) == 1
    assert ("\x1b[" in capsys.readouterr().err) == (is_console and is_new)
    assert asked == [(12, 7)] * is_console


@pytest.mark.parametrize("command", ["-", "repl"])
@pytest.mark.parametrize("start", ["", "\ufeff", "\n", "// " + "Ж" * 90 + "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-8"])
def test_a_piped_script_may_be_utf16(monkeypatch, capsys, command, start, encoding):
    script = start + 'display "Њé"\r\ndisplay (6 *\r\n7)\r\n'  # one byte of Њ is that of a line end
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(script.encode(encoding))))
    assert main([command]) == 0
    assert capsys.readouterr().out.split() == ["Њé", "42"]


def test_tab_completes_after_a_backslash():
    def found(text):
        return [one.text for one in ScriptCompleter(lambda: None).get_completions(Document(text), CompleteEvent())]

    Path("data/new").mkdir(parents=True)
    Path("data/new/kids.csv").touch()
    assert found('use "data\\') == ["data\\new\\"]
    assert found('use "data/new\\k') == ['data/new\\kids.csv"']


def test_nothing_unix_only_is_imported_without_a_condition():
    unix = {"pexpect", "resource", "pty", "fcntl", "termios", "tty", "pwd", "grp", "readline", "curses"}
    for path in (*ROOT.glob("afscript/**/*.py"), *ROOT.glob("tests/**/*.py")):
        for node in ast.parse(path.read_bytes()).body:
            if isinstance(node, ast.Import | ast.ImportFrom):
                names = [node.module] if isinstance(node, ast.ImportFrom) else [one.name for one in node.names]
                assert not unix & set(names), path
