"""One simulated table gives the same estimates in every format and representation, however it is put together."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
from helpers import last, run

import afscript

DISTRICTS = ["coast", "hills", "lake", "plain"]
ALTITUDE = dict(zip(DISTRICTS, [10.0, 1900, 1100, 400]))
WAYS = [
    *[("codes", suffix) for suffix in ("dta", "sav")],
    *[("factor", suffix) for suffix in ("rds", "parquet")],
    *[("text", suffix) for suffix in ("csv", "xlsx", "dta", "sav", "xpt", "rds", "parquet")],
]
SCRIPT = """
survey weight=w cluster=psu
generate score = x + altitude / 1000 + 10 * (sick == "yes") + 100 * (district == "lake")
estimate mean of score by district
"""


def simulate(random, size=120):
    frame = pd.DataFrame({"id": 404202201000100.0 + np.arange(size), "psu": random.integers(1, 13, size) * 1.0})
    frame["district"], frame["sick"] = random.choice(DISTRICTS, size), random.choice(["no", "yes"], size)
    return frame.assign(w=random.uniform(0.5, 3, size).round(3), x=random.normal(size=size).round(3))


def write(frame, stem, way, random):
    """Each file has only the levels that it uses, in an order and with codes of its own."""
    (form, suffix), frame, labels = way, frame.reset_index(drop=True), {}
    for name in frame.columns.intersection(["district", "sick"]):
        levels = random.permutation(sorted(set(frame[name]))).tolist()
        if form == "codes":
            labels[name] = dict(enumerate(levels, int(random.integers(0, 3))))
            frame[name] = frame[name].map({label: float(code) for code, label in labels[name].items()})
        else:
            frame[name] = pd.Categorical(frame[name], levels) if form == "factor" else frame[name].astype(object)
    path = f"{stem}.{suffix}"
    {
        "csv": lambda: frame.to_csv(path, index=False),
        "xlsx": lambda: frame.to_excel(path, index=False),
        "dta": lambda: pyreadstat.write_dta(frame, path, variable_value_labels=labels),
        "sav": lambda: pyreadstat.write_sav(frame, path, variable_value_labels=labels),
        "xpt": lambda: pyreadstat.write_xport(frame, path),
        "rds": lambda: rdata.write_rds(path, frame),
        "parquet": lambda: frame.to_parquet(path),
    }[suffix]()
    return path


def check(result, frame):
    """Against the weighted mean of each district, and its linearized standard error."""
    score = (
        frame.x + frame.district.map(ALTITUDE) / 1000 + 10 * (frame.sick == "yes") + 100 * (frame.district == "lake")
    )
    assert sorted(row.group["district"] for row in result.rows) == DISTRICTS
    for row in result.rows:
        weight = frame.w * (frame.district == row.group["district"])
        mean = np.average(score, weights=weight)
        totals = (weight * (score - mean) / weight.sum()).groupby(frame.psu).sum()
        assert (row.estimate, row.se) == pytest.approx((mean, np.sqrt(len(totals) * totals.var())))


@pytest.mark.parametrize("way", WAYS, ids="-".join)
def test_one_file(way):
    random = np.random.default_rng(1)
    frame = simulate(random)
    path = write(frame.assign(altitude=frame.district.map(ALTITUDE)), "all", way, random)
    check(last(f'use "{path}"' + SCRIPT), frame)


@pytest.mark.parametrize("seed", range(22))
def test_split_joined_appended_saved_and_reloaded(seed):
    random = np.random.default_rng(seed)
    frame = simulate(random)
    first = (frame.district != DISTRICTS[seed % 4]) & (random.random(len(frame)) < 0.6)
    parts = {
        "first": frame[first].drop(columns="x"),
        "second": frame[~first].drop(columns="x"),
        "lab": frame[["id", "x"]].sample(frac=1, random_state=seed),
        "places": pd.DataFrame({"district": DISTRICTS, "altitude": list(ALTITUDE.values())}),
    }
    ways = [WAYS[seed % len(WAYS)], *(WAYS[place] for place in random.integers(0, len(WAYS), 3))]
    a, b, lab, places = (write(part, stem, way, random) for (stem, part), way in zip(parts.items(), ways))
    build = f'use "{a}"; append "{b}"; join "{lab}" on id; join "{places}" on district\n'
    check(last(build + SCRIPT), frame)

    suffix = ["parquet", "dta", "sav"][seed % 3]
    run(build + f'save "whole.{suffix}"')
    check(last(f'use "whole.{suffix}"' + SCRIPT), frame)

    session = afscript.Session()
    session.run(build)
    check([*afscript.run(SCRIPT, session.data).values()][-1], frame)
