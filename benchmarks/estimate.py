"""The average AF with its intervals, once the data is loaded, as a share of the time of importing statsmodels' GLM."""

import statistics
import tempfile
import time
from pathlib import Path

from common import write_survey

start = time.perf_counter()
import statsmodels.genmod.generalized_linear_model  # noqa: E402, F401

importing = time.perf_counter() - start

from afscript.runtime.session import Runtime  # noqa: E402
from afscript.syntax.sources import from_text  # noqa: E402

with tempfile.TemporaryDirectory() as folder:
    setup, _, estimate = write_survey(Path(folder, "survey.csv"), 10_000, 10, 300).rpartition("; ")
    runtime = Runtime()
    runtime.run(from_text(setup, "setup"))
times = []
for _ in range(7):
    start = time.perf_counter()
    runtime.run(from_text(estimate, "estimate"))
    times.append(time.perf_counter() - start)
print(f"10,000 rows x 10 exposures, 300 clusters; import {importing:.2f} s")
for name, seconds in (("first", times[0]), ("median of 7", statistics.median(times))):
    print(f"{name}: {seconds:.3f} s = {seconds / importing:.3f} x import")
