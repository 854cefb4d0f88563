import os
from pathlib import Path

import pytest
from helpers import DEMO, error, last, numbers, run
from two_by_two import AF, PEOPLE

from afscript.cli import main
from afscript.output.text import event_text

needs_links = pytest.mark.skipif(os.name == "nt", reason="Windows lets few users make symbolic links")


@pytest.fixture
def inside(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    Path("in.csv").write_text("x\n1\n")
    return tmp_path


@needs_links
def test_writing_stays_under_the_allowed_folders(inside):
    Path("out").symlink_to(inside)
    Path("link.csv").symlink_to(inside / "target.csv")
    for name in ("../x.csv", "out/x.csv", "link.csv", "new/../../x.csv", str(inside / "x.csv")):
        assert "--allow-write" in error(f'use "in.csv"; save "{name}"')
    assert not list(inside.glob("*.csv"))
    assert main(["-e", 'use "in.csv"; save "../x.csv"', "--allow-write", ".."]) == 0 and (inside / "x.csv").exists()


@needs_links
def test_a_file_that_was_read_is_never_overwritten(inside):
    Path("soft.csv").symlink_to("in.csv")
    os.link("in.csv", "hard.csv")
    for name in ("in.csv", "soft.csv", "hard.csv", "sub/../in.csv"):
        assert "was read by this run" in error(f'use "in.csv"; use demo; save "{name}"')
    Path("a.afs").write_text('history "a.afs"')
    assert main(["a.afs"]) == 1 and Path("a.afs").read_text("utf-8") == 'history "a.afs"'


@needs_links
def test_only_result_formats_are_written(inside):
    Path("fine.csv").symlink_to("setup.py")
    assert "does not write this kind" in error('use "in.csv"; save "setup.py"')
    assert "another kind of file" in error('use "in.csv"; save "fine.csv"')


@pytest.mark.parametrize("problem", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_earlier_file(inside, monkeypatch, problem):
    def fail(descriptor):
        raise problem

    Path("old.csv").write_text("earlier")
    monkeypatch.setattr(os, "fsync", fail)
    assert main(["-e", 'use demo; save "old.csv"']) in (1, 130)
    assert Path("old.csv").read_text("utf-8") == "earlier" and sorted(os.listdir()) == ["in.csv", "old.csv"]


def test_history_holds_imports_and_set_values(inside):
    Path("setup.afs").write_text(DEMO, "utf-8")
    script = 'let top = 59; import "setup.afs"; keep if age <= top; help; estimate af; history "a/b/h.afs"'
    assert main(["-e", script, "--set", "top=23"]) == 0
    assert (numbers(last('import "a/b/h.afs"')) == numbers(last(DEMO + "estimate af if age <= 23"))).all()


def test_export_writes_the_named_result_or_else_the_last():
    run(AF + 'estimate prevalence of y if place == "south"; export main "named.md"; export "last.md"', PEOPLE)
    assert "| north | a | 33.3 (13.8–48.4) | 100 |" in Path("named.md").read_text(encoding="utf-8")
    assert "| y | 40.0 (30.8–50.0) |" in Path("last.md").read_text(encoding="utf-8")


def test_save_writes_the_population_with_its_definitions_and_counts_the_rest():
    runtime = run(
        'drop if x == 2; define high x > 2; exposure m m == 2; save "d.csv"', {"x": [1, 2, 3], "m": [2, 1, 1]}
    )
    assert Path("d.csv").read_text("utf-8") == "x,m,high,m_data\n1,1,0,2\n3,0,1,1\n"
    assert "2 rows, 4 columns" in runtime.events[-1].text and "1 row outside" in runtime.events[-1].text


def test_looking_shows_the_population_and_says_whether_it_is_weighted():
    data = {"x": [1, 1, 2, None, 9], "g": list("abbba"), "w": [3, 1, 1, 3, 1]}
    runtime = run("survey weight=w; drop if x == 9; describe; summarize x; tab x; tab x g; list x if g == 'b'", data)
    described, summary, one_way, two_way, listing = runtime.events[-5:]
    assert all("weighted" in event_text(grid) for grid in runtime.events[-5:])
    assert (described.rows[0][0], described.rows[0][-1]) == ("x", "1")
    assert summary.rows == (("x", "3", "1", "1.333", "0.5774", "1", "1", "1", "2", "2"),)
    assert one_way.rows[0] == ("1", "2", "50.0", "50.0") and one_way.rows[2] == ("(missing)", "1", "25.0", "37.5")
    assert two_way.rows[-1] == ("Total", "1 (25.0%)", "3 (75.0%)", "4")
    assert listing.rows == (("2", "1"), ("3", "2"), ("4", "."))
