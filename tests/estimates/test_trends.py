from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import error, last, numbers, run
from simulate_trends import beside_truth, world

from afscript.core.burden.trends.inputs import Records
from afscript.estimates.burden.trends.estimate import prepare
from afscript.output.text import result_text
from afscript.plan.planner import plan
from afscript.syntax.sources import from_text
from afscript.workspace.state import Context

TABLES = world()
FIT = 'estimate trends countries="countries.csv" individuals="records.csv" group=women adjust income'


def saved(**changes):
    tables = {name: changes.get(name, lambda table: table)(table.copy()) for name, table in TABLES.items()}
    for name, table in tables.items():
        table.to_csv(f"{name}.csv", index=False)
    return 'use "summaries.csv"\n' + FIT


def prepared(**changes):
    runtime = run(saved(**changes).split("\n")[0])
    return prepare(plan(from_text(FIT, "a"), runtime.scope).steps[0], Context(runtime.state, runtime.watcher))


def cell(row, name, value):
    return lambda table: table.assign(**{name: table[name].mask(table.index == row, value)})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"summaries": cell(2, "country", "Nortia 1")}, ["summaries.csv, row 3", "did you mean `Northia 1`"]),
        ({"records": cell(4, "year", 1999)}, ["records.csv, row 5", "outside the years"]),
        (
            {"countries": cell(13, "income", np.nan)},
            ["countries.csv, row 14", "`income` is missing for Northia 2 in 2006"],
        ),
        ({"countries": lambda t: t.drop(13)}, ["no row for Northia 2 in 2006"]),
        ({"countries": cell(1, "region", "Southia")}, ["countries.csv, row 2", "another `region`"]),
        ({"countries": lambda t: t.assign(above_1500m=30)}, ["countries.csv, row 1", "not a per cent"]),
        ({"countries": lambda t: t.drop(columns="births")}, ["does not separate pregnant women"]),
        ({"summaries": cell(2, "value", 45)}, ["summaries.csv, row 3", "0.45"]),
        ({"summaries": cell(0, "value", 11.2)}, ["summaries.csv, row 1", "g/dL"]),
        ({"summaries": cell(2, "cutoff", 11)}, ["summaries.csv, row 3", "g/dL"]),
        ({"records": lambda t: t.assign(hb=t.hb / 10)}, ["records.csv, row 4,801", "`Eastia 1 2010` is in g/dL"]),
        ({"summaries": cell(1, "value", 0.99)}, ["summaries.csv, row 3", "falls as the cut-off rises"]),
        ({"summaries": lambda t: pd.concat([t[:3], t[1:]])}, ["summaries.csv, row 4", "repeats", "of row 2"]),
        ({"summaries": lambda t: t.drop(columns="value")}, ["no column `value`"]),
        (
            {
                "summaries": lambda t: t.assign(altitude_adjusted=0),
                "countries": lambda t: t.assign(above_1000m=0.5, above_1500m=0.3, above_2000m=0.1),
            },
            ["records.csv, row 4,801", "individual sources with altitudes"],
        ),
    ],
)
def test_bad_input_is_refused_with_its_table_and_row(changes, words):
    message = error(saved(**changes))
    assert all(word in message for word in words), message


def test_where_the_draws_may_go_is_checked_first():
    assert "--allow-write" in error(saved() + ' save="/draws.npz"')
    assert "end the name with .npz" in error(saved() + ' save="draws.csv"')


def test_records_are_scaled_and_every_row_left_out_is_counted():
    found = prepared(records=lambda t: cell(4800, "hb", 999)(cell(4801, "pregnant", np.nan)(t)))
    assert "1 outside 25–200 g/L, 1 missing pregnant" in found.facts["Records"]
    first = [part for part in found.sources.parts if isinstance(part, Records)][:2]
    assert sum(part.weights.sum() for part in first) == pytest.approx(598 / found.sources.design_effects[0])


def test_unadjusted_summaries_from_high_countries_are_corrected():
    high = {name: 0.1 + 0.05 * number for number, name in enumerate(TABLES["countries"].country.unique())}

    def shares(table):
        share = table.country.map(high)
        return table.assign(above_1000m=share, above_1500m=0.1, above_2000m=share**2)

    def heights(table):
        altitude = np.where(table.index % 100 < 100 * table.country.map(high), 2000, 0)
        return table.assign(altitude=altitude, hb=table.hb + (altitude > 0) * 7.4712)

    before = prepared().sources.parts[-1]
    after = prepared(
        countries=shares, records=heights, summaries=lambda t: t.assign(altitude_adjusted=0)
    ).sources.parts[-1]
    assert before.values[0] - after.values[0] == pytest.approx(7.4712 * high[before.source.name[:-5]], abs=0.1)
    assert (after.values[2:] > before.values[2:]).all() and (after.variance > before.variance).all()


def test_records_without_pregnancy_status_enter_as_mixed_summaries():
    part = prepared(records=lambda t: t.drop(columns="pregnant")).sources.parts[0]
    assert not isinstance(part, Records) and part.pregnant == pytest.approx(32 / 52.18 / 9, rel=1e-3)


@pytest.mark.bayes
def test_the_fit_holds_the_truth_and_its_draws_can_be_saved(monkeypatch):
    result = last(saved() + ' draws=200 save="fit.npz"; plot; plot "f.png"; export "t.docx"; report "r.html"')
    both = beside_truth(table := result.table, TABLES["truth"])
    assert len(both) == len(TABLES["truth"]) and 0.88 < both.holds.mean() <= 1
    widths = both.groupby(["term", "surveyed"]).width.mean().unstack()
    assert (widths[False] > 1.5 * widths[True]).all() and widths[True]["anemia"] < 0.2

    wide = table[table.country.notna()].pivot(
        index=["country", "year"], columns=["term", "pregnant"], values="estimate"
    )
    assert (wide["severe"] < wide["anemia"]).all().all()
    np.testing.assert_allclose(wide["anemia_affected"][[0, 1]].sum(axis=1), wide["anemia_affected"]["all"])
    globe = table.query("region == 'World' and term == 'anemia_affected' and pregnant == 'all'")
    np.testing.assert_allclose(globe.estimate, wide["anemia_affected"]["all"].groupby("year").sum())
    assert "WAIC" in result_text(result) and Path("f.png").stat().st_size > 10_000

    monkeypatch.setattr("afscript.estimates.burden.bayesian.find_spec", lambda name: None)
    np.testing.assert_array_equal(numbers(last(saved() + ' load="fit.npz"')), numbers(result))
    assert (
        len(last(saved() + ' load="fit.npz" years=2010 level=80; plot "g.svg" only="Northia 1"').rows)
        < len(result.rows) / 11
    )
    assert "other sources" in error(saved(summaries=cell(0, "value", 120.5)) + ' load="fit.npz"')


@pytest.mark.bayes
def test_the_capillary_offset_is_recovered_for_children():
    tables = world("children", years=6, people=2000, seed=2)
    capillary = tables["summaries"].groupby("source").ngroup() % 2
    summaries = tables["summaries"].assign(capillary=capillary)
    summaries.loc[summaries.statistic == "mean", "value"] -= 6 * capillary
    summaries["cutoff"] -= 6 * capillary
    tables["countries"].to_csv("c.csv", index=False)
    offset = last('estimate trends countries="c.csv" adjust income draws=150', summaries).rows[-2]
    assert offset.term == "capillary_offset" and abs(offset.estimate - 6) < 3 * offset.se < 4
