"""Parquet, with the labels that `save` stores in it."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from afscript.data.arrays import PARQUET_KEY, PARQUET_VERSION, from_objects, from_series
from afscript.data.attrs import date_scale, described, restore
from afscript.data.cells import Marks, settle
from afscript.data.moments import from_moments
from afscript.data.request import Request, choose, tidy_names
from afscript.data.table import Column, Table
from afscript.diagnostics import AfscriptError


def read_parquet(path: Path, file: str, request: Request) -> Table:
    notes: list[str] = []
    try:
        with parquet.ParquetFile(path) as source:
            schema = source.schema_arrow
            stored = dict(zip(tidy_names(schema.names, notes), schema.names))
            chosen, unread = choose(list(stored), request)
            # A repeated name brings all its columns, in the file's order.
            asked = dict.fromkeys(stored[name] for name in chosen)
            data = source.read(list(asked))
        places = {raw: iter(data.schema.get_all_field_indices(raw)) for raw in asked}
        arrays = {name: data.column(next(places[raw])) for name, raw in stored.items() if raw in asked}
        metadata = schema.metadata or {}
        saved = json.loads(metadata.get(PARQUET_KEY, "{}"))
        if saved.get("version", 1) > PARQUET_VERSION:
            raise AfscriptError(
                f"{file} was saved by a later afscript: its labels are of version {saved['version']}, "
                f"and this one reads up to version {PARQUET_VERSION}",
                "upgrade afscript, or save the file as .dta with the later one",
            )
        about = saved.get("columns", {})
        columns = {name: _column(arrays[name], name, about.get(name), notes) for name in chosen}
        attrs = json.loads(metadata.get(b"PANDAS_ATTRS", "{}"))
        columns = restore(columns, attrs, list(stored))
        others = {name: described(Column(np.empty(0)), about[name]) for name in unread if about.get(name)}
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError, AttributeError) as problem:
        raise AfscriptError(
            f"{file} is a Parquet file, but truncated or damaged: {problem}", "copy or download it again"
        ) from problem
    return Table(file, data.num_rows, columns, unread, tuple(notes), about=others)


def _column(values: pa.ChunkedArray, name: str, about: dict[str, Any] | None, notes: list[str]) -> Column:
    if about and (pa.types.is_string(values.type) or pa.types.is_large_string(values.type)):
        # Version 1 does not say what is text, and is read by the rules for cells.
        column = (
            _text(values, name, about) if "text" in about else from_objects(values.to_pylist(), name, notes, Marks())
        )
    elif pa.types.is_date(values.type) or (pa.types.is_timestamp(values.type) and not values.type.tz):
        column = from_moments(values.to_numpy(), date_scale(about or {}))
    elif pa.types.is_decimal(values.type):
        column = from_objects(values.cast(pa.string()).to_pylist(), name, notes, Marks("."))
    else:
        column = from_series(values.to_pandas(integer_object_nulls=True), name, notes)
    if not about:
        return column
    if column.labels:  # another program has made it a category, and kept the metadata
        return replace(column, title=str(about["title"]))
    return replace(
        described(column, about), date=column.date or date_scale(about), adjusted=tuple(map(str, about["adjusted"]))
    )


def _text(values: pa.ChunkedArray, name: str, about: dict[str, Any]) -> Column:
    encoded = values.combine_chunks().dictionary_encode()
    codes = encoded.indices.to_numpy(zero_copy_only=False).astype(np.float64)
    text = about["text"] or {}
    column = replace(
        Column.of_texts(codes, encoded.dictionary.to_pylist()),
        decimal=str(text.get("decimal", "")),
        numeric=bool(text.get("numeric")),
        doubt=tuple(map(str, text.get("doubt", ()))),
    )
    # The rows with stray text may have moved, or may not have been saved.
    return settle(column, name) if column.doubt and column.decimal else column
