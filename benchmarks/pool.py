"""`pool` over simulated Stata files of 10,000 rows, beside the same analysis by `append` and `by`."""

import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from common import AFSCRIPT, process

DEFINE = "define y; exposure a; exposure b; exposure c"
ESTIMATE = "estimate af adjust age sex by round"


def write(folder: str) -> None:
    import numpy as np
    import pandas as pd

    random, n = np.random.default_rng(1), 10_000
    unused = pd.DataFrame(random.integers(0, 10, (n, 100), dtype=np.int16)).add_prefix("v")
    for number in range(1, 41):
        exposed, age, cluster = random.random((3, n)) < 0.3, random.integers(6, 60, n), np.arange(n) // 50
        y = random.logistic(size=n) < -1 + np.array([1.0, 0.6, 0.3]) @ exposed - 0.02 * age
        columns = {
            "round": number, "stratum": cluster // 10, "cluster": cluster, "weight": random.lognormal(0, 0.4, n),
            "age": age, "sex": random.integers(0, 2, n), "y": y, **dict(zip("abc", exposed)),
        }  # fmt: skip
        unused.assign(**columns).to_stata(Path(folder, f"{number}.dta"), write_index=False, version=118)


def scripts(folder: str, files: int) -> list[str]:
    folder, design = Path(folder).as_posix(), "survey weight=weight cluster=cluster strata="
    each = f'use "{folder}/{{file}}.dta"; {design}stratum; {DEFINE}'
    others = " ".join(f'"{folder}/{number}.dta"' for number in range(2, files + 1))
    return [
        f"pool file in ({', '.join(map(str, range(1, files + 1)))}) {{\n{each}\n}}\n{ESTIMATE}",
        f'use "{folder}/1.dta"; append {others}; {design}(round, stratum); {DEFINE}; {ESTIMATE}',
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        # A child's peak memory starts from its parent's, so the parent must stay small.
        subprocess.run(
            [sys.executable, "-c", f"import pool; pool.write({folder!r})"], cwd=Path(__file__).parent, check=True
        )
        pooled = []
        for files in (4, 40):
            turns = [[process([*AFSCRIPT, "-e", script]) for script in scripts(folder, files)] for _ in range(3)]
            ours, rival = ([statistics.median(each) for each in zip(*runs)] for runs in zip(*turns))
            pooled.append(ours)
            print(
                f"{files} files: pool {ours[0]:.1f} s, {ours[1]:.2f} GB; append {rival[0]:.1f} s, {rival[1]:.2f} GB; "
                f"ratios {ours[0] / rival[0]:.2f}, {ours[1] / rival[1]:.2f}"
            )
        few, many = pooled
        print(f"pool, 40 files over 4: time {many[0] / few[0]:.1f}, memory {many[1] / few[1]:.1f}")
