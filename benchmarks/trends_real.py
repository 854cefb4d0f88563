"""`estimate trends` on real child surveys: convergence, time, memory, distance from WHO's estimates, and a hold-out.

    python benchmarks/trends_real.py FOLDER

FOLDER holds child_surveys.csv, countries.csv and who_child_estimates.csv. The last is only compared with.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import AFSCRIPT, process

from afscript.core.burden.trends.prediction import country_values
from afscript.core.burden.trends.preparation import DEFAULT_DEFF
from afscript.estimates.burden.trends.estimate import prepare
from afscript.estimates.burden.trends.storage import load_draws
from afscript.plan.planner import plan
from afscript.runtime.session import Runtime
from afscript.syntax.sources import from_text
from afscript.workspace.state import Context

DATA = Path(sys.argv[1]).resolve()
FIT = f'estimate trends countries="{DATA}/countries.csv" adjust child_mortality years=2000..2023'


def fit(surveys: pd.DataFrame, folder: Path) -> pd.DataFrame:
    surveys.to_csv(folder / "surveys.csv", index=False)
    (folder / "fit.afs").write_text(
        f'use "surveys.csv"\n{FIT} save="draws.npz"\nexport "fit.csv"\nexport "fit.json"', "utf-8"
    )
    seconds, memory = process([*AFSCRIPT, folder / "fit.afs"])
    figures = pd.read_json(folder / "fit.json").results[0]["convergence"]
    print(f"{surveys.source.nunique()} surveys: {seconds / 60:.1f} minutes, {memory:.2f} GB, {figures}", flush=True)
    return pd.read_csv(folder / "fit.csv").query("term == 'anemia'")


def new_survey_limits(held: pd.DataFrame, folder: Path) -> np.ndarray:
    """95% limits for what a new survey would find: the trend, a study effect, and its sampling error."""
    runtime = Runtime()
    runtime.run(from_text(f'use "{folder}/surveys.csv"', "benchmark"))
    prepared = prepare(
        plan(from_text(FIT, "benchmark"), runtime.scope).steps[0], Context(runtime.state, runtime.watcher)
    )  # type: ignore[arg-type]
    draws, world = (
        load_draws((folder / "draws.npz").read_bytes(), "draws", prepared.fingerprint),
        prepared.countries.world,
    )
    random, limits = np.random.default_rng(1), []
    for survey in held.itertuples():
        year = np.array([survey.year - world.years[0]])
        share = country_values(draws, world, world.countries.index(survey.country), year, as_survey=True)[0][..., 1]
        limits.append(
            np.quantile(random.normal(share, np.sqrt(share * (1 - share) * DEFAULT_DEFF / survey.n)), [0.025, 0.975])
        )
    return np.transpose(limits)


def report(
    name: str, truth: pd.Series, estimate: pd.Series, intervals: dict[str, tuple[np.ndarray, np.ndarray]]
) -> None:
    print(f"{name}: mean error {100 * np.abs(truth - estimate).mean():.2f} points on {len(truth)} surveys")
    for kind, (lower, upper) in intervals.items():
        print(
            f"  {kind}: holds {((lower <= truth) & (truth <= upper)).mean():.0%}, mean width "
            f"{100 * np.mean(upper - lower):.1f}"
        )


with tempfile.TemporaryDirectory() as name:
    surveys = pd.read_csv(DATA / "child_surveys.csv")
    both = fit(surveys, Path(name)).merge(pd.read_csv(DATA / "who_child_estimates.csv"))
    distance = 100 * (both.estimate - both.anemia).abs().groupby(both.country.isin(surveys.country)).mean()
    print(
        f"mean distance from WHO: {distance[True]:.2f} points in surveyed countries, {distance[False]:.2f} in the "
        "others"
    )

    anemia = surveys.query("cutoff == 110").sort_values(["country", "year", "source"])
    earlier = anemia.groupby("country")[["value", "n"]].shift().add_prefix("last_")
    held = anemia.join(earlier).groupby("country").tail(1).dropna(subset="last_value")
    estimates = fit(surveys[~surveys.source.isin(held.source)], Path(name))
    held = held.merge(estimates[["country", "year", "estimate", "lower", "upper"]])
    lower, upper = new_survey_limits(held, Path(name))
    report(
        "the model",
        held.value,
        held.estimate,
        {"interval of the trend": (held.lower, held.upper), "interval for a new survey": (lower, upper)},
    )
    reach = 1.96 * np.sqrt(held.last_value * (1 - held.last_value) * DEFAULT_DEFF * (1 / held.last_n + 1 / held.n))
    report(
        "the last survey carried forward",
        held.value,
        held.last_value,
        {"interval from both surveys' sampling error": (held.last_value - reach, held.last_value + reach)},
    )
