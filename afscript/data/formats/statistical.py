"""Stata, SPSS and SAS files, through pyreadstat."""

import codecs
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pyreadstat

from afscript.data import dates
from afscript.data.arrays import from_numbers, from_objects, with_labels
from afscript.data.cells import number_labels
from afscript.data.formats.catalogs import catalog_labels
from afscript.data.request import Request, choose, tidy_names
from afscript.data.table import Column, Table
from afscript.diagnostics import AfscriptError
from afscript.reading import read_bytes
from afscript.words import listed, number_text

_READERS: dict[str, Callable[..., tuple[Any, Any]]] = {
    "Stata": pyreadstat.read_dta,
    "SPSS": pyreadstat.read_sav,
    "SPSS portable": pyreadstat.read_por,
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
_UTF8_STATA = re.compile(rb"<stata_dta><header><release>1(1[89]|[2-9])")
_NO_ROWS = np.empty(0)


def read_statistical(path: Path, file: str, kind: str, request: Request, origin: Path) -> Table:
    """`origin` is the file that the user named; `path` may be an unpacked copy."""
    _check_end(path, file, kind)
    notes: list[str] = []
    more: dict[str, Any] = {"user_missing": True} if kind == "SPSS" else {}
    _, layout, repeated = _read(path, file, kind, request.encoding, metadataonly=True, **more)
    is_utf8 = str(layout.file_encoding).upper() == "UTF-8" or _UTF8_STATA.match(read_bytes(path, 40))
    mend = _Mender(not (request.encoding or is_utf8))
    raw = layout.column_names
    stored = dict(zip(tidy_names([mend(repeated.get(name, name)) for name in raw], notes), raw))
    chosen, unread = choose(list(stored), request)
    more = {"usecols": [stored[name] for name in chosen]} if unread and not repeated else {}
    # Where no column is asked for, the last row shows that a Stata file is whole, and saves a pass over all of them.
    counting = kind == "Stata" and len(chosen) == 1 and bool(unread) and not request.wanted(chosen[0])
    skipped = max((layout.number_rows or 0) - 1, 0) * counting
    data = _read(path, file, kind, request.encoding, row_offset=skipped, **more)[0]
    size = skipped + len(data[stored[chosen[0]]]) if chosen else 0
    chosen, unread = ([], tuple(stored)) if counting else (chosen, unread)
    if (layout.number_rows or 0) > 0 and size != layout.number_rows:
        raise _damaged(file, kind, f"it holds {size:,} of its {layout.number_rows:,} rows")
    labels, titles = layout.variable_value_labels, layout.column_names_to_labels
    types, formats = layout.readstat_variable_types, layout.original_variable_types
    if kind.startswith("SAS"):
        labels = catalog_labels(origin, formats, request.encoding, notes)

    def column(name: str, values: Any) -> Column:
        """Without `values`, a column of no rows."""
        own = stored[name]
        coded = {mend(code): mend(label) for code, label in labels.get(own, {}).items()}
        if types[own] != "string":
            bare = Column(_NO_ROWS)
            if values is not None:
                bare = from_numbers(np.fromiter(values, np.float32 if types[own] == "float" else float), name, notes)
            bare = replace(bare, date=_date_scale(kind.split()[0], formats.get(own) or ""))
        elif values is None:
            numbered = coded and len(number_labels({str(code): "" for code in coded})) == len(coded)
            bare = Column(_NO_ROWS, None if numbered else ())
        else:
            texts = {text: mend(text) for text in set(values)}
            bare = from_objects([texts[text] for text in values], name, notes)
        return with_labels(bare, coded, mend(titles.get(own)))

    columns = {name: column(name, data.pop(stored[name])) for name in chosen}
    if mend.changed:
        notes.append(
            "text in UTF-8 is read as such, though the file does not say so; to overrule that, set `encoding=`"
        )
    ranges = layout.missing_ranges
    if declared := [f"`{name}` {_ranges(ranges[stored[name]])}" for name in chosen if stored[name] in ranges]:
        notes.append(f"SPSS user-missing codes are read as missing: {listed(declared)}")
    return Table(file, size, columns, unread, tuple(notes), about={name: column(name, None) for name in unread})


def read_layout(path: Path, kind: str, request: Request) -> Table:
    """The names and labels alone, from the file's header."""
    _, layout, repeated = _read(path, path.name, kind, request.encoding, metadataonly=True)
    mend, raw = _Mender(not request.encoding), layout.column_names
    about = {}
    for name, own in zip(tidy_names([mend(repeated.get(own, own)) for own in raw], []), raw):
        bare = Column(np.empty(0), () if layout.readstat_variable_types[own] == "string" else None)
        labels = {mend(code): mend(label) for code, label in layout.variable_value_labels.get(own, {}).items()}
        about[name] = with_labels(bare, labels, mend(layout.column_names_to_labels.get(own)))
    return Table(path.name, 0, {}, tuple(about), about=about)


def _read(path: Path, file: str, kind: str, stated: str | None, **more: Any) -> tuple[Any, Any, dict[str, str]]:
    """The data, the metadata, and the true name of each column that pyreadstat renamed as a duplicate."""
    failure: Exception | None = None
    # Old files do not state their encoding, and some state it wrongly.
    for encoding in [stated] if stated or kind == "SPSS portable" else [None, "windows-1252", "latin1"]:
        more |= {"encoding": encoding} if encoding else {}
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                data, meta = _READERS[kind](str(path), disable_datetime_conversion=True, output_format="dict", **more)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError) as problem:
            failure = failure or problem
            continue
        renamed = [re.search("'(.+)' is duplicated, renamed to '(.+)'", str(one.message)) for one in caught]
        return data, meta, {found[2]: found[1] for found in renamed if found}
    if stated and re.search("character set|encoding|codec", str(failure)):
        raise AfscriptError(f"{file} can't be read in the encoding `{stated}`", "correct `encoding=`, or leave it out")
    raise _damaged(file, kind, str(failure))


def _check_end(path: Path, file: str, kind: str) -> None:
    """These two formats do not say how many rows they have."""
    if kind == "SAS transport" and path.stat().st_size % 80:
        raise _damaged(file, kind, "its size is no whole number of 80-byte records")
    if kind == "SPSS portable" and not read_bytes(path).rstrip(b"\r\n \0\x1a").endswith(b"Z"):
        raise _damaged(file, kind, "it lacks its end mark")


class _Mender:
    """Undoes the reading of UTF-8 as a Western code page. Other text is hardly ever valid UTF-8, and stays."""

    def __init__(self, active: bool) -> None:
        self.active, self.changed = active, False

    def __call__(self, text: Any) -> Any:
        if not self.active or not isinstance(text, str) or text.isascii():
            return text
        for encoding in ("cp1252", "latin1"):
            try:  # a label's fixed width may have cut its last letter in two
                mended = codecs.getincrementaldecoder("utf-8")().decode(text.encode(encoding))
            except UnicodeError:
                continue
            if not mended.isascii():
                self.changed = True
                return mended
        return text


@lru_cache(256)
def _date_scale(program: str, shown: str) -> dates.DateScale | None:
    return next((scale for pattern, scale in _DATE_FORMATS[program].items() if re.fullmatch(pattern, shown)), None)


def _ranges(ranges: list[dict[str, Any]]) -> str:
    ends = [[end if isinstance(end, str) else number_text(end) for end in (one["lo"], one["hi"])] for one in ranges]
    return f"({', '.join(low if low == high else f'{low} to {high}' for low, high in ends)})"


def _damaged(file: str, kind: str, cause: str) -> AfscriptError:
    return AfscriptError(
        f"{file} is a {kind} file, but truncated or damaged: {cause}",
        "copy or download it again; if only its text is at fault, set `encoding=`",
    )
