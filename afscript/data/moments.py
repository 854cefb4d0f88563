"""Between date columns and numpy's datetime64."""

from dataclasses import replace

import numpy as np

from afscript.data.dates import DAYS, SECONDS, DateScale
from afscript.data.table import Column

_MICROSECONDS = DateScale(0, 86_400_000_000)
_FIRST_DAY, _END_DAY = -719_162, 2_932_897  # the years 1 to 9999


def from_moments(moments: np.ndarray, scale: DateScale | None = None) -> Column:
    """Without a scale: days since 1970, or seconds if any has a time."""
    moments = moments.astype("datetime64[us]")
    known = ~np.isnat(moments)
    ticks = np.where(known, moments.astype(np.int64), 0)
    scale = scale or (SECONDS if (ticks % _MICROSECONDS.per_day).any() else DAYS)
    whole, part = np.divmod(ticks - scale.origin * _MICROSECONDS.per_day, unit := _unit(scale))
    return Column(np.where(known, whole + part / unit, np.nan), date=scale)


def to_moments(column: Column) -> np.ndarray | None:
    """None unless the column is a date, with every value in the years 1 to 9999."""
    if column.date is None:
        return None
    days = column.date.convert(column.values, DAYS)
    if ((days < _FIRST_DAY) | (days >= _END_DAY)).any():
        return None
    whole, part = np.divmod(np.nan_to_num(column.values), 1)
    ticks = whole.astype(np.int64) * _unit(column.date) + np.round(part * _unit(column.date)).astype(np.int64)
    moments: np.ndarray = (ticks + column.date.origin * _MICROSECONDS.per_day).astype("datetime64[us]")
    moments[column.missing] = np.datetime64("NaT", "us")
    return moments


def _unit(scale: DateScale) -> int:
    return _MICROSECONDS.per_day // scale.per_day


def has_time(column: Column) -> bool:
    return column.date is not None and bool((column.values % column.date.per_day > 0).any())


def on_scale(column: Column, scale: DateScale) -> Column:
    """A date column, and the codes of its labels, on another scale."""
    own = column.date or scale
    labels = dict(zip(own.convert(np.array(list(column.labels)), scale).tolist(), column.labels.values()))
    moments = None if own == scale else to_moments(column)
    values = own.convert(column.values, scale) if moments is None else from_moments(moments, scale).values
    return replace(column, values=values, labels=labels, date=scale)
