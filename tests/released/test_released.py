"""What the first release ran or wrote still runs or opens, with the same results.

Commit ac29ef0 wrote each NAME.json (`afscript NAME.afs --format json`), simulated_saved.parquet (`save`) and
simulated_draws.npz (`estimate trends save=`). They stand for files that users hold: never write them again.
All the data are simulated.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import afscript
from afscript.cli import main

HERE = Path(__file__).parent
SCRIPTS = ["statements", "columns", "functions", "lets", "saved", "draws"]
WORDING = {"title", "notes", "note", "warnings", "step"}
SAVED = 'use "simulated_saved.parquet"\n'


@pytest.fixture(autouse=True)
def files(tmp_path):
    shutil.copytree(HERE, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.py", "__pycache__"))


def assert_kept(old, new, place="", wording=False):
    """Fields may be added and sentences reworded. No field goes, and no number or name changes."""
    if wording:
        assert old is None or type(new) is type(old), place
    elif isinstance(old, dict):
        assert set(old) <= set(new), place
        # `display` had no interval then, and gives one now.
        gained = (
            {"se", "lower", "upper", "df"}
            if old.get("term") == "value"
            else {"level"}
            if old.get("kind") == "display"
            else set()
        )
        for name in old.keys() - {name for name in gained if old[name] is None}:
            assert_kept(old[name], new[name], f"{place}/{name}", name in WORDING or place.endswith("/facts"))
    elif isinstance(old, list):
        assert len(new) == len(old), place
        for number, pair in enumerate(zip(old, new)):
            assert_kept(*pair, f"{place}/{number}")
    else:
        assert new == (pytest.approx(old, rel=1e-6, abs=1e-9) if isinstance(old, float) else old), place


@pytest.mark.parametrize("name", SCRIPTS)
def test_scripts_give_the_same_json_and_no_new_warning(name, capsys):
    old = json.loads((HERE / f"{name}.json").read_text(encoding="utf-8"))
    assert main([f"{name}.afs", "--format", "json"]) == 0
    printed = capsys.readouterr()
    assert_kept(old, json.loads(printed.out))
    # So few draws did not converge, and the first release said so too.
    assert name == "draws" or "warning:" not in printed.err


@pytest.mark.parametrize("name", SCRIPTS)
def test_scripts_pass_check_and_mean_the_same_after_fmt(name, capsys):
    assert [main([word, f"{name}.afs"]) for word in ("check", "explain", "fmt")] == [0, 0, 0]
    assert main(["fmt", "--check", f"{name}.afs"]) == 0
    capsys.readouterr()
    assert main([f"{name}.afs", "--format", "json"]) == 0
    old = json.loads((HERE / f"{name}.json").read_text(encoding="utf-8"))["results"]
    new = json.loads(capsys.readouterr().out)["results"]
    assert_kept([result["rows"] for result in old], [result["rows"] for result in new])


def test_a_saved_file_keeps_its_labels_titles_and_leading_zeros():
    shown = repr(afscript.run(SAVED + "list id sex ses country rows=2"))
    assert [line.split()[-4:] for line in shown.splitlines() if "north" in line] == [
        ["0004", "female", "low", "north"],
        ["0005", "female", "middle", "north"],
    ]
    afscript.run(SAVED + 'save "again.dta"')
    with pd.read_stata("again.dta", iterator=True, convert_categoricals=False) as stata:
        assert list(stata.read().ses[:2]) == [0, 10]
        assert stata.variable_labels()["hb"] == "Haemoglobin, g/L (simulated)"
        assert {0: "low", 10: "middle", 20: "high"} in stata.value_labels().values()


@pytest.mark.parametrize("again", ["define low hb_adj < 110 by altitude", "adjust ferritin_adj by crp reference=women"])
def test_a_saved_file_remembers_what_was_adjusted(again):
    with pytest.raises(afscript.AfscriptError, match="adjusted for .* already"):
        afscript.run(SAVED + again)


def test_saved_draws_are_refused_for_other_sources():
    surveys = Path("simulated_surveys.csv")
    surveys.write_text(surveys.read_text("utf-8").replace("104.2", "104.3"), "utf-8")
    with pytest.raises(afscript.AfscriptError, match="other sources"):
        afscript.run_file("draws.afs")
