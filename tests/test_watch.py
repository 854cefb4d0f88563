"""`--watch`, with the user's saves made while it pauses, so that nothing depends on the clock."""

import os
from pathlib import Path
from types import SimpleNamespace

import pytest

from afscript.cli import main
from afscript.output.terminal import Terminal
from afscript.runtime import watch


@pytest.fixture
def watched(monkeypatch, capsys):
    """Makes each save after five quiet looks, then presses Ctrl-C. Gives each run's output and errors."""

    def session(arguments, *saves):
        waiting, runs, looks = list(saves), [], []

        def pause(_):
            out, err = capsys.readouterr()
            if "watching" in err:
                runs.append((out.splitlines(), err))
                looks.clear()
                assert len(runs) < 10, "it runs without end"
            looks.append(1)
            if len(looks) % 5 == 0:
                if not waiting:
                    raise KeyboardInterrupt
                waiting.pop(0)()

        monkeypatch.setattr(watch, "time", SimpleNamespace(sleep=pause, strftime=lambda _: "12:00:00"))
        assert main(["run", *arguments.split(), "--watch"]) == 130
        return runs

    return session


def save(name, text):
    return lambda: Path(name).write_text(text, "utf-8")


def test_the_script_an_import_and_the_data_each_start_a_run(watched):
    def by_rename():
        Path("new").write_text("x\n7\n")
        before = os.stat("d.csv")
        os.utime("new", ns=(before.st_atime_ns, before.st_mtime_ns))
        os.replace("new", "d.csv")

    script = 'import "k.afs"; use "d.csv"; display x * k'
    for name, text in {"a.afs": script, "k.afs": "let k = 2", "d.csv": "x\n3\n"}.items():
        save(name, text)()
    runs = watched("a.afs", save("k.afs", "let k = 10"), by_rename, save("other", ""), save("a.afs", script + " + 1"))
    assert [out[-1] for out, _ in runs] == ["6", "30", "70", "71"]
    assert "d.csv changed" in runs[2][1]


def test_errors_and_missing_files_are_outlasted_and_nothing_is_left_over(watched):
    runs = watched(
        "a.afs",
        save("a.afs", "display ("),
        save("a.afs", 'let k = 2; use "d.csv"; display x * k'),
        save("d.csv", "x\n4\n"),
        save("a.afs", "display k"),
    )
    assert ["error" in err for _, err in runs] == [True, True, True, False, True]
    assert "no file a.afs" in runs[0][1] and "no file d.csv" in runs[2][1] and runs[3][0][-1] == "8"


def test_its_own_files_start_no_run(watched):
    save("a.afs", 'let f = "x.csv"; use demo; save "{f}"; use "{f}"; save "last.csv"')()
    runs = watched("a.afs --set f=own.csv", save("last.csv", ""))
    assert len(runs) == 1 and "error" not in runs[0][1] and Path("own.csv").exists()


def test_a_file_from_set_may_turn_up_in_the_working_folder(watched):
    Path("sub").mkdir()
    save("sub/a.afs", 'let f = "x.csv"; use "{f}"; display x')()
    assert watched("sub/a.afs --set f=d.csv", save("d.csv", "x\n4\n"))[1][0][-1] == "4"


def test_a_save_during_a_run_is_not_lost(watched, monkeypatch):
    show, saves = Terminal.show, [save("a.afs", "display 22")]
    monkeypatch.setattr(Terminal, "show", lambda self, event: (show(self, event), saves and saves.pop()()))
    save("a.afs", "display 1")()
    assert [out for out, _ in watched("a.afs")] == [["1"], ["22"]]


@pytest.mark.parametrize("script", [["-"], ["-e", "display 1"]])
def test_it_needs_a_file(script, capsys):
    with pytest.raises(SystemExit, match="2"):
        main([*script, "--watch"])
    assert "needs a script in a file" in capsys.readouterr().err
