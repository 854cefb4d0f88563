"""How often the 95% intervals hold the truth, in 1,000 simulated surveys a setting.

A survey has strata of two clusters and about 50 people a cluster. Clusters differ in the exposure and in the outcome.
Weights are unequal and informative: clusters with more anemia are sampled less often. The truth is each quantity's
value in a census of two million people. Add `jackknife` to the command to try that variance too. With `product`, it
tries `interval=product` instead, in 30 clusters.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import afscript

SURVEYS = 1_000
SCRIPT = """survey weight=weight cluster=cluster strata=stratum; define y; exposure a; exposure b
estimate af adjust age {0} {1} as average; estimate af method=levin adjust age {0} {1} as levin
estimate prevalence of a y {0}"""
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


def estimates(data: pd.DataFrame, options: str, interval: str = "log") -> np.ndarray:
    """For each quantity: the estimate, its standard error, its limits, and whether the result warns of few cases."""
    average, levin, prevalence = afscript.run(SCRIPT.format(options, f"interval={interval}"), data).values()
    rows = [(average, 0), (levin, 0), (prevalence, 0), (prevalence, 1)]
    return np.array(
        [
            [
                *(getattr(result.rows[at], name) for name in ("estimate", "se", "lower", "upper")),
                any("cases have `a`" in note for note in result.notes),
            ]
            for result, at in rows
        ],
        dtype=float,
    )


def trial(clusters: int, log_odds: float, options: str, interval: str, seed: int) -> np.ndarray:
    return estimates(survey(clusters, log_odds, seed), options, interval)


if __name__ == "__main__":
    settings = [(30, "linear", "log"), (300, "linear", "log"), *((30, way, "log") for way in sys.argv[1:])]
    for log_odds in (-4.7, -3.6, -0.9):
        truth = estimates(survey(40_000, log_odds, 0, census=True), "")[:, 0]
        for clusters, variance, interval in [(30, "linear", "product")] if "product" in sys.argv else settings:
            one = partial(trial, clusters, log_odds, f"variance={variance}", interval)
            with ProcessPoolExecutor(2) as pool:
                found = list(pool.map(one, range(SURVEYS), chunksize=25))
            print(f"exposure {truth[2]:.1%}, {clusters} clusters, {variance}, interval={interval}")
            for name, true, (value, se, lower, upper, warned) in zip(NAMES, truth, np.transpose(found, (1, 2, 0))):
                # A survey that gives no interval counts as a miss.
                held, given = (lower <= true) & (true <= upper), ~np.isnan(lower)
                print(
                    f"  {name}: {held.mean():.1%}; truth below {(true < lower).mean():.1%}, above "
                    f"{(true > upper).mean():.1%}, "
                    f"no interval {1 - given.mean():.1%}; warned {warned.mean():.0%}; "
                    f"correlation of estimate and se {np.corrcoef(value[given], se[given])[0, 1]:.2f}",
                    flush=True,
                )
