"""A table as the bytes of a CSV, Parquet, Stata or SPSS file."""

import csv
import io
import json
import re
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from afscript.data.arrays import PARQUET_KEY, PARQUET_VERSION
from afscript.data.attrs import describe, frame_attrs
from afscript.data.cells import Marks, from_texts
from afscript.data.dates import SPSS_SECONDS, STATA_DAYS, STATA_MILLISECONDS
from afscript.data.moments import from_moments, has_time, on_scale, to_moments
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError
from afscript.words import inert, listed, quoted
from afscript.writing import csv_bytes

Columns = Mapping[str, Column]
_RESERVED = re.compile(
    r"(?i:all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with)|byte|double|float|if|in|int|long|str\d+|strL|using"
)


def table_bytes(columns: Columns, suffix: str, notes: list[str]) -> bytes:
    if suffix == ".csv":
        return _csv(columns, notes)
    return _parquet(columns) if suffix == ".parquet" else _statistical(columns, suffix, notes)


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


def to_frame(columns: Columns, categories: bool) -> Any:
    """A pandas frame. With `categories`, fully labelled columns hold their labels, in the order of their codes.

    The frame's `attrs` then keep the codes, for the way back.
    """
    import pandas as pd

    def series(column: Column) -> Any:
        if column.texts is not None:
            return pd.Series(column.worded(column.show), dtype=object)
        if categories and column.fully_labelled:
            return pd.Categorical(column.worded(column.show), [column.show(x) for x in column.levels()])
        moments = to_moments(column)
        return column.values.copy() if moments is None else moments

    frame = pd.DataFrame({name: series(column) for name, column in columns.items()})
    if categories:
        frame.attrs = frame_attrs(columns)
    return frame


def _legal_names(names: list[str], length: int) -> list[str]:
    legal: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"\W", "_", name, flags=re.ASCII)
        stem = stem if stem[0].isalpha() and not _RESERVED.fullmatch(stem) else f"v{stem}"
        tries = (
            stem[:length] if n == 1 else f"{stem[: length - len(str(n)) - 1]}_{n}" for n in range(1, len(names) + 2)
        )
        new = next(one for one in tries if one.lower() not in legal)
        legal[new.lower()] = new
    return list(legal.values())


def _stored_date(column: Column, suffix: str) -> tuple[Column, str]:
    """A date as the number that Stata or SPSS stores, and the format that shows it."""
    timed = has_time(column)
    if suffix != ".dta":
        scale, shown = SPSS_SECONDS, "DATETIME20" if timed else "SDATE10"
    elif column.date == STATA_MILLISECONDS or (timed and column.date != STATA_DAYS):
        scale, shown = STATA_MILLISECONDS, "%tc"
    else:
        scale, shown = STATA_DAYS, "%td"
    return replace(on_scale(column, scale), date=None), shown


def _stata_labels(code: float) -> bool:
    return code.is_integer() and -(2**31) < code <= 2_147_483_620


def _statistical(columns: Columns, suffix: str, notes: list[str]) -> bytes:
    import pyreadstat

    names = _legal_names(list(columns), 32 if suffix == ".dta" else 64)
    if changed := [f"`{old}` is `{new}`" for old, new in zip(columns, names) if old != new]:
        notes.append(f"under this format's rules for names, {listed(changed)}")
    renamed = dict(zip(names, columns.values()))
    dated = {name: _stored_date(column, suffix) for name, column in renamed.items() if column.date}
    renamed |= {name: column for name, (column, _) in dated.items()}
    formats = {name: shown for name, (_, shown) in dated.items()}
    labels: dict[str, Any] = {name: dict(column.labels) for name, column in renamed.items() if column.labels}
    if suffix == ".dta":
        if fractional := [name for name, own in labels.items() if not all(map(_stata_labels, own))]:
            notes.append(f"Stata labels only whole numbers up to two billion, so {quoted(fractional)} lose some labels")
        labels = {name: {int(c): text for c, text in own.items() if _stata_labels(c)} for name, own in labels.items()}
    write = pyreadstat.write_dta if suffix == ".dta" else pyreadstat.write_sav
    titles = [column.title[:80] or None for column in renamed.values()]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"data{suffix}")
        try:
            write(
                to_frame(renamed, False),
                str(path),
                column_labels=titles,
                variable_value_labels=labels,
                variable_format=formats,
            )
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, OverflowError) as problem:
            raise AfscriptError(
                f"the data can't be written as {suffix}: {problem}",
                "check the space for temporary files, or save it as .parquet",
            ) from problem
        return path.read_bytes()
