"""How often the 95% interval of an average AF holds the truth, in 1,000 simulated studies of each kind.

Each truth comes from the true risks of a census, with and without the exposures: no model is fitted.
Name some of `unmatched`, `prevalence`, `matched` and `cohort` to run only those.
"""

import sys
from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.special import expit, log_ndtr

import afscript

STUDIES, CASES, TIME = 1_000, 300, 5
MODEL = "define y; exposure a; exposure b; "
Exposed = np.ndarray | int


def average(risk: Callable[[Exposed, Exposed], np.ndarray], a: np.ndarray, b: np.ndarray) -> float:
    """The mean fall in cases when `a` is removed first and when it is removed last."""
    return float((risk(a, b) - risk(0, b) + risk(a, 0) - risk(0, 0)).sum() / 2 / risk(a, b).sum())


class CaseControl:
    """Draws from a census of a million. If `matched`, its 20 districts differ in `a` and in the risk."""

    def __init__(self, intercept: float, matched: bool = False, known: bool = False) -> None:
        random, n = np.random.default_rng(0), 1_000_000
        self.district = np.arange(n) * 20 // n if matched else np.zeros(n, dtype=int)
        shared, age = np.linspace(-0.8, 0.8, 20)[self.district] * matched, random.uniform(20, 70, n)
        a = random.logistic(size=n) < -0.9 + shared + 0.01 * (age - 45)
        b = random.logistic(size=n) < -1 + 0.5 * a

        def risk(a: Exposed, b: Exposed) -> np.ndarray:
            return expit(intercept + shared + 0.02 * (age - 45) + a + 0.6 * b)

        own = risk(a, b)
        self.people, self.truth = pd.DataFrame({"a": a, "b": b, "age": age}), average(risk, a, b)
        self.ill, self.well, self.risk = np.cumsum(own), np.append(0, np.cumsum(1 - own)), float(own.mean())
        study = " sets=trio" if matched else f" prevalence={self.risk:.6f}" if known else ""
        self.script = f"{MODEL} study case_control{study}; estimate af adjust age"

    def sample(self, random: np.random.Generator) -> pd.DataFrame:
        """Each case has two controls from its district."""
        cases = np.searchsorted(self.ill, random.uniform(0, self.ill[-1], CASES))
        low, high = (
            self.well[np.searchsorted(self.district, self.district[cases], side)] for side in ("left", "right")
        )
        controls = np.searchsorted(self.well, random.uniform(low, high, (2, CASES))) - 1
        rows = self.people.iloc[np.append(cases, controls)].reset_index(drop=True)
        return rows.assign(y=rows.index < CASES, trio=rows.index % CASES)


class Cohort:
    """30 clusters of about 50, sampled by their `z`, which the weights undo.

    `z` is part of each person's luck, so clusters differ in risk while the census has proportional hazards.
    """

    script = f"""survey weight=weight cluster=cluster strata=stratum; {MODEL} study cohort time=years
        estimate af adjust age at={TIME}"""

    def __init__(self) -> None:
        all_ = self.people(np.random.default_rng(0), 40_000, 0)
        a, b, age = (all_[name].to_numpy() for name in ("a", "b", "age"))

        def risk(a: Exposed, b: Exposed) -> np.ndarray:
            return 1 - np.exp(-self.hazard(a, b, age))

        self.truth, self.risk = average(risk, a, b), float(risk(a, b).mean())

    @staticmethod
    def hazard(a: Exposed, b: Exposed, age: np.ndarray) -> np.ndarray:
        """Cumulative, by `TIME`. It grows with the time to the power 1.5."""
        return np.exp(-2 + 0.02 * (age - 45) + 0.8 * a + 0.5 * b)

    def people(self, random: np.random.Generator, clusters: int, mean_z: float) -> pd.DataFrame:
        cluster = np.repeat(np.arange(clusters), random.integers(35, 66, clusters))
        n, z = len(cluster), random.normal(mean_z, 1, clusters)[cluster]
        age = random.uniform(20, 70, n)
        a = random.logistic(size=n) < -0.9 + random.normal(0, 0.4, clusters)[cluster] + 0.01 * (age - 45)
        b = random.logistic(size=n) < -1 + 0.5 * a
        luck = -log_ndtr(0.25 * z + np.sqrt(1 - 0.25**2) * random.normal(size=n))
        onset, end = TIME * (luck / self.hazard(a, b, age)) ** (1 / 1.5), random.uniform(1, 10, n)
        return pd.DataFrame({
            "y": onset <= end, "years": np.minimum(onset, end), "a": a, "b": b, "age": age,
            "weight": np.exp(0.3 * z) * random.lognormal(0, 0.3, n), "cluster": cluster, "stratum": cluster // 2,
        })  # fmt: skip

    def sample(self, random: np.random.Generator) -> pd.DataFrame:
        return self.people(random, 30, -0.3)


KINDS: dict[str, Callable[[], CaseControl | Cohort]] = {
    "unmatched": lambda: CaseControl(-7.5),
    "prevalence": lambda: CaseControl(-2.3, known=True),
    "matched": lambda: CaseControl(-7.5, matched=True),
    "cohort": Cohort,
}

if __name__ == "__main__":
    for name in sys.argv[1:] or KINDS:
        kind, found = KINDS[name](), []
        for seed in range(STUDIES):
            (result,) = afscript.run(kind.script, kind.sample(np.random.default_rng([1, seed]))).values()
            row = result.rows[0]
            found.append([row.estimate, row.se, row.lower, row.upper])
        value, se, lower, upper = np.array(found, dtype=float).T
        # A study that gives no interval counts as a miss.
        print(
            f"{name}: {((lower <= kind.truth) & (kind.truth <= upper)).mean():.1%}; risk {kind.risk:.2%}, "
            f"truth {kind.truth:.2%}, mean estimate {value.mean():.2%}, its spread {value.std():.2%}, "
            f"root mean square se {np.sqrt(np.nanmean(se**2)):.2%}, no interval {np.isnan(lower).mean():.1%}",
            flush=True,
        )
