"""`estimate excess` on people simulated from Carneiro et al.'s Table 3: time, coverage and DIC."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from common import AFSCRIPT

import afscript

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from simulate_malaria import villagers

FIT = "estimate excess of anemia parasites=infected age=age village=village round=season"

with tempfile.TemporaryDirectory() as folder:
    for people in (10_000, 100_000):
        villagers(people).to_csv(path := Path(folder, "people.csv"))
        start = time.perf_counter()
        done = subprocess.run(
            [*AFSCRIPT, "--data", path, "-e", FIT, "--format", "json"], capture_output=True, check=True
        )
        print(
            f"{people:,} people: {time.perf_counter() - start:.0f} s,",
            json.loads(done.stdout)["results"][0]["convergence"],
            flush=True,
        )

held, errors = 0, []
for seed in range(40):
    data = villagers(10_000, seed=seed)
    row = afscript.run(FIT + " draws=300", data)["excess1"].rows[0]
    held += row.lower <= data.truth.mean() <= row.upper
    errors.append(100 * (row.estimate - data.truth.mean()))
print(f"95% intervals that hold the true excess risk: {held} of 40")
print(f"error in points: mean {statistics.mean(errors):.2f}, sd {statistics.stdev(errors):.2f}", flush=True)
for sd in (0.5, 0):
    rows = afscript.run(FIT + " model=all draws=300", villagers(10_000, village_sd=sd))["excess1"].rows
    print(f"DIC with a village sd of {sd}:", {row.method: round(row.estimate, 1) for row in rows if row.term == "dic"})
