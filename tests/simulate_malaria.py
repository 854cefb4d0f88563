"""People simulated from Carneiro et al.'s Table 3 (haemoglobin under 11 g/dL) and Table 4."""

import numpy as np
import pandas as pd
from scipy.special import expit


def villagers(people, villages=24, village_sd=0.5, seed=1, women=False):
    """`truth` is each person's excess risk. With `women`, all are adults and half are women."""
    random = np.random.RandomState(seed)
    village, season = random.randint(villages, size=people), random.randint(2, size=people)
    bands = np.array([0.5, 1.5, 2.5, 3.5, 4.5, 7.5, 12.5, 17.5, 22.5, 27.5, 32.5, 37.5, 42.5])
    band = random.choice(13, people, p=[0] * 7 + [1 / 6] * 6 if women else [0.08] * 5 + [0.21] * 2 + [0.03] * 6)
    age, own = (
        bands[band],
        random.normal(0, 0.3, (villages, 2, 1 if women else 13))[village, season, band * (not women)],
    )
    prevalence = expit(random.normal(-1.4, 1.3, villages)[village] + 0.35 * season + own - 0.02 * age * (not women))
    without = -4.62 + 6.36 * 4.7 / (4.7 + age) + random.normal(0, village_sd, villages)[village]
    risk, base = (
        expit(without + 8.08 * prevalence / (6.52 + prevalence) + 0.5 * prevalence * np.log(age)),
        expit(without),
    )
    female = women & (random.rand(people) < 0.5)
    if women:
        men = expit(random.normal(-2.4, village_sd, villages))[village]
        risk, base = (np.where(female, 1 - (1 - men) * 0.939 / (1 + 1.12 * p), men) for p in (prevalence, 0))
    return pd.DataFrame(
        {
            "anemia": random.rand(people) < risk,
            "infected": random.rand(people) < prevalence,
            "age": age + random.uniform(-0.4, 0.4, people),
            "village": village,
            "season": season,
            "female": female,
            "truth": risk - base,
        }
    )
