"""How often the 95% intervals hold the truth, in 1,000 simulated surveys a setting.

A survey has strata of two clusters and about 50 people a cluster. Clusters differ in the exposure and in the outcome.
Weights are unequal and informative: clusters with more anemia are sampled less often. The truth is each quantity's
value in a census of two million people. Add `jackknife` to the command to try that variance too.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import afscript

SURVEYS = 1_000
SCRIPT = """survey weight=weight cluster=cluster strata=stratum; define y; exposure a; exposure b
estimate af adjust age {0} as average; estimate af method=levin adjust age {0} as levin; estimate prevalence of a y {0}"""
NAMES = ("average AF", "Levin's AF", "prevalence of the exposure", "prevalence of the outcome")


def survey(clusters: int, log_odds: float, seed: int, census: bool = False) -> pd.DataFrame:
    random = np.random.default_rng([clusters, seed])
    # Sampling with a chance of exp(-0.3 z) moves the normal z by -0.3, and gives the weight exp(0.3 z).
    z = random.normal(0 if census else -0.3, 1, clusters)
    cluster = np.repeat(np.arange(clusters), random.integers(35, 66, clusters))
    n, shared = len(cluster), random.normal(0, 0.4, clusters)[cluster]
    age = random.uniform(6, 60, n)
    a = random.logistic(size=n) < log_odds + shared - 0.01 * (age - 33)
    b = random.logistic(size=n) < -1 + 0.3 * a + 0.5 * shared
    y = random.logistic(size=n) < -1 + a + 0.6 * b - 0.02 * (age - 33) + 0.4 * z[cluster]
    weight = np.ones(n) if census else np.exp(0.3 * z)[cluster] * random.lognormal(0, 0.3, n)
    return pd.DataFrame(
        {"y": y, "a": a, "b": b, "age": age, "weight": weight, "cluster": cluster, "stratum": cluster // 2}
    )


def estimates(data: pd.DataFrame, options: str) -> list[afscript.results.Row]:
    average, levin, prevalence = afscript.run(SCRIPT.format(options), data).values()
    return [average.rows[0], levin.rows[0], *prevalence.rows]


def trial(clusters: int, log_odds: float, options: str, truth: list[float], seed: int) -> list[tuple[bool, bool, bool]]:
    """For each quantity: whether the truth is below the interval, whether above, and whether the row has a note."""
    rows = estimates(survey(clusters, log_odds, seed), options)
    return [
        (row.lower is None or true < row.lower, row.upper is not None and true > row.upper, bool(row.note))
        for row, true in zip(rows, truth)
    ]


if __name__ == "__main__":
    for log_odds in (-0.9, -3.6):
        truth = [row.estimate or 0 for row in estimates(survey(40_000, log_odds, 0, census=True), "")]
        for clusters, variance in [(30, "linear"), (300, "linear"), *((30, way) for way in sys.argv[1:])]:
            with ProcessPoolExecutor(2) as pool:
                one = partial(trial, clusters, log_odds, f"variance={variance}", truth)
                below, above, noted = np.array(list(pool.map(one, range(SURVEYS), chunksize=25))).T
            print(f"exposure {truth[2]:.1%}, {clusters} clusters, {variance}")
            for at, name in enumerate(NAMES):
                print(
                    f"  {name}: {1 - (below | above)[at].mean():.1%} (truth below {below[at].mean():.1%}, above "
                    f"{above[at].mean():.1%}); with a note {noted[at].mean():.0%}",
                    flush=True,
                )
