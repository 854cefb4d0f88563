"""From typed arrays and pandas frames to columns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from afscript.core.common import Floats
from afscript.data.cells import Marks, from_texts, parse_number
from afscript.data.request import Request, choose, tidy_names
from afscript.data.table import Column, Table, look_up

PARQUET_KEY, PARQUET_VERSION = b"afscript", 1  # of the labels that `save` puts into a Parquet file's metadata


def shortest_decimals(values: np.ndarray) -> Floats:
    """float32 values as the shortest decimals that they stand for, so that a stored 0.7 is 0.7."""
    distinct, places = np.unique(values.astype(np.float32), return_inverse=True)
    return distinct.astype(str).astype(float)[places]


def from_numbers(values: np.ndarray, name: str, notes: list[str]) -> Column:
    numbers = shortest_decimals(values) if values.dtype == np.float32 else values.astype(float)
    if infinite := int(np.isinf(numbers).sum()):
        notes.append(f"infinite values of `{name}` are read as missing: {infinite:,}")
        numbers[np.isinf(numbers)] = np.nan
    return Column(numbers)


def from_objects(values: Sequence[Any], name: str, notes: list[str], marks: Marks = Marks()) -> Column:  # noqa: B008
    """Text, or a mixture of text and numbers, read by the rules for the cells of a CSV file."""
    places: dict[str, int] = {}
    codes = [places.setdefault(cell_text(value), len(places)) for value in values]
    return from_texts(np.array(codes, dtype=float), list(places), name, marks, notes)


def cell_text(value: object) -> str:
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
    if np.isnan(numbers).any() or len(set(numbers)) < len(numbers):
        return Column(codes, labels=labels)
    return Column(look_up(codes - 1, numbers), labels=dict(zip(numbers, labels.values())))


def from_series(series: Any, name: str, notes: list[str]) -> Column:
    """Categories of text keep their order, as labelled codes from 1."""
    import pandas as pd

    if isinstance(series.dtype, pd.CategoricalDtype) and not pd.api.types.is_numeric_dtype(series.cat.categories):
        codes = series.cat.codes.to_numpy(dtype=float)
        labels = {place + 1.0: str(label) for place, label in enumerate(series.cat.categories)}
        return from_factor(np.where(codes < 0, np.nan, codes + 1), labels)
    if pd.api.types.is_numeric_dtype(series.dtype) and not pd.api.types.is_complex_dtype(series.dtype):
        single = str(series.dtype).lower().startswith(("float32", "float["))
        values = series.to_numpy(dtype=np.float32 if single else float, na_value=np.nan)
        if not (pd.api.types.is_integer_dtype(series.dtype) and (np.abs(values) >= 2**53).any()):
            return from_numbers(values, name, notes)
    return from_objects(series.astype(object).where(series.notna(), None).tolist(), name, notes)


def from_frame(frame: Any, name: str, request: Request = Request()) -> Table:  # noqa: B008
    """A table with its own copy of the frame's values. A named index becomes columns."""
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index([level for level in frame.index.names if level not in (None, *frame.columns)])
    names = tidy_names(list(frame.columns), name)
    chosen, unread = choose(names, request)
    notes: list[str] = []
    places = {column: place for place, column in enumerate(names)}
    columns = {column: from_series(frame.iloc[:, places[column]], column, notes) for column in chosen}
    return Table(name, len(frame), columns, unread, tuple(notes))


def with_labels(column: Column, labels: dict[Any, Any], title: object) -> Column:
    """Labels of missing codes, such as Stata's .a to .z, are left out."""
    coded = {float(code): str(label).strip() for code, label in labels.items() if not isinstance(code, str)}
    known = {code: label for code, label in coded.items() if np.isfinite(code)}
    return replace(column, labels=known if column.texts is None else {}, title=str(title or ""))
