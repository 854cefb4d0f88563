"""A world simulated from WHO's mixture model (equations 2 to 4), written apart from the code that fits it."""

import numpy as np
import pandas as pd
from scipy.stats import norm

MEANS = {"children": np.array([70.0, 90, 103, 115, 128]), "women": np.array([75.0, 100, 114, 127, 140])}
SPREADS = np.array([12.0, 9, 8, 8, 9])
CUTOFFS = {"children": {0: (110, 70)}, "women": {0: (120, 80), 1: (110, 70)}}


def weights(alpha):
    broken = np.append(norm.cdf(alpha), 1)
    return broken * np.cumprod([1, *(1 - broken[:-1])])


def world(group="women", regions=3, each=5, years=12, people=600, seed=1):
    """The tables `countries`, `summaries`, `records` and `truth`. Each region's last country has no data.

    Every other country has one source of records, and three of summaries: by pregnancy status, subnational, and mixed.
    """
    random, women = np.random.RandomState(seed), group == "women"
    time = (np.arange(years) - (years - 1) / 2) / 10

    def effect(sd):
        return sd * (random.normal() + 0.4 * random.normal(size=4))

    def walk(sd):
        paths = np.cumsum(np.cumsum([effect(1) for _ in range(years)], axis=0), axis=0)
        paths -= np.polynomial.polynomial.polyval(time, np.polynomial.polynomial.polyfit(time, paths, 1)).T
        return sd * paths / np.sqrt(years**3 / 420)

    def level(size):
        trend = effect(0.3 * size) + time[:, None] * effect(0.07) + walk(0.04)
        return np.array([trend, effect(0.06) + time[:, None] * effect(0.03)])

    means = MEANS[group] + random.normal(0, 1, 5)
    globe = level(1) + np.array([[-1.75, -1, -0.4, 0.15], [0.25] * 4])[:, None]
    countries, summaries, records, truth = [], [], [], []
    for r in range(regions):
        region = globe + level(1)
        for c in range(each):
            name, income = (
                f"{['Northia', 'Southia', 'Eastia', 'Westia', 'Midia'][r]} {c + 1}",
                random.normal() + 0.4 * time,
            )
            (alpha, pregnancy), size = region + level(0.7), random.randint(5, 60) * 100_000
            alpha = alpha - 0.2 * income[:, None]
            births, pregnancy = size // 9, pregnancy * women
            for t in range(years):
                countries.append((name, name.split()[0], 2005 + t, round(income[t], 3), size, births))
                for status, cutoffs in CUTOFFS[group].items():
                    w = weights(alpha[t] + (2 * status - 1) * pregnancy[t])
                    values = [w @ means, *(w @ norm.cdf(cutoff, means, SPREADS) for cutoff in cutoffs)]
                    truth += [
                        (name, 2005 + t, status, c < each - 1, *pair)
                        for pair in zip(("mean_hb", "anemia", "severe"), values)
                    ]
            for kind, t in enumerate(random.choice(years, 4, replace=False) if c < each - 1 else []):
                study, difference = effect(0.07) + (kind == 2) * effect(0.1), pregnancy[t] + effect(0.03) * women
                share = births * 32 * 7 / 365.25 / size if kind == 3 else 0.3
                status = (random.rand(people) < share) & women
                w = np.array([weights(alpha[t] + study + sign * difference) for sign in (-1, 1)])[status.astype(int)]
                component = (random.rand(people, 1) > np.cumsum(w, axis=1)[:, :-1]).sum(axis=1)
                hb, source = random.normal(means[component], SPREADS[component]), (f"{name} {2005 + t}", name, 2005 + t)
                if kind == 0:
                    records += [
                        (*source, round(value, 2), int(p), i % 30) for i, (value, p) in enumerate(zip(hb, status))
                    ]
                    continue
                for p, own in [(np.nan, hb)] if kind == 3 or not women else [(0, hb[~status]), (1, hb[status])]:
                    numbers = [("mean", np.nan, round(own.mean(), 1))] * (kind != 2)
                    numbers += [
                        ("below", cutoff, round((own < cutoff).mean(), 3)) for cutoff in (70, 110, 120)[: 2 + women]
                    ]
                    summaries += [(*source, len(own), len(own), p, int(kind != 2), *number) for number in numbers]
    columns = {
        "countries": (countries, "country region year income population births"),
        "summaries": (summaries, "source country year n ess pregnant national statistic cutoff value"),
        "records": (records, "source country year hb pregnant cluster"),
        "truth": (truth, "country year pregnant surveyed term true"),
    }
    return {name: pd.DataFrame(rows, columns=names.split()) for name, (rows, names) in columns.items()}


def beside_truth(table, truth):
    """A result's rows for countries, with `true`, whether the interval `holds` it, and its `width`."""
    both = truth.merge(table if "pregnant" in table else table.assign(pregnant=0))
    return both.assign(holds=(both.lower <= both.true) & (both.true <= both.upper), width=both.upper - both.lower)
