"""Parquet, with the labels that `save` stores in it."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
from pyarrow import parquet

from afscript.data.arrays import PARQUET_KEY, from_series
from afscript.data.request import Request, choose, tidy_names
from afscript.data.table import Column, Table
from afscript.diagnostics import AfscriptError


def read_parquet(path: Path, file: str, request: Request) -> Table:
    notes: list[str] = []
    try:
        with parquet.ParquetFile(path) as source:
            schema = source.schema_arrow
            stored = dict(zip(tidy_names(schema.names, file), schema.names))
            chosen, unread = choose(list(stored), request)
            data = source.read([stored[name] for name in chosen])
        about = json.loads((schema.metadata or {}).get(PARQUET_KEY, "{}")).get("columns", {})
        columns = {name: _column(data[stored[name]], name, about.get(name), notes) for name in chosen}
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError, AttributeError) as problem:
        raise AfscriptError(
            f"{file} is a Parquet file, but truncated or damaged: {problem}", "copy or download it again"
        ) from problem
    return Table(file, data.num_rows, columns, unread, tuple(notes))


def _column(values: pa.ChunkedArray, name: str, about: dict[str, Any] | None, notes: list[str]) -> Column:
    if pa.types.is_decimal(values.type):
        values = values.cast(pa.string())
    column = from_series(values.to_pandas(integer_object_nulls=True), name, notes)
    if not about:
        return column
    labels = {float(code): str(label) for code, label in about["labels"]}
    adjusted = tuple(map(str, about["adjusted"]))
    return replace(
        column, title=str(about["title"]), labels=labels, digits=min(int(about["digits"]), 99), adjusted=adjusted
    )
