"""Designs and splines against R 4.2.2 with survey 4.1.1, on simulated data. survey_reference.R prints the values."""

import numpy as np
import pytest
from helpers import SURVEY, run, simulated
from scipy.linalg import hadamard


def with_replicates(data):
    cluster = (data.stratum - 1) * 4 + data.psu - 1
    halves = hadamard(8)[:, data.stratum] * np.where(data.psu <= 2, 1, -1)
    draws = np.random.RandomState(5).multinomial(3, [0.25] * 4, (12, 5)).reshape(12, 20)
    factors = {
        "jk": [(cluster != dropped) * 20 / 19 for dropped in range(20)],
        "brr": 1 + halves,
        "fay": 1 + 0.7 * halves,
        "boot": draws[:, cluster] * 4 / 3,
    }
    columns = {f"{name}{r}": data.w * one for name, each in factors.items() for r, one in enumerate(each, 1)}
    return data.assign(frame=4 + 3 * data.stratum, **columns)


DATA = with_replicates(simulated())

# The prevalence, the odds ratio of a, and (with replicates) the average AF of a; each with its standard error.
R = {
    "fpc": [0.398602607701, 0.018915034727, 1.67718901403, 0.229202322137],
    "fpc jackknife": [0.398602607701, 0.018944873122, 1.67718901403, 0.227049369515, 0.10737563622, 0.0302058971685],
    "jackknife subgroup": [
        0.414214813078,
        0.028028026226,
        1.68543119394,
        0.365271110575,
        0.0885855666581,
        0.038512581157,
    ],
    "given jackknife": [0.398602607701, 0.0220280309325, 1.67718901403, 0.254992179332, 0.10737563622, 0.0341926751452],
    "given brr": [0.398602607701, 0.0255442619542, 1.67718901403, 0.300727064784, 0.10737563622, 0.0468796896293],
    "given fay": [0.398602607701, 0.0255213945369, 1.67718901403, 0.290001761497, 0.10737563622, 0.0457871104648],
    "given bootstrap": [0.398602607701, 0.0286448834226, 1.67718901403, 0.243559300036, 0.10737563622, 0.0382955540179],
    "given scale": [0.398602607701, 0.0251357831914, 1.67718901403, 0.213722418403, 0.10737563622, 0.0336042122702],
    "spline": [1.66012493733, 0.274361103784],
}

CLUSTERS = "cluster=psu strata=stratum"
CASES = [
    ("fpc", f"{CLUSTERS} fpc=frame", ""),
    ("fpc", f"{CLUSTERS} fpc=fraction", ""),
    ("fpc jackknife", f"{CLUSTERS} fpc=frame", "variance=jackknife"),
    ("jackknife subgroup", CLUSTERS, "variance=jackknife if psu < 4"),
    ("given jackknife", "replicates=jk type=jackknife", ""),
    ("given brr", "replicates=brr type=brr", ""),
    ("given fay", "replicates=fay type=fay rho=0.3", ""),
    ("given bootstrap", "replicates=boot type=bootstrap", ""),
    ("given scale", "replicates=boot type=bootstrap scale=0.07", ""),
]


@pytest.mark.parametrize(("name", "design", "options"), CASES)
def test_designs(name, design, options):
    script = f"""gen fraction = 4 / frame; survey weight=w {design}; define y; exposure a; exposure b
        estimate prevalence of y {options}; estimate ratio method=odds adjust age {options}
        estimate af adjust age {options}"""
    mean, odds, af = (result.rows[0] for result in run(script, DATA).state.results.values())
    found = [number for row in (mean, odds, af) for number in (row.estimate, row.se)]
    assert found[: len(R[name])] == pytest.approx(R[name], rel=1e-6)


def test_spline():
    script = SURVEY + "estimate ratio for a b method=odds adjust spline(age, 4)"
    row = run(script, DATA).state.results["ratio1"].rows[0]
    assert [row.estimate, row.se] == pytest.approx(R["spline"], rel=1e-6)
