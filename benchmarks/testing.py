"""How often `test` rejects at 5% that two equal fractions are equal, in 1,000 simulated surveys a setting.

The surveys are those of intervals.py. Sex is drawn at random, so both sexes have the same fraction. So have two
exposures that are drawn alike and have the same effect.
"""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from intervals import SURVEYS, survey

import afscript

SCRIPT = """survey weight=weight cluster=cluster strata=stratum; define y; exposure first; exposure second
estimate af adjust age as main; test main.first == main.second as terms
estimate af adjust age by sex as sexes; test sexes[1].first == sexes[2].first as groups"""


def trial(clusters: int, seed: int) -> list[float]:
    data, random = survey(clusters, -0.9, seed), np.random.default_rng([1, clusters, seed])
    swap = random.random(clusters)[data.cluster] < 0.5  # which of the two is `a` is tossed for each cluster
    data = data.assign(first=np.where(swap, data.a, data.b), second=np.where(swap, data.b, data.a))
    results = afscript.run(SCRIPT, data.assign(sex=random.integers(1, 3, len(data))))
    return [results[name].rows[0].more["p"] for name in ("terms", "groups")]


if __name__ == "__main__":
    for clusters in (30, 300):
        with ProcessPoolExecutor(2) as pool:
            p = np.array(list(pool.map(partial(trial, clusters), range(SURVEYS), chunksize=25)))
        terms, groups = (p < 0.05).mean(axis=0)
        print(f"{clusters} clusters: two exposures {terms:.1%}; one exposure in two groups {groups:.1%}", flush=True)
