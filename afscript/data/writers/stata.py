"""Stata files in format 118, which every edition of Stata 14 and later opens.

pandas writes them, since other programs read pyreadstat's long text (strL) as empty. The names, display formats and
value labels, which pandas restricts more than Stata does, are filled in afterwards.
"""

import io
import re
import struct
from collections.abc import Mapping
from itertools import accumulate

import numpy as np

from afscript.data.dates import STATA_DAYS, STATA_MILLISECONDS
from afscript.data.moments import has_time, on_scale
from afscript.data.table import Column
from afscript.data.writers.fitting import Room, Rules, fitted, stored_frame
from afscript.diagnostics import AfscriptError
from afscript.words import quoted

RULES = Rules(
    "Stata",
    name=Room(32, "characters"),
    starts="_",
    marks="_",
    reserved=re.compile(
        r"_(all|b|coef|cons|n|N|pi|pred|rc|se|skip)|byte|double|float|i[fn]|int|long|str(\d+|L)|using|with"
    ),
    fold=str,
    title=Room(80, "characters"),
    label=Room(32_000),
    text=Room(2_000_000_000),
)
_SHORT_TEXT_BYTES = 2_045
_VARIABLES, _BASIC_VARIABLES = 32_767, 2_048
_FIRST_MISSING = 2.0**1023
_SECTIONS = {"varnames": 3, "formats": 5, "value_label_names": 6, "value_labels": 11}  # places in the file's map
_NAME_BYTES, _FORMAT_BYTES = 129, 57
_REMEDY = "save it as .parquet or .sav"


def stata_bytes(columns: Mapping[str, Column], notes: list[str]) -> bytes:
    if len(columns) > _VARIABLES:
        raise AfscriptError(f"a .dta file holds {_VARIABLES:,} variables, and the data has {len(columns):,}", _REMEDY)
    if len(columns) > _BASIC_VARIABLES:
        notes.append(f"Stata/BE opens {_BASIC_VARIABLES:,} variables at a time, and the file has {len(columns):,}")
    if huge := [name for name, column in columns.items() if (np.abs(column.values) >= _FIRST_MISSING).any()]:
        raise AfscriptError(f"Stata's numbers end at 8.9e307, and there are larger ones in {quoted(huge)}", _REMEDY)
    columns = {name: _stored(column) for name, column in fitted(columns, RULES, notes).items()}
    if lost := [name for name, column in columns.items() if not all(map(_takes_label, column.labels))]:
        names = quoted(lost, most=len(lost))
        notes.append(f"Stata labels only whole numbers up to two billion, so {names} lose some labels")
    content = _written(columns)
    _fill(content, "varnames", _NAME_BYTES, list(columns))
    _fill(content, "formats", _FORMAT_BYTES, [_format(column) for column in columns.values()])
    _add_labels(content, columns)
    return bytes(content)


def _written(columns: Mapping[str, Column]) -> bytearray:
    """With stand-ins for the names: pandas would change some that Stata takes, such as `case` and `end`."""
    own = {f"v{place}": column for place, column in enumerate(columns.values())}
    long = [name for name, c in own.items() if any(len(text.encode()) > _SHORT_TEXT_BYTES for text in c.texts or ())]
    titles = {name: column.title for name, column in own.items()}
    out = io.BytesIO()
    stored_frame(own).to_stata(
        out, version=118, byteorder="<", write_index=False, variable_labels=titles, convert_strl=long
    )
    return bytearray(out.getbuffer())


def _in_map(content: bytearray, place: int) -> int:
    return content.index(b"<map>") + len("<map>") + 8 * place


def _start(content: bytearray, section: str) -> int:
    return int(struct.unpack_from("<Q", content, _in_map(content, _SECTIONS[section]))[0]) + len(f"<{section}>")


def _fill(content: bytearray, section: str, width: int, texts: list[str]) -> None:
    """Overwrites a section's fields, one for each variable. An empty text leaves its field as it is."""
    start = _start(content, section)
    for index, text in enumerate(texts):
        if text:
            struct.pack_into(f"{width}s", content, start + index * width, text.encode())


def _add_labels(content: bytearray, columns: Mapping[str, Column]) -> None:
    """pandas 2 refuses more than 32,000 bytes of labels for a variable, which a list of villages can pass."""
    sets = {name: _label_set(name, column.labels) for name, column in columns.items()}
    _fill(content, "value_label_names", _NAME_BYTES, [name if one else "" for name, one in sets.items()])
    start = _start(content, "value_labels")
    content[start:start] = b"".join(sets.values())
    # Only the closing tag and the end of the file come after the labels.
    struct.pack_into("<2Q", content, _in_map(content, 12), len(content) - len("</stata_dta>"), len(content))


def _label_set(name: str, labels: Mapping[float, str]) -> bytes:
    texts = {int(code): labels[code].encode() + b"\0" for code in sorted(labels) if _takes_label(code)}
    if not texts:
        return b""
    *starts, size = accumulate(map(len, texts.values()), initial=0)
    table = struct.pack(f"<{2 + 2 * len(texts)}i", len(texts), size, *starts, *texts) + b"".join(texts.values())
    return b"<lbl>" + struct.pack(f"<i{_NAME_BYTES}s3x", len(table), name.encode()) + table + b"</lbl>"


def _stored(column: Column) -> Column:
    if not column.date or column.date in (STATA_DAYS, STATA_MILLISECONDS):
        return column
    return on_scale(column, STATA_MILLISECONDS if has_time(column) else STATA_DAYS)


def _format(column: Column) -> str:
    if column.date:
        return "%td" if column.date == STATA_DAYS else "%tc"
    return f"%0{column.digits}.0f" if column.digits and column.texts is None else ""


def _takes_label(code: float) -> bool:
    return float(code).is_integer() and -(2**31) < code <= 2_147_483_620
