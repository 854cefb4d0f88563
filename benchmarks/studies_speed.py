"""A cohort's average AF against the cross-sectional one on the same rows, and how cohorts and matched sets grow.

Times are the processor's, on one thread, for rows that are loaded.
"""

import os

from causes_speed import AVERAGE, LUCK, seconds
from common import loaded

# Nearly every person has a time of their own, which makes the most risk sets.
COHORT = f"generate years = 10 * {LUCK.format(137.1)} + weight + age / 61.7; study cohort time=years"


def cohort(rows: int) -> tuple[float, float]:
    session = loaded(rows, 5, 300)[0]
    plain = seconds(session, AVERAGE)
    session.run(COHORT)
    return plain, seconds(session, f"{AVERAGE} at=(3, 6, 9)")


def matched(sets: int) -> float:
    """Sets of five, with one or two cases."""
    import numpy as np
    import pandas as pd

    from afscript import Session

    random, n = np.random.default_rng(1), 5 * sets
    exposed = random.random((5, n)) < 0.3
    liability = (np.linspace(0.2, 1, 5) @ exposed + random.logistic(size=n)).reshape(sets, 5)
    y = (-liability).argsort().argsort() < random.integers(1, 3, (sets, 1))
    columns = {
        "y": y.ravel(), "matched": np.arange(n) // 5, "age": random.integers(6, 60, n), "sex": random.integers(0, 2, n),
        "wealth": random.normal(size=n), **{f"x{j + 1}": one for j, one in enumerate(exposed)},
    }  # fmt: skip
    session = Session(pd.DataFrame(columns))
    session.run("define y; study case_control sets=matched; " + "; ".join(f"exposure x{j + 1}" for j in range(5)))
    return seconds(session, AVERAGE)


if __name__ == "__main__":
    os.environ["AFSCRIPT_THREADS"] = "1"
    (_, small), (plain, large) = cohort(100_000), cohort(1_000_000)
    print(f"cohort of 1,000,000: {large:.2f} s, {large / plain:.1f} × the cross-sectional {plain:.2f} s")
    print(f"  {large / small:.1f} × the {small:.3f} s of 100,000", flush=True)
    few, many = matched(2_000), matched(20_000)
    print(f"20,000 matched sets: {many:.3f} s, {many / few:.1f} × the {few:.3f} s of 2,000")
