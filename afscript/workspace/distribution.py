"""A column's weighted distribution, as `plot VAR` draws it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from afscript.core.common import Floats, Integers
from afscript.words import listed, number_text

_BARS = 30
_FEW_CUTOFFS = 6


@dataclass(frozen=True)
class Part:
    """One group: its people, their share in each bar, and the words for each cut-off."""

    name: str
    n: int
    shares: Floats
    cutoffs: Mapping[float, str]


@dataclass(frozen=True)
class Shape:
    """A histogram has `edges`, with words for each; a category has none. `bars` names each bar."""

    title: str
    variable: str
    measure: str
    bars: Sequence[str]
    edges: Floats | None
    parts: Sequence[Part]
    notes: tuple[str, ...]
    dates: Sequence[str] = ()  # the edges in words, if they are dates

    def place_of(self, value: float) -> int:
        """The bar that holds a value, or else the nearest."""
        assert self.edges is not None
        return int(np.clip(bar_of(np.array(value), self.edges), 0, len(self.bars) - 1))


def edges_for(values: Floats) -> Floats:
    """At round numbers. A long thin tail stays outside, or it would squeeze all else into one bar."""
    least, low, high, most = np.quantile(values, [0, 0.01, 0.99, 1])
    reach = (high - low) / 2 or np.inf
    low, high = least if low - least <= reach else low, most if most - high <= reach else high
    wanted = max((high - low) / min(_BARS, 2 * math.sqrt(len(values))), 1e-9 * max(abs(low), abs(high))) or 1.0
    # Bars narrower than the steps in which the values were recorded would leave gaps.
    wanted = max(wanted, 0.999 * min(np.diff(np.unique(values)), default=0))
    power = 10.0 ** math.floor(math.log10(wanted))
    width = next(step * power for step in (1, 2, 5, 10) if step * power >= wanted)
    steps = range(math.floor(low / width + 1e-9), math.floor(high / width + 1e-9) + 2)
    return np.array([float(f"{step * width:.12g}") for step in steps])


def bar_of(values: Floats, edges: Floats) -> Integers:
    """A bar holds its lower edge. Below all of them is -1."""
    return np.searchsorted(edges, values + 1e-8 * (edges[1] - edges[0]), "right") - 1


def bar_names(edges: Sequence[str]) -> list[str]:
    return [f"{low} to <{high}" for low, high in pairwise(edges)]


def cutoffs_among(cutoffs: Sequence[tuple[str, bool, Floats]], rows: Integers, notes: list[str]) -> dict[float, str]:
    """The cut-offs that hold for these rows, each with the definitions that use it."""
    users: dict[float, dict[str, None]] = {}
    for name, adjusted, each in cutoffs:
        values = np.unique(each[rows][~np.isnan(each[rows])])
        if len(values) > _FEW_CUTOFFS:
            notes.append(f"{name} has too many different cut-offs to draw.")
            continue
        for value in values.tolist():
            users.setdefault(value, {})[name + "*" * adjusted] = None
            notes += ["* The cut-off applies after adjustment; the values here are as measured."] * adjusted
    return {value: f"{listed(users[value])}: {number_text(value)}" for value in sorted(users)}
