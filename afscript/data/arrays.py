"""From typed arrays and pandas frames to columns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import numpy as np

from afscript.core.common import Floats
from afscript.data.attrs import restore
from afscript.data.cells import Marks, from_texts, from_typed, number_labels, parse_number, tidy_text, too_long
from afscript.data.moments import from_moments
from afscript.data.request import Request, choose, tidy_names
from afscript.data.table import Column, Table, look_up

PARQUET_KEY, PARQUET_VERSION = b"afscript", 2  # of the labels that `save` puts into a Parquet file's metadata


def shortest_decimals(values: np.ndarray) -> Floats:
    """float32 values as the shortest decimals that they stand for, so that a stored 0.7 is 0.7. Whole ones stay."""
    distinct, places = np.unique(values.astype(np.float32), return_inverse=True)
    whole = (distinct == np.floor(distinct)) & (np.abs(distinct) <= 2**53)
    return np.where(whole, distinct.astype(float), distinct.astype(str).astype(float))[places]


def from_numbers(values: np.ndarray, name: str, notes: list[str]) -> Column:
    numbers = shortest_decimals(values) if values.dtype == np.float32 else values.astype(float)
    if infinite := int(np.isinf(numbers).sum()):
        notes.append(f"infinite values of `{name}` are read as missing: {infinite:,}")
    numbers[~np.isfinite(numbers)] = np.nan  # R's NA too, a kind of NaN at which numpy's arithmetic warns
    return Column(numbers)


def from_objects(values: Sequence[Any], name: str, notes: list[str], marks: Marks | None = None) -> Column:
    """Dates, text, or a mixture of text and numbers. With `marks`, text is read as the cells of a CSV file are."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds and all(issubclass(kind, date) for kind in kinds):
        clock = [value.replace(tzinfo=None) if isinstance(value, datetime) else value for value in values]
        return from_moments(np.array(clock, dtype="datetime64[us]"))
    if kinds and all(issubclass(kind, int | float | Decimal | np.number) for kind in kinds):
        marks = Marks(".")  # no text at all: 1.1 and 1.10 are one number
    places: dict[str, int] = {}
    codes = np.array([places.setdefault(cell_text(value), len(places)) for value in values], dtype=float)
    return from_texts(codes, list(places), name, marks, notes) if marks else from_typed(codes, list(places), name)


def cell_text(value: object) -> str:
    if isinstance(value, np.float32):
        value = shortest_decimals(np.array([value]))[0]
    if isinstance(value, float):
        return "" if np.isnan(value) else str(int(value)) if value.is_integer() else float_text(value)
    return "" if value is None else value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def float_text(value: float) -> str:
    """A fourth decimal keeps 1.234 from being taken for a number with grouped thousands."""
    text = repr(float(value))
    return text + "0" if text[-4:-3] == "." else text


def from_factor(codes: Floats, labels: dict[float, str]) -> Column:
    """Codes from 1 with labels. If the labels are numbers themselves, they are the codes, or `x == 1` would mislead."""
    numbers = [parse_number(label) for label in labels.values()]
    if np.isnan(numbers).any() or len(set(numbers)) < len(numbers) or any(map(too_long, labels.values(), numbers)):
        return Column(codes, labels=labels, positions=True)
    return Column(look_up(codes - 1, numbers), labels=dict(zip(numbers, labels.values())))


def from_series(series: Any, name: str, notes: list[str]) -> Column:
    """Categories of text keep their order, as labelled codes from 1."""
    import pandas as pd

    if isinstance(series.dtype, pd.CategoricalDtype):
        categories, codes = series.cat.categories, series.cat.codes.to_numpy(dtype=np.int64)
        if pd.api.types.is_numeric_dtype(categories) or categories.inferred_type in ("date", "datetime", "datetime64"):
            column = from_series(pd.Series(categories), name, notes).take(codes)
            return column if column.texts is None else Column.of_texts(column.values, column.texts)
        labels = {place + 1.0: str(label) for place, label in enumerate(series.cat.categories)}
        return from_factor(np.where(codes < 0, np.nan, codes + 1.0), labels)
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        series = series.dt.tz_localize(None)  # the date and time on the clock there
    if pd.api.types.is_datetime64_dtype(series.dtype) and isinstance(series.dtype, np.dtype):
        return from_moments(series.to_numpy())
    if pd.api.types.is_numeric_dtype(series.dtype) and not pd.api.types.is_complex_dtype(series.dtype):
        single = str(series.dtype).lower().startswith(("float32", "float["))
        values = series.to_numpy(dtype=np.float32 if single else float, na_value=np.nan)
        if not (pd.api.types.is_integer_dtype(series.dtype) and (np.abs(values) >= 2**53).any()):
            return from_numbers(values, name, notes)
    return from_objects(series.astype(object).where(series.notna(), None).tolist(), name, notes)


def from_frame(frame: Any, name: str, request: Request = Request()) -> Table:  # noqa: B008
    """A table with its own copy of the frame's values. A named index becomes columns."""
    attrs = frame.attrs
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index([level for level in frame.index.names if level not in (None, *frame.columns)])
    notes: list[str] = []
    names = tidy_names(list(frame.columns), notes)
    chosen, unread = choose(names, request)
    places = {column: place for place, column in enumerate(names)}
    columns = {column: from_series(frame.iloc[:, places[column]], column, notes) for column in chosen}
    return Table(name, len(frame), restore(columns, attrs, names), unread, tuple(notes))


def with_labels(column: Column, labels: Mapping[Any, Any], title: object) -> Column:
    """Labels of missing codes, such as Stata's .a to .z, are left out. Text that became numbers keeps its labels."""
    worded = {tidy_text(code): str(label).strip() for code, label in labels.items() if isinstance(code, str)}
    if column.texts is not None:
        return replace(column, text_labels={k: v for k, v in worded.items() if k and v}, title=str(title or ""))
    coded = {float(code): str(label).strip() for code, label in labels.items() if not isinstance(code, str)}
    known = {code: label for code, label in coded.items() if math.isfinite(code)}
    return replace(column, labels=number_labels(worded) | known, title=str(title or ""))
