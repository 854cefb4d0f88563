"""How often the intervals of `estimate trends` hold the truth, in simulated worlds."""

import os
import sys
import tempfile
from pathlib import Path

import pandas as pd

import afscript

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from simulate_trends import beside_truth, world

WORLDS = 10
FIT = 'estimate trends countries="countries.csv" individuals="records.csv" group=women adjust income as fit'

found = []
with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    for seed in range(WORLDS):
        tables = world(regions=4, seed=seed)
        for name in ("countries", "records"):
            tables[name].to_csv(f"{name}.csv", index=False)
        result = afscript.run(FIT, tables["summaries"])["fit"]
        found.append(beside_truth(result.table, tables["truth"]))
        print(f"world {seed}: {found[-1].holds.mean():.1%} held;", result.convergence, flush=True)
every = pd.concat(found)
print(f"{len(every):,} intervals in {WORLDS} worlds: {every.holds.mean():.1%} hold the truth")
print(every.groupby(["term", "surveyed"])[["holds", "width"]].mean().round(3))
