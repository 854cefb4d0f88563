"""Simulated surveys and timers for the benchmarks. Those of whole processes need Linux."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
from pyarrow import csv

if TYPE_CHECKING:
    from afscript import Session

AFSCRIPT = [sys.executable, "-m", "afscript"]
IMPORT = [sys.executable, "-c", "import statsmodels.genmod.generalized_linear_model"]


def process(command: Sequence[str | Path], repeats: int = 1) -> tuple[float, float]:
    """The median seconds and the peak memory in GB of a whole process."""
    seconds, peak = [], 0.0
    for _ in range(repeats):
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        if child.returncode:
            raise SystemExit(f"exit status {child.returncode}: {' '.join(map(str, command))}")
        seconds.append(time.perf_counter() - start)
        peak = max(peak, usage.ru_maxrss * 1024 / 1e9)
    return statistics.median(seconds), peak


def write_survey(path: Path, rows: int, exposures: int, clusters: int, prevalence: float = 0.3) -> str:
    """Writes a simulated survey in pieces, ten clusters a stratum, and gives the script that analyses it."""
    random = np.random.default_rng(1)
    shared, weight = random.normal(0, 0.4, clusters), random.lognormal(0, 0.4, clusters).round(3)
    effects = np.linspace(0.2, 1.0, exposures) * min(1, 5 / exposures)
    with path.open("wb") as file:
        for start in range(0, rows, 250_000):
            cluster = np.arange(start, min(start + 250_000, rows)) * clusters // rows
            n = len(cluster)
            exposed, age = random.random((exposures, n)) < prevalence, random.integers(6, 60, n)
            log_odds = -1 + effects @ exposed - 0.02 * age + shared[cluster]
            columns = {
                "stratum": cluster // 10, "cluster": cluster, "weight": weight[cluster], "age": age,
                "sex": random.integers(0, 2, n), "wealth": random.normal(size=n).round(3),
                "y": (random.logistic(size=n) < log_odds).astype(np.int8),
                **{f"x{j + 1}": one.astype(np.int8) for j, one in enumerate(exposed)},
            }  # fmt: skip
            csv.write_csv(pa.table(columns), file, csv.WriteOptions(include_header=start == 0))
    declared = "; ".join(f"exposure x{j + 1}" for j in range(exposures))
    design = "survey weight=weight cluster=cluster strata=stratum"
    return f'use "{path}"; {design}; define y; {declared}; estimate af adjust age sex wealth'


def loaded(rows: int, exposures: int, clusters: int) -> tuple["Session", str]:
    """A session that holds such a survey, with its design and definitions, and the statement of its average AF."""
    from afscript import Session

    with tempfile.TemporaryDirectory() as folder:
        setup, _, estimate = write_survey(Path(folder, "survey.csv"), rows, exposures, clusters).rpartition("; ")
        (session := Session()).run(setup)
    return session, estimate


def seconds_of(session: "Session", statement: str, repeats: int = 3) -> float:
    """The median time, after a first run that pays for imports."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        session.run(statement)
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])
