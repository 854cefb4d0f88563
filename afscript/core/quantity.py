"""The one shape of all estimators: from weights to estimates and their influence values."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from afscript.core.common import Floats


@dataclass(frozen=True)
class Quantity:
    """A function of the weights: its value, and its influence values u_i = ∂value/∂w_i (0.0 when not wanted).

    Arithmetic follows the chain rule, so a formula in quantities has its influence values for free.
    """

    value: float
    influence: Floats | float = 0.0

    def __add__(self, other: "Quantity | float") -> "Quantity":
        other = _lift(other)
        return Quantity(self.value + other.value, self.influence + other.influence)

    def __sub__(self, other: "Quantity | float") -> "Quantity":
        other = _lift(other)
        return Quantity(self.value - other.value, self.influence - other.influence)

    def __rsub__(self, other: float) -> "Quantity":
        return _lift(other) - self

    def __mul__(self, other: "Quantity | float") -> "Quantity":
        other = _lift(other)
        return Quantity(self.value * other.value, self.influence * other.value + other.influence * self.value)

    def __truediv__(self, other: "Quantity") -> "Quantity":
        ratio = float(np.float64(self.value) / other.value)
        return Quantity(ratio, (self.influence - ratio * other.influence) / np.float64(other.value))

    def exp(self) -> "Quantity":
        value = float(np.exp(self.value))
        return Quantity(value, value * self.influence)

    __radd__ = __add__


def _lift(value: Quantity | float) -> Quantity:
    return value if isinstance(value, Quantity) else Quantity(value)


@dataclass(frozen=True)
class Weights:
    """One weight a row. Replicates need the estimates alone, so they set `linearize` to False."""

    values: Floats
    linearize: bool = True

    def total(self, of: Floats) -> Quantity:
        return Quantity(float(self.values @ of), of if self.linearize else 0.0)

    def mean(self, of: Floats, among: Floats | None = None) -> Quantity:
        """The weighted mean, over the rows where `among` is 1 if that is given."""
        return (
            self.total(of) / self.total(np.ones(len(of)))
            if among is None
            else (self.total(of * among) / self.total(among))
        )


Scale = Literal["fraction", "ratio", "proportion", "plain"]


@dataclass(frozen=True)
class Term:
    """One estimate, or None with the reason in `note`. `scale` picks the form of its interval.

    `simple_variance` is its variance under simple random sampling, for the design effect. A ratio for one unit of a
    covariate that spans many `units` has a tiny error that is real.
    """

    name: str
    quantity: Quantity | None
    scale: Scale
    note: str | None = None
    simple_variance: float | None = None
    units: float = 1.0


Estimator = Callable[[Weights], list[Term]]
