"""A table as the bytes of a CSV, Parquet, Stata or SPSS file."""

import csv
import io
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from afscript.data.arrays import PARQUET_KEY, PARQUET_VERSION
from afscript.data.attrs import describe, frame_attrs
from afscript.data.cells import Marks, from_texts
from afscript.data.moments import from_moments, has_time, to_moments
from afscript.data.table import Column
from afscript.data.writers.fitting import note_moved_codes
from afscript.words import inert, quoted
from afscript.writing import csv_bytes

Columns = Mapping[str, Column]


def table_bytes(columns: Columns, suffix: str, notes: list[str]) -> bytes:
    if suffix == ".parquet":
        return _parquet(columns)
    note_moved_codes(columns, notes)
    if suffix == ".csv":
        return _csv(columns, notes)
    if numbered := [name for name, column in columns.items() if column.positions]:
        notes.append(f"categories that came without codes are numbered in their order: {quoted(numbered)}")
    if suffix == ".dta":
        from afscript.data.writers.stata import stata_bytes

        return stata_bytes(columns, notes)
    from afscript.data.writers.spss import spss_bytes

    return spss_bytes(columns, notes)


def _csv(columns: Columns, notes: list[str]) -> bytes:
    def cells(column: Column) -> np.ndarray:
        if column.texts is not None or column.positions:
            return column.worded(lambda code: inert(column.show(code)), "")
        date = column.date
        return column.worded(lambda x: (date and date.show(x)) or repr(x).removesuffix(".0").zfill(column.digits), "")

    if labelled := [name for name, column in columns.items() if column.labels and not column.positions]:
        notes.append(f"CSV has no labels, so {quoted(labelled, most=5)} hold their codes")
    for name, column in columns.items():
        if (column.texts or column.positions) and (loss := _lost_in_csv(column, name)):
            notes.append(f"CSV does not mark text, so in `{name}`, {loss}; .parquet and .dta keep such text")
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(inert, columns))
    writer.writerows(zip(*map(cells, columns.values())))
    return csv_bytes(out.getvalue())


def _lost_in_csv(column: Column, name: str) -> str:
    """What reading the column back from CSV would do to its values, if it merges any."""
    texts = [column.show(level) for level in column.levels().tolist()]
    read = from_texts(np.arange(len(texts), dtype=float), list(map(inert, texts)), name, Marks(), [])
    first: dict[float, str] = {}
    for text, value in zip(texts, read.values.tolist()):
        if np.isnan(value):
            return f"`{text}` will be read back as missing"
        if first.setdefault(value, text) != text:
            return f"`{first[value]}` and `{text}` will be read back as one value"
    return ""


def _parquet(columns: Columns) -> bytes:
    import pyarrow as pa
    from pyarrow import parquet

    def array(column: Column) -> Any:
        if column.texts is not None:
            return pa.array(column.worded(column.show), pa.string())
        moments = to_moments(column)
        # A date finer than a microsecond stays a number, so that it comes back as it was.
        if moments is None or not np.array_equal(from_moments(moments, column.date).values, column.values, True):
            return pa.array(column.values, from_pandas=True)
        return pa.array(moments if has_time(column) else moments.astype("datetime64[D]"), from_pandas=True)

    def text(column: Column) -> dict[str, Any] | None:
        known = {"decimal": column.decimal, "numeric": column.numeric, "doubt": column.doubt}
        return None if column.texts is None else known

    arrays = {name: array(column) for name, column in columns.items()}
    about = {name: {**describe(c), "adjusted": c.adjusted, "text": text(c)} for name, c in columns.items()}
    out = io.BytesIO()
    parquet.write_table(
        pa.table(arrays, metadata={PARQUET_KEY: json.dumps({"version": PARQUET_VERSION, "columns": about})}), out
    )
    return out.getvalue()


def to_frame(columns: Columns) -> Any:
    """A pandas frame. Fully labelled columns hold their labels, in the order of their codes.

    The frame's `attrs` keep the codes, for the way back.
    """
    import pandas as pd

    def series(column: Column) -> Any:
        if column.texts is not None:
            return pd.Series(column.worded(column.show), dtype=object)
        if column.fully_labelled:
            return pd.Categorical(column.worded(column.show), [column.show(x) for x in column.levels()])
        moments = to_moments(column)
        return column.values.copy() if moments is None else moments

    frame = pd.DataFrame({name: series(column) for name, column in columns.items()})
    frame.attrs = frame_attrs(columns)
    return frame
