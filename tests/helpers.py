"""Ways to run scripts and to simulate surveys, shared by the tests."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from afscript.data.arrays import from_frame
from afscript.diagnostics import AfscriptError, Diagnostic
from afscript.results import Message
from afscript.runtime.session import Runtime
from afscript.syntax import sources

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "afscript"]
DEMO = "use demo; survey weight=weight cluster=cluster strata=stratum; define anemia hb<110 by altitude\n"
DEMO += "exposure iron ferritin_adj<12; exposure inflammation crp>5 or agp>1\n"
SURVEY = "survey weight=w cluster=psu strata=stratum; define y; exposure a; exposure b; exposure c\n"


def run(script, data=None):
    runtime = Runtime()
    if data is not None:
        runtime.load(from_frame(pd.DataFrame(data), "data"))
    runtime.run(sources.from_text(script, "test.afs"))
    return runtime


def last(script, data=None):
    return list(run(script, data).state.results.values())[-1]


def rows(script, data=None):
    return {row.term: row for row in last(script, data).rows}


def numbers(result):
    return np.array([[row.estimate, row.se, row.lower, row.upper, row.n, row.df] for row in result.rows], dtype=float)


def values(expression, **columns):
    column = run(f"generate result = {expression}", columns).state.table.columns["result"]
    return [column.plain(value) for value in column.values]


def error(script, data=None):
    with pytest.raises(AfscriptError) as caught:
        run(script, data)
    assert caught.value.diagnostic.span and caught.value.diagnostic.hints, "an error names a place and a remedy"
    return str(caught.value)


def said(runtime):
    return "\n".join(
        event.text if isinstance(event, Message) else str(event)
        for event in runtime.events
        if isinstance(event, Message | Diagnostic)
    )


def command(*arguments, **more):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, encoding="utf-8", timeout=300, **more)


def simulated(n=600, strata=5, clusters=4, seed=1):
    """A simulated survey. Cluster ids repeat across strata."""
    random = np.random.RandomState(seed)
    place = np.arange(n) % (strata * clusters)
    shared = random.normal(0, 0.4, strata * clusters)[place]
    age, group = random.uniform(6, 60, n).round(1), random.randint(1, 4, n)
    a, b, c = (random.logistic(size=n) + shared < level for level in (-0.6, -1.0, -0.2))
    dose = random.randint(0, 3, n)
    y = random.logistic(size=n) < -0.8 + 1.1 * a + 0.7 * b + 0.4 * c + 0.3 * dose - 0.02 * age + shared
    columns = {"y": y, "a": a, "b": b, "c": c, "dose": dose, "group": group}
    design = {"stratum": place // clusters + 1, "psu": place % clusters + 1, "w": random.uniform(0.5, 3, n).round(3)}
    return pd.DataFrame({**{name: column.astype(int) for name, column in columns.items()}, "age": age, **design})
