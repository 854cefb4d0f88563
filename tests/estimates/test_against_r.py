"""Designs and splines against R 4.2.2 with survey 4.1.1, on simulated data. survey_reference.R prints the values."""

import numpy as np
import pandas as pd
import pytest
from helpers import SURVEY, run, said, simulated
from scipy.linalg import hadamard

SIZES = np.array([2, 3, 4, 5, 6])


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
    layer = np.repeat(np.arange(5), SIZES)
    own, signs = layer[cluster], hadamard(16)[np.arange(600) % 15 + 1].T
    raised = [np.where(own == h, SIZES[h] / (SIZES[h] - 1), 1) for h in layer]
    factors |= {
        "layer": [(cluster != dropped) * raised[dropped] for dropped in range(20)],
        "two": [(cluster != r) * np.where(cluster // 10 == r // 10, 10 / 9, 1) for r in range(20)],
        "pair": [np.where(cluster // 2 == pair, cluster % 2 * 2, 1) for pair in range(10)],
        "sdr": 1 + (signs - np.roll(signs, 1, axis=1)) / 2**1.5,
        "neg": 1 + (signs - np.roll(signs, 1, axis=1)) * np.where(np.arange(600) % 40, 0.35, 0.6),
    }
    weights = {name: [data.w * one for one in each] for name, each in factors.items()}
    totals = data.w.groupby(data.group).transform("sum")
    for name in ("jk", "layer", "two"):
        weights[f"post_{name}"] = [w * totals / w.groupby(data.group).transform("sum") for w in weights[name]]
        weights[f"round_{name}"] = [(w * 10).round() for w in weights[name]]
    columns = {f"{name}{r}": one for name, each in weights.items() for r, one in enumerate(each, 1)}
    more = {"frame": 4 + 3 * data.stratum, "whole": (data.w * 10).round(), "cluster": cluster}
    more["some_y"] = data.y.where((np.arange(600) % 7 != 2) & ((data.stratum != 2) | (data.age > 20)))
    return pd.concat([data, pd.DataFrame(more | columns)], axis=1)


DATA = with_replicates(simulated())

# Degrees of freedom; then the prevalence, the odds ratio of a and (with replicates) the average AF of a, each with its
# standard error.
R = {
    "fpc": [15, 0.39860261, 0.018915035, 1.677189, 0.22920232],
    "fpc jackknife": [15, 0.39860261, 0.018944873, 1.677189, 0.23023699, 0.10737564, 0.030205897],
    "jackknife subgroup": [10, 0.41421481, 0.028028026, 1.6854312, 0.37198123, 0.088585567, 0.038512581],
    "given jackknife": [19, 0.39860261, 0.022028031, 1.677189, 0.25566579, 0.10737564, 0.034192675],
    "given brr": [5, 0.39860261, 0.025544262, 1.677189, 0.28304659, 0.10737564, 0.04687969],
    "given fay": [5, 0.39860261, 0.025521395, 1.677189, 0.28054263, 0.10737564, 0.04578711],
    "given bootstrap": [11, 0.39860261, 0.028644883, 1.677189, 0.23453933, 0.10737564, 0.038295554],
    "given scale": [11, 0.39860261, 0.025135783, 1.677189, 0.20580743, 0.10737564, 0.033604212],
    "spline": [1.6601249, 0.2743611],
    "JKn": [15, 0.39860261, 0.023874481, 1.677189, 0.26340469, 0.10737564, 0.035121399],
    "JKn subgroup": [11, 0.38682337, 0.028142704, 1.6348363, 0.38274354, 0.10325861, 0.049813021],
    "JKn rounded": [19, 0.39811302, 0.023898193, 1.6714028, 0.26187289, 0.10663149, 0.035059944],
    "JKn adjusted": [19, 0.39860261, 0.02414569, 1.677189, 0.26855814, 0.10737564, 0.03546689],
    "JKn two strata adjusted": [19, 0.39860261, 0.021710135, 1.677189, 0.26634957, 0.10737564, 0.035062771],
    "JKn part": [8, 0.36025891, 0.029988433, 1.7998037, 0.47689816, 0.11421172, 0.055654669],
    "JKn adjusted part": [16, 0.36025891, 0.03047811, 1.7998037, 0.48052047, 0.11421172, 0.05583334],
    "JK1 rounded": [19, 0.39811302, 0.022012941, 1.6714028, 0.25574953, 0.10663149, 0.034371607],
    "JK1 adjusted": [19, 0.39860261, 0.022235273, 1.677189, 0.26381641, 0.10737564, 0.035022701],
    "JK1 part": [8, 0.36025891, 0.033165741, 1.7998037, 0.48871325, 0.11421172, 0.056400147],
    "JK1 adjusted part": [11, 0.36025891, 0.033457945, 1.7998037, 0.49567551, 0.11421172, 0.057121054],
    "jk2": [9, 0.39860261, 0.023448343, 1.677189, 0.27112931, 0.10737564, 0.033974029],
    "sdr": [14, 0.39860261, 0.021076923, 1.677189, 0.32783781, 0.10737564, 0.040300204],
    "negative": [14, 0.39860261, 0.021493976, 1.677189, 0.35402124, 0.10737564, 0.043633439],
    "df": [7, 0.34371262, 0.45616555],
    "calibrated": [15, 0.4042113, 0.026269337, 1.826341, 0.28106225],
    "calibrated subgroup": [15, 0.32341847, 0.027913291, 2.1960418, 0.5534871],
    "calibrated missing": [15, 0.39337772, 0.02863927, 2.0309997, 0.46050283],
    "calibrated jackknife": [15, 0.4042113, 0.026362196, 1.826341, 0.28614544, 0.1207887, 0.039992072],
    "calibrated jackknife subgroup": [15, 0.32341847, 0.028098682, 2.1960418, 0.56598818, 0.1974771, 0.075825354],
    "calibrated fay": [5, 0.4042113, 0.02469774, 1.826341, 0.29786479, 0.1207887, 0.044192821],
    "calibrated twice": [15, 0.41332098, 0.027899893, 1.8370643, 0.28226542, 0.11975568, 0.039548446],
    "calibrated reweighted": [15, 0.38681187, 0.027120667, 2.036075, 0.45453405, 0.13906067, 0.052776651],
}  # fmt: skip

CLUSTERS = "cluster=psu strata=stratum"
JKN = "replicates=layer type=jackknife"
CALIBRATE = "calibrate total=1000*group within group"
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
    ("JKn", JKN, ""),
    ("JKn subgroup", JKN, "if cluster > 6"),
    ("JKn rounded", "replicates=round_layer type=jackknife", ""),
    ("JKn adjusted", "replicates=post_layer type=jackknife", ""),
    ("JK1 rounded", "replicates=round_jk type=jackknife", ""),
    ("JK1 adjusted", "replicates=post_jk type=jackknife", ""),
    ("jk2", "replicates=pair type=jk2", ""),
    ("sdr", "replicates=sdr type=sdr", ""),
    ("negative", "replicates=neg type=sdr", ""),
    ("calibrated", f"{CLUSTERS}; {CALIBRATE}", ""),
    ("calibrated subgroup", f"{CLUSTERS}; {CALIBRATE}", "if age > 30"),
    ("calibrated missing", f"{CLUSTERS}; {CALIBRATE}; replace y = some_y", ""),
    ("calibrated jackknife", f"{CLUSTERS}; {CALIBRATE}", "variance=jackknife"),
    ("calibrated jackknife subgroup", f"{CLUSTERS}; {CALIBRATE}", "variance=jackknife if age > 30"),
    ("calibrated fay", f"replicates=fay type=fay rho=0.3; {CALIBRATE}", ""),
    ("calibrated twice", f"{CLUSTERS}; {CALIBRATE}; calibrate total=2000+500*dose within dose", "variance=jackknife"),
    ("calibrated reweighted", f"{CLUSTERS}; {CALIBRATE}; replace y = some_y", "variance=jackknife reweight=strata"),
]


def check(name, design, options="", data=DATA, place=0, tolerance=1e-6):
    weight = "whole" if "round" in design else "w"
    script = f"""gen fraction = 4 / frame; survey weight={weight} {design}; define y; exposure a; exposure b
        estimate prevalence of y {options}; estimate ratio method=odds adjust age {options}
        estimate af adjust age {options}"""
    runtime = run(script, data)
    mean, odds, af = (
        [row for row in result.rows if row.term == result.rows[0].term][place]
        for result in runtime.state.results.values()
    )
    found = [mean.df, *(number for row in (mean, odds, af) for number in (row.estimate, row.se))]
    assert found[: len(R[name])] == pytest.approx(R[name], rel=tolerance)
    assert "warning" not in said(runtime)


@pytest.mark.parametrize(("name", "design", "options"), CASES)
def test_designs(name, design, options):
    check(name, design, options)


@pytest.mark.parametrize(
    ("name", "prefix"),
    [("JK1 part", "jk"), ("JKn part", "layer"), ("JK1 adjusted part", "post_jk"), ("JKn adjusted part", "post_layer")],
)
def test_a_file_with_only_some_of_the_clusters(name, prefix):
    check(
        name,
        f"replicates={prefix} type=jackknife",
        data=DATA[DATA.cluster.isin([0, 5, 6, 9, 10, 11, 12, 13, 19]) & (DATA.age > 12)],
        tolerance=1e-3 if name == "JKn adjusted part" else 1e-6,
    )


def test_large_strata_that_were_adjusted_count_as_one():
    row = (
        run("survey weight=w replicates=post_two type=jackknife; estimate prevalence of y", DATA)
        .state.results["prevalence1"]
        .rows[0]
    )
    assert row.se == pytest.approx(R["JKn two strata adjusted"][2] * np.sqrt(0.95 / 0.9))


def test_calibration_by_group():
    check("calibrated subgroup", f"{CLUSTERS}; {CALIBRATE}; generate old = age > 30", "by old", place=1)


def test_given_degrees_of_freedom():
    row = run(f"survey weight=w {JKN} df=7; estimate prevalence of y", DATA).state.results["prevalence1"].rows[0]
    assert [row.df, row.lower, row.upper] == pytest.approx(R["df"], rel=1e-6)


def test_spline():
    script = SURVEY + "estimate ratio for a b method=odds adjust spline(age, 4)"
    row = run(script, DATA).state.results["ratio1"].rows[0]
    assert [row.estimate, row.se] == pytest.approx(R["spline"], rel=1e-6)
