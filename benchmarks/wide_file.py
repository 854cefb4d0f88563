"""Ten columns of a simulated Stata file of 50,000 rows and 3,000 columns, beside loading it whole."""

import subprocess
import sys
import tempfile
from pathlib import Path

from common import AFSCRIPT, process

SCRIPT = """survey weight=v0+1 cluster=v1 strata=v2; define y v3 < 4
exposure a v4 < 3; exposure b v5 < 3; exposure c v6 < 3; estimate af adjust v7 v8 v9"""


def write(path: str) -> None:
    import numpy as np
    import pandas as pd

    values = np.random.default_rng(1).integers(0, 10, (50_000, 3_000), dtype=np.int16)
    pd.DataFrame(values).add_prefix("v").to_stata(path, write_index=False, version=118)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "wide.dta")
        # A child's peak memory starts from its parent's, so the parent must stay small.
        subprocess.run(
            [sys.executable, "-c", f"import wide_file; wide_file.write({str(path)!r})"],
            cwd=Path(__file__).parent,
            check=True,
        )
        used = process([*AFSCRIPT, "--data", path, "-e", SCRIPT])
        rivals = {
            "afscript, whole": [*AFSCRIPT, "--data", path, "-e", "list rows=1"],
            "pandas.read_stata, whole": [sys.executable, "-c", f"import pandas; pandas.read_stata({str(path)!r})"],
        }
        print(f"the script: {used[0]:.1f} s, {used[1]:.2f} GB; target: under 1/3 of loading the file whole")
        for name, command in rivals.items():
            seconds, memory = process(command)
            print(
                f"{name}: {seconds:.1f} s, {memory:.2f} GB; ratios {used[0] / seconds:.2f} and {used[1] / memory:.2f}"
            )
