"""R's .rds files, through rdata. Factors and haven's labelled vectors keep their labels."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import rdata

from afscript.data.arrays import from_factor, from_numbers, from_objects, with_labels
from afscript.data.dates import DAYS, SECONDS, DateScale
from afscript.data.request import Request, choose, tidy_names
from afscript.data.table import Column, Table
from afscript.diagnostics import AfscriptError


@dataclass(frozen=True)
class _Labelled:
    values: Any
    labels: dict[Any, Any]
    title: str = ""
    date: DateScale | None = None


@dataclass(frozen=True)
class _Frame:
    columns: list[tuple[str, Any]]


def _frame(value: Any, attributes: Any) -> _Frame:
    return _Frame(list(value.items()))


def _floats(value: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(value).astype(float), np.nan)


def _factor(value: Any, attributes: Any) -> Column:
    codes = _floats(value)
    return from_factor(
        np.where(codes >= 1, codes, np.nan), {code + 1.0: str(level) for code, level in enumerate(attributes["levels"])}
    )


def _date(value: Any, attributes: Any) -> _Labelled:
    scale = SECONDS if "POSIXct" in attributes["class"] else DAYS
    return _Labelled(_floats(value), {}, str(attributes.get("label", [""])[0]), scale)


def _integer64(value: Any, attributes: Any) -> np.ndarray:
    """bit64 keeps each integer in the bits of a double, and the lowest one means missing."""
    whole = np.ascontiguousarray(value, dtype=np.float64).view(np.int64)
    return np.where(whole == np.iinfo(np.int64).min, np.array(None), whole.astype(object))


def _haven(value: Any, attributes: Any) -> _Labelled:
    """SPSS's user-missing codes come along as `na_values` and `na_range`."""
    labels, values = attributes.get("labels"), value
    if np.asarray(value).dtype.kind in "fi":
        values = _floats(value)
        low, high = attributes.get("na_range", (np.inf, np.inf))
        values = np.where(
            np.isin(values, attributes.get("na_values", [])) | ((values >= low) & (values <= high)), np.nan, values
        )
    named = {} if not hasattr(labels, "coords") else dict(zip(labels.values.tolist(), labels[labels.dims[0]].values))
    return _Labelled(values, named, str(attributes.get("label", [""])[0]))


def read_rds(data: bytes, file: str, request: Request) -> Table:
    constructors = {"data.frame": _frame, "factor": _factor, "haven_labelled": _haven, "labelled": _haven}
    constructors |= {"Date": _date, "POSIXct": _date, "integer64": _integer64}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parsed = rdata.parser.parse_data(data, extension=".rds")
            frame = rdata.conversion.convert(parsed, constructors, default_encoding=request.encoding or "utf-8")
    except MemoryError:
        raise
    except Exception as problem:  # rdata has no exception type of its own
        raise AfscriptError(
            f"{file} is an R file, but truncated or damaged: {problem}", "save it again with saveRDS"
        ) from problem
    if not (isinstance(frame, _Frame) and frame.columns):
        raise AfscriptError(f"{file} holds no data frame", "in R, write one with saveRDS(as.data.frame(x), FILE)")
    stored = dict(zip(tidy_names([name for name, _ in frame.columns], file), (values for _, values in frame.columns)))
    chosen, unread = choose(list(stored), request)
    notes: list[str] = []
    columns = {name: _column(stored[name], name, file, notes) for name in chosen}
    return Table(file, len(columns[chosen[0]].values), columns, unread, tuple(notes))


def _column(values: Any, name: str, file: str, notes: list[str]) -> Column:
    if isinstance(values, _Labelled):
        column = with_labels(_column(values.values, name, file, notes), values.labels, values.title)
        return replace(column, date=values.date)
    if isinstance(values, Column):
        return values
    array = values.values if hasattr(values, "coords") else values
    if not isinstance(array, np.ndarray) or array.ndim != 1:
        raise AfscriptError(f"the column `{name}` of {file} is a list or a matrix", "make it a plain vector in R")
    if array.dtype.kind in "fib":
        return from_numbers(_floats(array), name, notes)
    return from_objects(array.tolist(), name, notes)
