"""Opens a data file by what it holds, whatever its name says."""

from dataclasses import replace
from pathlib import Path

from afscript.data.request import Request
from afscript.data.table import Table
from afscript.diagnostics import AfscriptError
from afscript.reading import read_bytes

_TEXT = "text"
_SIGNATURES = {
    b"<stata_dta>": "Stata",
    b"$FL2": "SPSS",
    b"$FL3": "SPSS",
    b"HEADER RECORD*******LIB": "SAS transport",
    bytes(12) + b"\xc2\xea\x81\x60": "SAS",
}
_EXTENSIONS = {
    ".csv": _TEXT,
    ".tsv": _TEXT,
    ".dta": "Stata",
    ".sav": "SPSS",
    ".zsav": "SPSS",
    ".xpt": "SAS transport",
    ".sas7bdat": "SAS",
}


def read_table(path: Path, request: Request = Request()) -> Table:  # noqa: B008
    start = read_bytes(path, 512)
    if not start:
        raise AfscriptError(f"{path.name} is empty", "check that it was saved or copied whole")
    kind, named = _kind(start, path.name), _EXTENSIONS.get(path.suffix.lower().strip())
    if kind == _TEXT and named not in (None, _TEXT):
        raise AfscriptError(
            f"{path.name} is not a {named} file, whatever its name says: it is mislabelled or damaged",
            "if it is a text table, name it .csv; else copy or download it again",
        )
    if kind == _TEXT:
        from afscript.data.delimited import read_delimited

        return read_delimited(read_bytes(path), path.name, request)
    from afscript.data.statistical import read_statistical

    table = read_statistical(path, path.name, kind, request)
    return table if named in (None, kind) else replace(table, notes=(f"mislabelled: it is a {kind} file", *table.notes))


def _kind(start: bytes, file: str) -> str:
    for signature, kind in _SIGNATURES.items():
        if start.startswith(signature):
            return kind
    if len(start) > 3 and 102 <= start[0] <= 115 and start[1] in (1, 2) and start[2] == 1:
        return "Stata"  # before version 13
    if start.lstrip().lower().startswith((b"<!doctype html", b"<html")):
        raise AfscriptError(f"{file} is a web page, not data: it is mislabelled", "download the file itself again")
    return _TEXT
