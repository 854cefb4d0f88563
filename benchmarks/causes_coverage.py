"""How often the 95% intervals of scenarios, graphs, `impute=` and `variance=refit` hold the truth, in 1,000 surveys.

The simulated surveys have the design of intervals.py: 30 clusters of about 50 people, with informative weights. Each
truth is a count in a census of two million, who are given the change with their own luck held: no model is fitted.
Name some of `causes`, `impute` and `refit` to run only those.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from intervals import SURVEYS
from scipy.special import expit

import afscript

IMPUTATIONS, DRAWS = 10, 100
SLOPE, REFERENCE = 0.25, -2.26  # of ln ferritin on ln CRP, and BRINDA's ln CRP for children
DESIGN = "survey weight=weight cluster=cluster strata=stratum; "
MODEL = "define y; exposure a; exposure b; "
SCRIPTS = {
    "causes": f"""{MODEL} scenario half a = a * 0.5; estimate impact adjust age as impact
        assume a -> b; estimate af method=model adjust age as graph; estimate af adjust age as average""",
    "impute": f"""replace a = . if gap; {MODEL} estimate af adjust age impute={IMPUTATIONS} as imputed
        estimate af adjust age impute={4 * IMPUTATIONS} as more
        estimate prevalence of a impute={IMPUTATIONS} using=(y, b, age) as filled
        estimate af adjust age as complete; estimate prevalence of a as known""",
    "refit": f"""exposure iron ferritin < 12 by crp reference=children
        estimate prevalence of iron variance=refit draws={DRAWS} as refit; estimate prevalence of iron as fixed""",
}
# What the first row of each result is, and its truth.
RESULTS = {
    "impact": ("impact fraction", "half"),
    "graph": ("AF along a graph", "total"),
    "average": ("average AF along a graph", "along"),
    "imputed": ("imputed average AF", "average"),
    "more": ("the same with four times the imputations", "average"),
    "complete": ("average AF of the complete cases", "average"),
    "filled": ("imputed prevalence", "exposed"),
    "known": ("prevalence in the complete cases", "exposed"),
    "refit": ("adjusted prevalence, variance=refit", "deficient"),
    "fixed": ("adjusted prevalence, default variance", "deficient"),
}


class People:
    """`a` causes `b`, and both cause `y`. Clusters differ in `a`, `y`, CRP and ferritin."""

    def __init__(self, clusters: int, seed: int, census: bool = False) -> None:
        random = np.random.default_rng([clusters, seed])
        cluster = np.repeat(np.arange(clusters), random.integers(35, 66, clusters))
        n, z = len(cluster), random.normal(0 if census else -0.3, 1, clusters)[cluster]
        shared, age = random.normal(0, 0.4, clusters)[cluster], random.uniform(6, 60, n)
        self.a = random.logistic(size=n) < -0.9 + shared - 0.01 * (age - 33)
        self.luck_b = random.logistic(size=n) + 0.01 * (age - 33)
        self.luck_y = random.logistic(size=n) + 0.02 * (age - 33) - 0.4 * z
        self.coin = random.random(n) < 0.5
        b = self.b(self.a)
        y = self.y(self.a, b)
        self.ln_crp = random.normal(0, 1.5, n) + shared
        self.ln_ferritin = 3.3 + SLOPE * self.ln_crp - 0.1 * z + random.normal(0, 0.8, n)
        self.columns = {
            "y": y, "a": self.a, "b": b, "age": age, "crp": np.exp(self.ln_crp), "ferritin": np.exp(self.ln_ferritin),
            "gap": random.random(n) < expit(-1.8 + 1.5 * y + 0.5 * b - 0.02 * (age - 33)),
            "weight": np.exp(0.3 * z) * random.lognormal(0, 0.3, n), "cluster": cluster, "stratum": cluster // 2,
        }  # fmt: skip

    def b(self, a: np.ndarray | int) -> np.ndarray:
        return np.asarray(self.luck_b < -1 + 1.2 * a)

    def y(self, a: np.ndarray | int, b: np.ndarray | int) -> np.ndarray:
        return np.asarray(self.luck_y < -1 + a + 0.6 * b)


def truths() -> dict[str, float]:
    all_ = People(40_000, 0, census=True)
    a, b = all_.a, all_.b(all_.a)

    def fall(new_a: np.ndarray | int, new_b: np.ndarray | int) -> float:
        return float(1 - all_.y(new_a, new_b).sum() / all_.y(a, b).sum())

    last = fall(0, 0) - fall(a, 0)
    adjusted = all_.ln_ferritin - SLOPE * np.maximum(all_.ln_crp - REFERENCE, 0)
    return {
        "half": fall(a & all_.coin, b),
        "total": fall(0, all_.b(0)),
        "along": (fall(0, all_.b(0)) + last) / 2,
        "average": (fall(0, b) + last) / 2,
        "exposed": a.mean(),
        "deficient": (adjusted < np.log(12)).mean(),
        "missing": all_.columns["gap"].mean(),
    }


def trial(part: str, seed: int) -> dict[str, list[float | None]]:
    script = (
        SCRIPTS[part].replace(" impute=", f" seed={seed + 1} impute=").replace(" draws=", f" seed={seed + 1} draws=")
    )
    results = afscript.run(DESIGN + script, pd.DataFrame(People(30, seed).columns))
    rows = {name: result.rows[0] for name, result in results.items()}
    return {name: [row.estimate, row.se, row.lower, row.upper] for name, row in rows.items()}


if __name__ == "__main__":
    truth = truths()
    print(f"under `impute`, {truth['missing']:.0%} lack the exposure")
    for part in sys.argv[1:] or SCRIPTS:
        with ProcessPoolExecutor(2) as pool:
            found = list(pool.map(partial(trial, part), range(SURVEYS), chunksize=25))
        for name in found[0]:
            title, true = RESULTS[name][0], truth[RESULTS[name][1]]
            value, se, lower, upper = np.array([one[name] for one in found], dtype=float).T
            # A survey that gives no interval counts as a miss.
            print(
                f"{title}: {((lower <= true) & (true <= upper)).mean():.1%}; truth {true:.2%}, "
                f"mean estimate {value.mean():.2%}, its spread {value.std():.2%}, "
                f"root mean square se {np.sqrt(np.nanmean(se**2)):.2%}, no interval {np.isnan(lower).mean():.1%}",
                flush=True,
            )
