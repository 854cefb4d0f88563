"""A session reads the columns of a wide file when they are first used."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from helpers import error, last, run
from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.document import Document

import afscript
from afscript.repl.completion import ScriptCompleter


def wide(name, prefix="v", start=0, rows=4):
    frame = pd.DataFrame(start + np.arange(rows)[:, None] + 1000.0 * np.arange(150)).add_prefix(prefix)
    frame.insert(0, "id", np.arange(rows, dtype=float)[::-1] if prefix != "v" else np.arange(rows, dtype=float))
    if name.endswith(".dta"):
        labels = {f"{prefix}7": {7000: "lowest"}}
        pyreadstat.write_dta(frame, name, column_labels={f"{prefix}7": "Water source"}, variable_value_labels=labels)
    else:
        frame.to_csv(name, index=False) if name.endswith(".csv") else frame.to_parquet(name)
    return frame


@pytest.mark.parametrize("suffix", [".dta", ".csv", ".parquet"])
def test_columns_that_come_late_equal_those_read_at_once(suffix):
    first, more, other = wide(f"a{suffix}"), wide(f"b{suffix}", start=4, rows=2), wide(f"c{suffix}", "w", rows=3)
    session = afscript.Session()
    for line in (f'use "a{suffix}"', "rename v3 third", f'append "b{suffix}"', f'join "c{suffix}" on id', "gen x = v9"):
        session.run(line)
    assert len(session._runtime.state.table.columns) < 10
    assert session.run("estimate mean of w100 as m")["m"].rows[0].estimate == pytest.approx(100_001.2)
    expected = pd.concat([first.rename(columns={"v3": "third"}), more]).merge(other, "left", "id")
    pd.testing.assert_frame_equal(session.data, expected.copy().assign(x=expected.v9))


@pytest.mark.parametrize("change", [lambda: wide("a.dta", start=1, rows=5), lambda: os.remove("a.dta")])
def test_a_file_that_has_changed_is_an_error_and_what_was_read_stays(change):
    wide("a.dta")
    session = afscript.Session()
    session.run('use "a.dta"; summarize v1')
    change()
    with pytest.raises(afscript.AfscriptError, match="a.dta has changed or gone since it was opened, so `v2`"):
        session.run("summarize v2")
    assert session.run("estimate mean of v1 as m")["m"].rows[0].estimate == 1001.5


def test_names_and_labels_are_there_before_the_columns():
    wide("a.dta")
    runtime = run('use "a.dta"; describe')
    assert not runtime.state.table.columns
    assert runtime.events[-1].rows[8] == ("v7", "", "Water source; 7000=lowest", "")
    completer, event = ScriptCompleter(lambda: runtime), CompleteEvent(completion_requested=True)
    for typed, offered in (("tabulate water", "v7"), ('keep if v7 == "', 'lowest"')):
        assert [one.text for one in completer.get_completions(Document(typed), event)] == [offered]


@pytest.mark.parametrize("version", [114, 118])
def test_a_wide_stata_file_is_counted_and_checked_without_reading_a_column(version):
    pd.DataFrame(np.arange(200.0 * 150).reshape(200, 150)).add_prefix("v").to_stata(
        "w.dta", write_index=False, version=version
    )
    table = run('use "w.dta"').state.table
    assert (table.size, len(table.columns), len(table.unread)) == (200, 0, 150)
    assert last('use "w.dta"; estimate mean of v0').rows[0].estimate == pytest.approx(150 * 99.5)
    Path("cut.dta").write_bytes(Path("w.dta").read_bytes()[:-2000])
    assert "truncated" in error('use "cut.dta"')
