"""A simulated Stata file of 30,000 rows and 3,000 labelled columns, beside loading it whole in pandas."""

import subprocess
import sys
import tempfile
from pathlib import Path

from common import AFSCRIPT, process

SCRIPT = """survey weight=v0+1 cluster=v1 strata=v2; define y v3 < 4
exposure a v4 < 3; exposure b v5 < 3; exposure c v6 < 3; estimate af adjust v7 v8 v9"""
SESSION = "import afscript; s = afscript.Session(); s.run('use \"{}\"'); s.run('tabulate v1500')"


def write(path: str) -> None:
    import numpy as np
    import pandas as pd

    values = np.random.default_rng(1).integers(0, 10, (30_000, 3_000), dtype=np.int16)
    frame = pd.DataFrame(values).add_prefix("v")
    frame.to_stata(path, write_index=False, version=118, variable_labels={name: f"Question {name}" for name in frame})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "wide.dta")
        # A child's peak memory starts from its parent's, so the parent must stay small.
        subprocess.run(
            [sys.executable, "-c", f"import wide_file; wide_file.write({str(path)!r})"],
            cwd=Path(__file__).parent,
            check=True,
        )
        whole = process([sys.executable, "-c", f"import pandas; pandas.read_stata({str(path)!r})"], 3)
        print(f"pandas.read_stata, whole: {whole[0]:.1f} s, {whole[1]:.2f} GB")
        ours = {
            "a session opens it, then tabulates one column": [sys.executable, "-c", SESSION.format(path.as_posix())],
            "a script estimates from ten columns": [*AFSCRIPT, "--data", path, "-e", SCRIPT],
        }
        for name, command in ours.items():
            seconds, memory = process(command, 3)
            print(f"{name}: {seconds:.1f} s, {memory:.2f} GB; ratios {seconds / whole[0]:.2f}, {memory / whole[1]:.2f}")
