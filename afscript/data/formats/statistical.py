"""Stata, SPSS and SAS files, through pyreadstat."""

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyreadstat

from afscript.data import dates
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
# The display formats that make a number a date. Those of months, weeks and times of day are left out.
_WIDTH = r"\d*\.?\d*"
_DATE_FORMATS = {
    "Stata": {r"%-?t?d.*": dates.STATA_DAYS, r"%-?t[cC](?![Hh][Hh][:.MSsAaPm_]*$).*": dates.STATA_MILLISECONDS},
    "SPSS": {rf"(?i)([AEJS]?DATE|DATETIME|YMDHMS){_WIDTH}": dates.SPSS_SECONDS},
    "SAS": {
        r"(?i)(DATE|(DDMMYY|MMDDYY|YYMMDD)[BCDNPS]?|(B|E|IS)8601DA|(WEEK|WORD)DAT[EX]|JULIAN|NLDATE[LMSW]?|EURDFD[DE])"
        + _WIDTH: dates.STATA_DAYS,
        rf"(?i)(DATETIME|DATEAMPM|DTDATE|MDYAMPM|(B|E|IS)8601D[NTXZ]|NLDATM[LMS]?|EURDFDT){_WIDTH}": dates.SAS_SECONDS,
    },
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
    columns = {name: _column(data.pop(name), name, kind, meta, notes) for name in chosen}
    if declared := [
        f"`{name}` {_ranges(layout.missing_ranges[name])}" for name in chosen if name in layout.missing_ranges
    ]:
        notes.append(f"SPSS user-missing codes are read as missing: {listed(declared)}")
    return Table(file, size, columns, unread, tuple(notes))


def _column(values: Any, name: str, kind: str, meta: Any, notes: list[str]) -> Column:
    stored = meta.readstat_variable_types[name]
    if stored == "string":
        column = from_objects(values, name, notes)
    else:
        column = from_numbers(np.fromiter(values, np.float32 if stored == "float" else float), name, notes)
        shown, formats = meta.original_variable_types.get(name) or "", _DATE_FORMATS[kind.removesuffix(" transport")]
        column = replace(column, date=next((formats[one] for one in formats if re.fullmatch(one, shown)), None))
    return with_labels(column, meta.variable_value_labels.get(name, {}), meta.column_names_to_labels.get(name))


def _ranges(ranges: list[dict[str, Any]]) -> str:
    ends = [[end if isinstance(end, str) else number_text(end) for end in (one["lo"], one["hi"])] for one in ranges]
    return f"({', '.join(low if low == high else f'{low} to {high}' for low, high in ends)})"


def _damaged(file: str, kind: str, cause: str) -> AfscriptError:
    return AfscriptError(
        f"{file} is a {kind} file, but truncated or damaged: {cause}",
        "copy or download it again; if only its text is at fault, set `encoding=`",
    )
