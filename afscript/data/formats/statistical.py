"""Stata, SPSS and SAS files, through pyreadstat."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pyreadstat

from afscript.data.arrays import from_numbers, from_objects, with_labels
from afscript.data.request import Request, choose
from afscript.data.table import Column, Table
from afscript.diagnostics import AfscriptError
from afscript.words import listed, number_text

_READERS = {
    "Stata": pyreadstat.read_dta,
    "SPSS": pyreadstat.read_sav,
    "SAS": pyreadstat.read_sas7bdat,
    "SAS transport": pyreadstat.read_xport,
}


def read_statistical(path: Path, file: str, kind: str, request: Request) -> Table:
    def read(**more: Any) -> tuple[Any, Any]:
        failure: Exception | None = None
        # Old files do not state their encoding, and some state it wrongly.
        for encoding in [request.encoding] if request.encoding else [None, "windows-1252", "latin1"]:
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    return _READERS[kind](  # type: ignore[no-any-return,unused-ignore]
                        str(path), encoding=encoding, disable_datetime_conversion=True, output_format="dict", **more
                    )
            except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError) as problem:
                failure = failure or problem
        raise _damaged(file, kind, str(failure))

    if kind == "SAS transport" and path.stat().st_size % 80:
        raise _damaged(file, kind, "its size is no whole number of 80-byte records")
    layout = read(metadataonly=True, **({"user_missing": True} if kind == "SPSS" else {}))[1]
    chosen, unread = choose(layout.column_names, request)
    data, meta = read(usecols=chosen) if unread else read()
    size = len(data[chosen[0]]) if chosen else 0
    if layout.number_rows and size != layout.number_rows:
        raise _damaged(file, kind, f"it holds {size:,} of its {layout.number_rows:,} rows")
    notes: list[str] = []
    columns = {name: _column(data.pop(name), name, meta, notes) for name in chosen}
    if declared := [
        f"`{name}` {_ranges(layout.missing_ranges[name])}" for name in chosen if name in layout.missing_ranges
    ]:
        notes.append(f"SPSS user-missing codes are read as missing: {listed(declared)}")
    return Table(file, size, columns, unread, tuple(notes))


def _column(values: Any, name: str, meta: Any, notes: list[str]) -> Column:
    stored = meta.readstat_variable_types[name]
    if stored == "string":
        column = from_objects(values, name, notes)
    else:
        column = from_numbers(np.fromiter(values, np.float32 if stored == "float" else float), name, notes)
    return with_labels(column, meta.variable_value_labels.get(name, {}), meta.column_names_to_labels.get(name))


def _ranges(ranges: list[dict[str, Any]]) -> str:
    ends = [[end if isinstance(end, str) else number_text(end) for end in (one["lo"], one["hi"])] for one in ranges]
    return f"({', '.join(low if low == high else f'{low} to {high}' for low, high in ends)})"


def _damaged(file: str, kind: str, cause: str) -> AfscriptError:
    return AfscriptError(
        f"{file} is a {kind} file, but truncated or damaged: {cause}",
        "copy or download it again; if only its text is at fault, set `encoding=`",
    )
