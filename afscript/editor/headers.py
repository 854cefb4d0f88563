"""The names and labels in data files, without reading a large file's rows."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from afscript.data.read import kind_of, read_table
from afscript.data.request import Request, tidy_names
from afscript.data.table import Column, Table
from afscript.diagnostics import AfscriptError, Diagnostic
from afscript.reading import marked_encoding, read_bytes

_SMALL_BYTES = 1_000_000  # up to here a file is opened as `check` opens it
_START_BYTES = 400_000


def read_header(path: Path, request: Request) -> Table | None:
    """None for a large file whose names can't be had cheaply. A file is read again only when it has changed."""
    read_bytes(path, 1)  # for the error about a file that is missing, or no ordinary one
    status = path.stat()
    found = _header(path.absolute(), replace(request, wanted=_no_column), status.st_size, status.st_mtime_ns)
    if isinstance(found, Diagnostic):
        raise AfscriptError(found.message, *found.hints)
    return found


def _no_column(name: str) -> bool:
    return False


@lru_cache(128)
def _header(path: Path, request: Request, size: int, modified: int) -> Table | Diagnostic | None:
    try:
        if size <= _SMALL_BYTES:
            return read_table(path, request)
        kind = kind_of(read_bytes(path, 512), path.name)
        if kind == "text":
            return _text(path, request)
        if kind == "Parquet":
            return _parquet(path)
        if kind.startswith(("Stata", "SPSS", "SAS")):
            from afscript.data.formats.statistical import read_layout

            return read_layout(path, kind, request)
        return None
    except AfscriptError as error:
        return error.diagnostic


def _text(path: Path, request: Request) -> Table | None:
    from afscript.data.formats.delimited import read_delimited

    start = read_bytes(path, _START_BYTES)
    try:
        if encoding := request.encoding or marked_encoding(start):
            start, request = start.decode(encoding, "ignore").encode(), replace(request, encoding=None)
        lines = start[: max(start.rfind(b"\n"), start.rfind(b"\r")) + 1]
        return read_delimited(lines, path.name, request) if lines else None
    except (AfscriptError, LookupError):  # the cut may be at fault, and not the file
        return None


def _parquet(path: Path) -> Table | None:
    import json

    import pyarrow as pa
    from pyarrow import parquet

    from afscript.data.arrays import PARQUET_KEY
    from afscript.data.attrs import described

    try:
        schema = parquet.read_schema(path)
        saved = json.loads((schema.metadata or {}).get(PARQUET_KEY, "{}")).get("columns", {})
        about = {name: described(Column(np.empty(0)), one) for name, one in saved.items() if one}
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError, AttributeError):
        return None
    return Table(path.name, 0, {}, tuple(tidy_names(schema.names, [])), about=about)
