"""Types that the whole core shares."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Progress = Callable[[int, int], None]  # done, of how many


class EstimationError(Exception):
    """The data can't give this estimate. `hints` say what to do."""

    def __init__(self, message: str, *hints: str) -> None:
        super().__init__(message)
        self.message = message
        self.hints = hints


def factorize(values: NDArray[Any]) -> tuple[NDArray[Any], Integers]:
    """The sorted distinct values, and each value's place among them. Small whole numbers need no sorting."""
    if values.size > 1000 and values.dtype.kind in "fiu":
        low, high = values.min(), values.max()
        if high < low + 4 * values.size and abs(high) < 2**52:
            offsets = (values - low).astype(np.int64)
            if values.dtype.kind != "f" or (offsets + low == values).all():
                present = np.bincount(offsets) > 0
                return np.flatnonzero(present) + low, (np.cumsum(present) - 1)[offsets]
    return np.unique(values, return_inverse=True)


def combine(columns: list[NDArray[Any]]) -> tuple[Integers, Integers]:
    """Numbers the distinct combinations of the columns' values in sorted order, and gives a row of each."""
    codes = factorize(columns[0])[1]
    for column in columns[1:]:
        distinct, inner = factorize(column)
        codes = factorize(codes * len(distinct) + inner)[1]
    example = np.zeros(codes.max(initial=-1) + 1, dtype=np.int64)
    example[codes] = np.arange(len(codes))
    return codes, example


def split(codes: Integers, groups: int) -> list[Integers]:
    """The positions of each code, in one pass over the rows."""
    order = np.argsort(codes.astype(np.uint16) if groups < 2**16 else codes, kind="stable")
    return np.split(order, np.cumsum(np.bincount(codes, minlength=groups))[:-1]) if groups else []
