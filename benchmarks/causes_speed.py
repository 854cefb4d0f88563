"""Scenarios, a graph, `impute=` and `variance=refit`, each as a ratio to plainer work on the same loaded rows.

Times are the processor's, on one thread. Memory is the peak that the statement allocates, at this size and at ten
times the rows. Name some of the works to run only those.
"""

import os
import statistics
import sys
import time
import tracemalloc
from typing import NamedTuple

from common import loaded

from afscript import Session

AVERAGE = "estimate af adjust age sex wealth"


class Work(NamedTuple):
    rows: int
    exposures: int
    setup: str
    statement: str
    plain: str = AVERAGE
    both: str = ""  # what the plain statement needs too


def chain(length: int) -> str:
    return "assume " + " -> ".join(f"x{j + 1}" for j in range(length))


# Each changes two exposures by chance, or a term and an exposure in some of the rows.
SCENARIOS = [f"x{j} = x{j} * 0.5, x{j + 1} = x{j + 1} * 0.8" for j in range(1, 6)]
SCENARIOS += [f"x{j} = 0, wealth = wealth + 0.1 if age < 24" for j in range(1, 6)]
# The last digits of `wealth` serve as a uniform number. Each exposure lacks a tenth of its rows.
LUCK = "(wealth * {0} - floor(wealth * {0}))"
GAPS = "; ".join(f"exposure x{j} cond({LUCK.format(100 + 37.1 * j)} < 0.1, ., x{j})" for j in range(1, 7))
BRINDA = f"""generate crp = exp(wealth); generate ferritin = exp(2 + 0.25 * wealth + 2 * {LUCK.format(137.1)})
exposure iron ferritin < 12 by crp reference=children"""
AF, PREVALENCE = (f"{one} draws=100 variance=" for one in (AVERAGE, "estimate prevalence of iron"))
WORKS = {
    "scenarios": Work(
        100_000, 6, "; ".join(f"scenario s{at} {one}" for at, one in enumerate(SCENARIOS)),
        "estimate impact adjust age sex wealth",
    ),
    "chain": Work(10_000, 6, chain(6), AVERAGE),
    "impute": Work(10_000, 6, GAPS, f"{AVERAGE} impute=20"),
    "refit": Work(10_000, 5, "", f"{AF}refit", f"{AF}bootstrap", BRINDA),
    "refit_prevalence": Work(10_000, 5, "", f"{PREVALENCE}refit", f"{PREVALENCE}bootstrap", BRINDA),
    "long_chain": Work(2_000, 10, chain(10), AVERAGE),
}  # fmt: skip


def seconds(session: Session, statement: str) -> float:
    """The median of three, after a first run that pays for imports."""
    times = []
    for _ in range(4):
        start = time.process_time()
        session.run(statement)
        times.append(time.process_time() - start)
    return statistics.median(times[1:])


def megabytes(work: Work, rows: int) -> float:
    session = loaded(rows, work.exposures, 300)[0]
    session.run(f"{work.both}\n{work.setup}")
    tracemalloc.start()
    session.run(work.statement)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


if __name__ == "__main__":
    os.environ["AFSCRIPT_THREADS"] = "1"
    for name in sys.argv[1:] or WORKS:
        work = WORKS[name]
        session = loaded(work.rows, work.exposures, 300)[0]
        session.run(work.both)
        plain = seconds(session, work.plain)
        session.run(work.setup)
        own = seconds(session, work.statement)
        print(f"{name}, {work.rows:,} rows: {own:.2f} s, {own / plain:.1f} × {plain:.3f} s", flush=True)
        small, large = megabytes(work, work.rows), megabytes(work, 10 * work.rows)
        print(f"  {small:.0f} MB, and {large:.0f} MB at ten times: {large / small:.1f} ×")
