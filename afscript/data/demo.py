"""`use demo`: a simulated survey of children aged 6–59 months in three invented countries."""

from dataclasses import dataclass, replace

import numpy as np

from afscript.data.table import Column, Table

_REGIONS, _CLUSTERS = 4, 12  # each region has an urban and a rural stratum of that many clusters
_ASSETS = {"electricity": 0.2, "radio": 0.6, "television": -0.5, "refrigerator": -1.4, "phone": 1.0, "toilet": 0.0}


@dataclass(frozen=True)
class _Country:
    name: str
    altitude: float
    malaria: float | None  # log odds; None where the survey did not test for it
    ferritin: float  # mean of the log
    children: float  # in thousands


_COUNTRIES = (
    _Country("Costalia", 250, -0.9, 3.25, 3100),
    _Country("Montara", 2300, None, 2.8, 1900),
    _Country("Savania", 1150, -1.6, 3.05, 2600),
)


def demo_table() -> Table:
    random = np.random.RandomState(2022)  # NumPy keeps this generator's stream the same in every version
    parts = [_survey(country, number, random) for number, country in enumerate(_COUNTRIES)]
    values = {name: np.concatenate([part[name] for part in parts]).astype(float) for name in parts[0]}
    size = len(values["age"])
    columns = {name: Column(column) for name, column in {"id": np.arange(1.0, size + 1), **values}.items()}
    columns["country"] = Column(values["country"], tuple(country.name for country in _COUNTRIES))
    labels = {"residence": ("urban", "rural"), "sex": ("male", "female"), "ses": ("low", "middle", "high")}
    for name, words in labels.items():
        columns[name] = Column(values[name], labels={code + 1.0: word for code, word in enumerate(words)})
    titles = {
        "id": "Child's number",
        "country": "Invented country",
        "region": "Region within the country",
        "residence": "Place of residence",
        "stratum": "Sampling stratum",
        "cluster": "Cluster within the stratum",
        "weight": "Sampling weight",
        "altitude": "Altitude of the cluster (m)",
        "age": "Age (months)",
        "sex": "Sex",
        "ses": "Household's socio-economic status",
        "hb": "Haemoglobin, unadjusted (g/L)",
        "ferritin": "Serum ferritin, unadjusted (µg/L)",
        "ferritin_adj": "Ferritin adjusted for inflammation (µg/L)",
        "crp": "C-reactive protein (mg/L)",
        "agp": "Alpha-1-acid glycoprotein (g/L)",
        "rbp": "Vitamin A, as retinol-binding protein (µmol/L)",
        "folate": "Serum folate (nmol/L)",
        "b12": "Vitamin B12 (pmol/L)",
        "malaria": "Malaria test positive (not tested in Montara)",
        **{asset: f"Household has: {asset}" for asset in _ASSETS},
    }
    columns = {name: replace(column, title=titles[name]) for name, column in columns.items()}
    return Table("demo", size, columns, notes=("these data are simulated; they describe no real people",))


def _survey(country: _Country, number: int, random: np.random.RandomState) -> dict[str, np.ndarray]:
    strata = 2 * _REGIONS
    place = np.repeat(np.arange(strata * _CLUSTERS), random.randint(11, 22, strata * _CLUSTERS))
    n, stratum = len(place), place // _CLUSTERS
    rural = stratum % 2

    def by_cluster(sd: float) -> np.ndarray:
        return random.normal(0, sd, strata * _CLUSTERS)[place]

    def noise(sd: float) -> np.ndarray:
        return random.normal(0, sd, n)

    def chance(log_odds: np.ndarray) -> np.ndarray:
        return random.logistic(size=n) < log_odds

    weight = np.exp(random.normal(0, 0.25, strata)[stratum] + 0.6 * rural + by_cluster(0.2))
    altitude = np.round(country.altitude * np.exp(random.normal(0, 0.2, _REGIONS)[stratum // 2] + by_cluster(0.15)))
    age, sex = random.randint(6, 60, n), random.randint(1, 3, n)
    wealth = 0.5 - 0.9 * rural + by_cluster(0.5) + noise(0.75)
    malaria = chance((country.malaria or 0) + 0.012 * (age - 30) - 0.45 * wealth + by_cluster(0.8)) & bool(
        country.malaria
    )
    infection = noise(1) + 0.9 * malaria - 0.12 * wealth + by_cluster(0.25)
    log_crp, log_agp = -0.2 + 1.15 * infection + noise(0.8), -0.25 + 0.33 * infection + noise(0.24)
    above_crp, above_agp = np.maximum(log_crp + 2.26, 0), np.maximum(log_agp + 0.52, 0)
    stores = country.ferritin + 0.016 * (age - 32) + 0.1 * wealth + by_cluster(0.2) + noise(0.7)
    retinol = 0.03 + 0.04 * wealth + by_cluster(0.08) + noise(0.26)
    folate, b12 = np.exp(2.95 + by_cluster(0.15) + noise(0.42)), np.exp(5.75 + 0.1 * wealth + noise(0.45))
    feet = 0.0033 * altitude
    hb = (
        119
        + 0.2 * (age - 32)
        + 0.8 * (sex - 1.5)
        + 1.1 * wealth
        - 11 / (1 + np.exp(3 * (stores - 2.5)))
        - 9.5 * malaria
        - 2.4 * np.maximum(infection, 0)
        + 7 * np.minimum(retinol + 0.1, 0)
        - 1.5 * (b12 < 150)
        + np.where(altitude > 1000, 0.22 * feet**2 - 0.32 * feet, 0)
        + by_cluster(2.5)
        + 3
        - random.gamma(9, 1, n) / 3
        + noise(10)
    )
    no_blood = chance(np.full(n, -3.7))
    no_serum = no_blood | chance(-2.7 - 0.025 * (age - 32) + by_cluster(0.4))

    def serum(values: np.ndarray, digits: int) -> np.ndarray:
        return np.where(no_serum, np.nan, np.maximum(np.round(values, digits), 10.0**-digits))

    return {
        "country": np.full(n, number),
        "region": stratum // 2 + 1,
        "residence": rural + 1,
        "stratum": number * strata + stratum + 1,
        "cluster": place % _CLUSTERS + 1,
        "weight": np.round(1000 * country.children * weight / weight.sum(), 1),
        "altitude": altitude,
        "age": age,
        "sex": sex,
        "ses": 1 + np.digitize(wealth + noise(0.3), np.quantile(wealth, [0.4, 0.8])),
        "hb": np.where(no_blood, np.nan, np.round(hb)),
        "ferritin": serum(np.exp(stores + 0.08 * above_crp + 0.5 * above_agp), 1),
        "ferritin_adj": serum(np.exp(stores), 1),
        "crp": serum(np.exp(log_crp), 2),
        "agp": serum(np.exp(log_agp), 2),
        "rbp": serum(np.exp(retinol - 0.05 * above_crp - 0.1 * above_agp), 2),
        "folate": serum(folate, 1),
        "b12": serum(b12, 0),
        "malaria": np.where(no_blood | (country.malaria is None), np.nan, malaria),
        **{asset: chance(level + 1.7 * wealth) for asset, level in _ASSETS.items()},
    }
