"""Whole processes, from a simulated CSV file to the average AF with intervals, as ratios in one run.

python benchmarks/speed.py            the sizes up to a million rows, groups, and the first prompt
python benchmarks/speed.py peer       beside R's survey package, which must be installed
(ulimit -v 12000000; python benchmarks/speed.py huge)      ten million rows; run it alone
"""

import io
import json
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import AFSCRIPT, IMPORT, process, write_survey

SIZES = [(2_500, 5, 30, 0.3), (2_000, 50, 30, 0.4), (1_000_000, 8, 5_000, 0.3)]


def sizes(path: Path) -> None:
    for rows, exposures, clusters, prevalence in SIZES:
        script = write_survey(path, rows, exposures, clusters, prevalence)
        # In turns, so that a slow moment of the machine meets both.
        ours, importing = np.transpose([(process([*AFSCRIPT, "-e", script])[0], process(IMPORT)[0]) for _ in range(5)])
        print(
            f"{rows:,} x {exposures}, {clusters:,} clusters: {np.median(ours):.2f} s = "
            f"{np.median(ours / importing):.2f} x import ({np.median(importing):.2f} s)",
            flush=True,
        )
    seconds = {}
    for groups in (100, 400):
        script = write_survey(path, 1_500 * groups, 5, 50 * groups).replace(
            "estimate", "gen g = floor(cluster / 50); estimate"
        )
        seconds[groups] = process([*AFSCRIPT, "-e", script + " by g"], 3)[0]
    print(f"400 groups of 1,500 rows: {seconds[400]:.1f} s = {seconds[400] / seconds[100]:.1f} x 100 groups")


def first_prompt() -> None:
    import pexpect

    def until(arguments: list[str], sign: str) -> float:
        start = time.perf_counter()
        child = pexpect.spawn(sys.executable, arguments, encoding="utf-8")
        child.expect_exact(sign)
        seconds = time.perf_counter() - start
        child.close(force=True)
        return seconds

    pairs = [
        (until(AFSCRIPT[1:], "afs>"), until(["-c", "import prompt_toolkit, lark; print('in')"], "in")) for _ in range(7)
    ]
    ours, importing = map(statistics.median, zip(*pairs))
    print(f"first prompt: {ours:.2f} s = {ours / importing:.2f} x importing prompt_toolkit and Lark")


def peer(path: Path) -> None:
    script = write_survey(path, 10_000, 10, 300)
    start = time.perf_counter()
    printed = subprocess.run(
        ["Rscript", Path(__file__).with_name("peer.R"), path], capture_output=True, check=True, encoding="utf-8"
    )
    theirs = time.perf_counter() - start
    print(f"10,000 x 10, 300 clusters. R: {theirs:.1f} s")
    for variance in ("linear", "jackknife"):
        command = [*AFSCRIPT, "-e", f"{script} variance={variance}", "--format", "json"]
        rows = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["results"][0]["rows"][:-1]
        apart = np.abs(np.loadtxt(io.StringIO(printed.stdout)) - [[row["estimate"], row["se"]] for row in rows]).max(
            axis=0
        )
        seconds = process(command, 5)[0]
        print(
            f"variance={variance}: {seconds:.2f} s, {theirs / seconds:.0f} x faster; estimates within "
            f"{apart[0]:.0e}, se within {apart[1]:.0e}"
        )


def huge(path: Path) -> None:
    million = process([*AFSCRIPT, "-e", write_survey(path, 1_000_000, 8, 5_000)], 3)[0]
    seconds, memory = process([*AFSCRIPT, "-e", write_survey(path, 10_000_000, 8, 50_000)])
    print(f"10,000,000 x 8: {seconds:.1f} s = {seconds / million:.1f} x a million rows, {memory:.1f} GB")


with tempfile.TemporaryDirectory() as folder:
    for part in {"peer": [peer], "huge": [huge]}.get("".join(sys.argv[1:]), [sizes, lambda _: first_prompt()]):
        part(Path(folder, "survey.csv"))
