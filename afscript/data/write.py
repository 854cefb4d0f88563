"""A table as the bytes of a CSV, Parquet, Stata or SPSS file."""

import csv
import io
import json
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from afscript.data.arrays import PARQUET_KEY, PARQUET_VERSION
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
        if column.texts is not None:
            return column.worded(lambda code: inert(column.show(code)), "")
        return column.worded(lambda x: repr(x).removesuffix(".0").zfill(column.digits), "")

    if labelled := [name for name, column in columns.items() if column.labels]:
        notes.append(f"CSV has no labels, so {quoted(labelled, most=5)} hold their codes")
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(inert, columns))
    writer.writerows(zip(*map(cells, columns.values())))
    return csv_bytes(out.getvalue())


def _parquet(columns: Columns) -> bytes:
    import pyarrow as pa
    from pyarrow import parquet

    arrays = {
        name: pa.array(column.values, from_pandas=True)
        if column.texts is None
        else pa.array(column.worded(column.show), pa.string())
        for name, column in columns.items()
    }
    about = {
        name: {"title": c.title, "labels": list(c.labels.items()), "digits": c.digits, "adjusted": c.adjusted}
        for name, c in columns.items()
    }
    out = io.BytesIO()
    parquet.write_table(
        pa.table(arrays, metadata={PARQUET_KEY: json.dumps({"version": PARQUET_VERSION, "columns": about})}), out
    )
    return out.getvalue()


def to_frame(columns: Columns, categories: bool) -> Any:
    """A pandas frame. With `categories`, fully labelled columns hold their labels, in the order of their codes."""
    import pandas as pd

    def series(column: Column) -> Any:
        if column.texts is not None:
            return pd.Series(column.worded(column.show), dtype=object)
        if categories and column.fully_labelled:
            return pd.Categorical(column.worded(column.show), [column.show(x) for x in column.levels()])
        return column.values.copy()

    return pd.DataFrame({name: series(column) for name, column in columns.items()})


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


def _statistical(columns: Columns, suffix: str, notes: list[str]) -> bytes:
    import pyreadstat

    names = _legal_names(list(columns), 32 if suffix == ".dta" else 64)
    if changed := [f"`{old}` is `{new}`" for old, new in zip(columns, names) if old != new]:
        notes.append(f"under this format's rules for names, {listed(changed)}")
    renamed = dict(zip(names, columns.values()))
    labels: dict[str, Any] = {name: dict(column.labels) for name, column in renamed.items() if column.labels}
    if suffix == ".dta":
        if fractional := [name for name, own in labels.items() if not all(code.is_integer() for code in own)]:
            notes.append(f"Stata labels only whole numbers, so {quoted(fractional)} lose some labels")
        labels = {name: {int(c): text for c, text in own.items() if c.is_integer()} for name, own in labels.items()}
    write = pyreadstat.write_dta if suffix == ".dta" else pyreadstat.write_sav
    titles = [column.title[:80] or None for column in renamed.values()]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"data{suffix}")
        try:
            write(to_frame(renamed, False), str(path), column_labels=titles, variable_value_labels=labels)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, OverflowError) as problem:
            raise AfscriptError(
                f"the data can't be written as {suffix}: {problem}",
                "check the space for temporary files, or save it as .parquet",
            ) from problem
        return path.read_bytes()
