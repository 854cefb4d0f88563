"""The operators and built-in functions on arrays. NaN is missing, and logic has three values."""

from collections.abc import Callable
from functools import reduce

import numpy as np

from afscript.core.common import Floats
from afscript.core.regression import logistic

TOLERANCE = 1e-12


def unless_missing(values: np.ndarray, *operands: Floats) -> Floats:
    return np.where(reduce(np.logical_or, map(np.isnan, operands)), np.nan, values)


def close(a: Floats, b: Floats) -> np.ndarray:
    """Equal but for rounding error. The allowance stops at 1e-9, or two steps of the last bit, and large numbers get
    none: whole numbers are exact, and so is what is cut from a long id."""
    size = np.maximum(np.abs(a), np.abs(b))
    allowed = np.minimum(TOLERANCE * size, np.maximum(1e-9, 2.0**-51 * size))
    return (a == b) | ((np.abs(a - b) < allowed) & (size < 2**31))


def compare(sign: str, a: Floats, b: Floats) -> Floats:
    equal = close(a, b)
    if sign in ("==", "!="):
        return unless_missing(equal if sign == "==" else ~equal, a, b)
    strictly = a < b if sign[0] == "<" else a > b
    return unless_missing(strictly | equal if sign[-1] == "=" else strictly & ~equal, a, b)


def is_true(values: Floats) -> np.ndarray:
    return np.abs(values) > 0


def both(a: Floats, b: Floats) -> Floats:
    return np.where((a == 0) | (b == 0), 0.0, unless_missing(np.array(1.0), a, b))


def either(a: Floats, b: Floats) -> Floats:
    return np.where(is_true(a) | is_true(b), 1.0, unless_missing(np.array(0.0), a, b))


def negate(a: Floats) -> Floats:
    return unless_missing(a == 0, a)


def floor(x: Floats) -> Floats:
    """A value that equals a whole number within the tolerance is that number: floor(1.1 * 100 - 1e-13) is 110."""
    return np.where(close(x, np.rint(x)), np.rint(x), np.floor(x))


def round_half_away(x: Floats, second: Floats = np.array(0.0)) -> Floats:  # noqa: B008
    fraction = (second > 0) & (second != np.rint(second))
    per_unit = np.where(fraction, 1 / second, 10.0 ** np.maximum(second, 0))
    unit = 10.0 ** np.maximum(-second, 0)  # dividing by 100 is exact where multiplying by 0.01 is not
    steps = np.abs(x) * per_unit / unit
    whole = np.floor(steps)
    rounded = np.sign(x) * (whole + ((steps - whole >= 0.5) | (close(steps, whole + 0.5) & (steps != whole))))
    return np.where((x == np.rint(x)) & (second >= 0) & ~fraction, x, rounded * unit / per_unit)


def any_true(*values: Floats) -> Floats:
    return reduce(np.fmax, (unless_missing(is_true(value), value) for value in values))


def row_mean(*values: Floats) -> Floats:
    return np.asarray(sum(np.nan_to_num(value) for value in values)) / sum(~np.isnan(value) for value in values)


def _special(name: str) -> Callable[[Floats], Floats]:
    def call(x: Floats) -> Floats:
        from scipy import special

        return np.asarray(getattr(special, name)(x))

    return call


# Missing in, missing out. A result that is not finite is made missing by the evaluator, and counted.
NUMERIC: dict[str, Callable[..., Floats]] = {
    "+": lambda *x: np.add(*x) if len(x) == 2 else x[0],
    "-": lambda *x: np.subtract(*x) if len(x) == 2 else np.negative(x[0]),
    "*": np.multiply,
    "/": np.divide,
    "^": lambda a, b: unless_missing(np.power(a, b), a, b),
    "log": np.log,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "min": lambda *x: reduce(np.minimum, x),
    "max": lambda *x: reduce(np.maximum, x),
    "floor": floor,
    "round": round_half_away,
    "logistic": logistic,
    "normal_cdf": _special("ndtr"),
    "normal_quantile": _special("ndtri"),
    "and": both,
    "or": either,
    "not": negate,
    "any": any_true,
    "rowmean": row_mean,
}
