"""Fractions along a graph, against sums by brute force."""

from itertools import permutations

import numpy as np
import pytest
from causes import DESIGN, logistic, prevented
from helpers import SURVEY, error, last, numbers, rows, simulated

DATA = simulated()
CHAIN = SURVEY + "assume a -> b -> c\n"


def fractions(data):
    risk = logistic(data, "y", ["a", "b", "c", "age"])
    models = {"b": ("a", logistic(data, "b", ["a", "age"])), "c": ("b", logistic(data, "c", ["b", "age"]))}

    def removing(some):
        worlds, moved = [(1.0, data.assign(**dict.fromkeys(some, 0)))], set(some)
        for name, (parent, chance) in models.items():
            if parent in moved and name not in some:
                moved.add(name)
                worlds = [
                    (p * (chance(one) if m else 1 - chance(one)), one.assign(**{name: m}))
                    for p, one in worlds
                    for m in (0, 1)
                ]
        return prevented(data, sum(p * risk(one) for p, one in worlds))

    return removing


def test_each_method():
    af = fractions(DATA)
    orders = ["".join(order) for order in permutations("abc")]
    expected = {
        "model": [af(name) for name in "abc"],
        "sequential": np.diff([0, af("a"), af("ab"), af("abc")]),
        "average": [np.mean([af(o[: o.index(x) + 1]) - af(o[: o.index(x)]) for o in orders]) for x in "abc"],
    }
    for method, values in expected.items():
        found = numbers(last(CHAIN + f"estimate af adjust age method={method}", DATA))[:, 0]
        np.testing.assert_allclose(found, [*values, af("abc")], atol=1e-7)


def test_paths():
    found = rows(CHAIN + "estimate af adjust age method=paths", DATA)
    risk, b = logistic(DATA, "y", ["a", "b", "c", "age"]), logistic(DATA, "b", ["a", "age"])(DATA.assign(a=0))
    via = b * risk(DATA.assign(b=1)) + (1 - b) * risk(DATA.assign(b=0))
    assert list(found) == ["a", "a direct", "a via b", "b", "b direct", "b via c"]
    assert found["a direct"].estimate == pytest.approx(prevented(DATA, risk(DATA.assign(a=0))))
    assert found["a via b"].estimate == pytest.approx(prevented(DATA, via))


def test_a_mediator_with_levels_takes_the_shares_of_the_unexposed():
    found = rows(DESIGN + "exposure a; exposure dose i.dose; assume a -> dose; estimate af method=model", DATA)
    risk, weight = logistic(DATA, "y", ["a", "dose == 1", "dose == 2"]), DATA[DATA.a == 0].groupby("dose").w.sum()
    left = sum(share * risk(DATA.assign(a=0, dose=dose)) for dose, share in (weight / weight.sum()).items())
    assert found["a"].estimate == pytest.approx(prevented(DATA, left))


def test_groups_pooled_surveys_and_calibration():
    for k in (1, 2):
        simulated(seed=k).to_csv(f"s{k}.csv", index=False)
    script = f'pool k in (1, 2) {{ use "s{{k}}.csv"; {SURVEY} }}\nassume a -> b -> c\n'
    script += "calibrate total=100 within k group; estimate af method=model adjust age by k as r\n"
    found = numbers(last(script))[::4]
    for k in (1, 2):
        data = simulated(seed=k)
        assert found[k - 1, 0] == pytest.approx(
            fractions(data.assign(w=data.w / data.groupby("group").w.transform("sum")))("a")
        )
    assert last(script + "test r[1].a == r[2].a as t").rows[0].se == pytest.approx(np.hypot(*found[:, 1]))


@pytest.mark.parametrize("arrows", ["assume a -> b; assume none", "assume a -> c"])
def test_without_arrows_in_the_model_nothing_changes(arrows):
    plain, cleared = (last(f"{SURVEY}{one}\nestimate af for a b adjust age", DATA) for one in ("", arrows))
    np.testing.assert_array_equal(numbers(plain), numbers(cleared))
    assert any("Left out of the graph" in note for note in cleared.notes) == ("none" not in arrows)


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("assume a -> b -> c -> a", "a -> b -> c -> a"),
        ("assume a -> a", "cycle"),
        ("assume a -> nobody", "nobody"),
        ("assume a -> y", "is an outcome"),
        ("assume a -> b; estimate af method=levin", "can't follow the arrows"),
        ("estimate af method=paths", "needs arrows"),
    ],
)
def test_bad_input(script, words):
    assert words in error(SURVEY + script, DATA)


def test_too_large_a_graph_is_refused_before_any_sum(monkeypatch):
    monkeypatch.delattr("afscript.core.causes.worlds.Worlds.expect")
    names, random = [f"x{k}" for k in range(18)], np.random.RandomState(1)
    data = DATA.assign(**{name: random.randint(2, size=600) for name in names})
    script = DESIGN + "".join(f"exposure {name}\n" for name in names) + f"assume {' -> '.join(names)}; estimate af"
    assert "limit of" in error(script, data)
