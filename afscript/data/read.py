"""Opens a data file by what it holds, whatever its name says. Each format's library loads only when it is needed."""

import re
import tempfile
from dataclasses import replace
from pathlib import Path

from afscript.data.formats import archives
from afscript.data.request import Request, empty_file
from afscript.data.table import Table
from afscript.diagnostics import AfscriptError
from afscript.reading import read_bytes

_SIGNATURES = {
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": "Stata",
    rb"\$FL[23]": "SPSS",
    rb"(?s).{456,470}SPSSPORT": "SPSS portable",
    rb"RD[XA][23]\n": "R workspace",
    rb"HEADER RECORD\*{7}LIB": "SAS transport",
    rb"\0{12}\xc2\xea\x81\x60": "SAS",
    rb"PAR1[\x00-\x1f]": "Parquet",
    rb"X\n\0\0\0[\x02\x03]|A\n[23]\n\d{6}\n": "R",
    rb"\xd0\xcf\x11\xe0": "Excel",
    rb"PK(\x03\x04|\x05\x06)": "zip",
    rb"\x1f\x8b": "gzip",
    rb"BZh[1-9]1AY": "bzip2",
    rb"\xfd7zXZ": "xz",
}
_REFUSED = {
    rb"(?s)\0{12}\xc2\xea\x81\x63": ("a SAS format catalog", "use the .sas7bdat file, with this one beside it"),
    rb"\*\*COMPRESSED\*\*": ("a SAS CPORT file", "in SAS, read it with PROC CIMPORT and use the .sas7bdat file"),
    rb"(?s).{8}ENCRYPTEDSAV": ("an encrypted SPSS file", "save it from SPSS without a password"),
    rb"(\xef\xbb\xbf)?\s*<\?xml": ("an XML document", "if Excel opens it, save it from there as .xlsx"),
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"': ("a JSON document", "export the table as CSV"),
    rb"SQLite format 3|\0\x01\0\0Standard (Jet|ACE)": ("a database", "export the table as CSV"),
    rb"7z\xbc\xaf|Rar!\x1a": ("a 7z or RAR archive", "unpack it yourself"),
    rb"ARROW1\0": ("a Feather file", "save it as Parquet"),
    rb"(?i)(\xef\xbb\xbf)?\s*(<!doctype html|<html)": ("a web page", "download the file itself again"),
    rb"%PDF": ("a PDF document", "ask for the table as a data file"),
    rb"version https://git-lfs": ("a Git LFS pointer", "fetch the file itself"),
}
_EXTENSIONS = {
    ".csv": "text", ".tsv": "text", ".dta": "Stata", ".sav": "SPSS", ".zsav": "SPSS", ".xpt": "SAS transport",
    ".sas7bdat": "SAS", ".parquet": "Parquet", ".rds": "R", ".xlsx": "Excel", ".xlsm": "Excel", ".xlsb": "Excel",
    ".xls": "Excel", ".ods": "Excel", ".por": "SPSS portable", ".rdata": "R workspace", ".rda": "R workspace",
}  # fmt: skip
_OPTIONS = {
    "sheet": ("Excel", "R workspace"),
    "separator": ("text",),
    "decimal": ("text", "Excel"),
    "header": ("text", "Excel"),
}
_MOST_LAYERS = 3


def read_table(path: Path, request: Request = Request()) -> Table:  # noqa: B008
    file = inner = path.name
    kind, data = kind_of(read_bytes(path, 512), file), None
    for _ in range(_MOST_LAYERS):
        if kind not in ("zip", *archives.OPENERS):
            break
        data = data or read_bytes(path)
        if kind != "zip":
            data, inner = archives.decompress(data, kind, file), re.sub(r"(?i)\.(gz|bz2|xz)$", "", inner)
        elif archives.is_workbook(data, file):
            kind = "Excel"
            break
        else:
            inner, data, by_option = archives.data_member(data, file, _EXTENSIONS, request.sheet)
            request = replace(request, sheet=None) if by_option else request
        kind = kind_of(data[:512], file)
    if kind in ("zip", *archives.OPENERS):
        raise AfscriptError(f"{file} holds archives within archives", "unpack it yourself")
    named = _EXTENSIONS.get(Path(inner).suffix.lower().strip(), kind)
    # Stata's `outsheet`, and many web sites, give tab-separated text the name .xls.
    if kind == "text" != named and not inner.lower().strip().endswith(".xls"):
        raise AfscriptError(
            f"{inner} is no {named} file, whatever its name says: it is mislabelled or damaged",
            "if it is a text table, name it .csv; else copy or download it again",
        )
    for option, kinds in _OPTIONS.items():
        if getattr(request, option) is not None and kind not in kinds:
            raise AfscriptError(f"`{option}=` does not apply to {file}, which is in {kind} format", "leave it out")
    if request.encoding and kind == "SPSS portable":
        raise AfscriptError(f"`encoding=` does not apply to {file}, which is in {kind} format", "leave it out")
    table = _read(kind, path, data, request, path)
    if not table.size:
        raise empty_file(file, "it has no rows")
    return table if named == kind else replace(table, notes=(f"mislabelled: it is in {kind} format", *table.notes))


def kind_of(start: bytes, file: str) -> str:
    if not start:
        raise empty_file(file)
    for signature, (kind, remedy) in _REFUSED.items():
        if re.match(signature, start):
            raise AfscriptError(f"{file} is {kind}, not a data file that afscript reads: it may be mislabelled", remedy)
    return next((kind for signature, kind in _SIGNATURES.items() if re.match(signature, start)), "text")


def _read(kind: str, path: Path, unpacked: bytes | None, request: Request, origin: Path) -> Table:
    if kind == "text":
        from afscript.data.formats.delimited import read_delimited

        return read_delimited(unpacked or read_bytes(path), path.name, request)
    if kind == "Excel":
        from afscript.data.formats.spreadsheet import read_spreadsheet

        return read_spreadsheet(unpacked or read_bytes(path), path.name, request)
    if kind in ("R", "R workspace"):
        from afscript.data.formats.rds import read_rds

        return read_rds(unpacked or read_bytes(path), path.name, request)
    if unpacked:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, path.name).write_bytes(unpacked)
            return _read(kind, Path(folder, path.name), None, request, origin)
    if kind == "Parquet":
        from afscript.data.formats.parquet import read_parquet

        return read_parquet(path, path.name, request)
    from afscript.data.formats.statistical import read_statistical

    return read_statistical(path, path.name, kind, request, origin)
