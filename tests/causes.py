"""Simulated biomarkers, and plain routes to what scenarios and graphs should give."""

import numpy as np
from helpers import simulated
from scipy.optimize import root
from scipy.special import expit

DESIGN = "survey weight=w cluster=psu strata=stratum; define y\n"


def biomarkers(n=600, seed=1):
    data, random = simulated(n, seed=seed), np.random.RandomState(seed + 50)
    data["crp"] = np.exp(random.normal(0.3, 1.2, n))
    data["ferritin"] = np.exp(3 - 0.5 * data.y + 0.25 * np.log(data.crp) + random.normal(0, 0.6, n))
    means = random.normal(size=n) - 0.5 * data.y
    return data.assign(**{name: means + random.normal(size=n) for name in ("land", "herd", "rooms")})


def logistic(data, outcome, terms):
    """The fitted chance, as a function of a data frame."""

    def matrix(frame):
        return np.column_stack([np.ones(len(frame)), *(frame.eval(term).astype(float) for term in terms)])

    x, y, w = matrix(data), data[outcome].to_numpy(float), data.w.to_numpy()
    beta = root(lambda b: x.T @ (w * (y - expit(x @ b))), np.zeros(x.shape[1]), tol=1e-13).x
    return lambda frame: expit(matrix(frame) @ beta)


def prevented(data, risk):
    return 1 - np.dot(data.w, risk) / np.dot(data.w, data.y)


def brinda(data):
    """The adjustment to the children's reference, as a function of a data frame."""
    slope = np.polyfit(np.log(data.crp), np.log(data.ferritin), 1)[0]
    return lambda frame: frame.ferritin * np.exp(-slope * np.maximum(np.log(frame.crp) + 2.26, 0))
