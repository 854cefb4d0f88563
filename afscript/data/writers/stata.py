"""Stata files in format 118, which every edition of Stata 14 and later opens.

pandas writes them, since other programs read pyreadstat's long text (strL) as empty.
"""

import io
import re
import struct
from collections.abc import Mapping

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
# A section's place in the file's map, and the bytes that it has for each variable.
_SECTIONS = {"varnames": (3, 129), "formats": (5, 57)}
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
    _fill(content, "varnames", list(columns))
    _fill(content, "formats", [_format(column) for column in columns.values()])
    return bytes(content)


def _written(columns: Mapping[str, Column]) -> bytearray:
    """With stand-ins for the names: pandas would change some that Stata takes, such as `case` and `end`."""
    own = {f"labels{place}": column for place, column in enumerate(columns.values(), 1)}  # these name the label sets
    labels = {name: {int(x): text for x, text in c.labels.items() if _takes_label(x)} for name, c in own.items()}
    out = io.BytesIO()
    try:
        stored_frame(own).to_stata(
            out,
            version=118,
            byteorder="<",
            write_index=False,
            variable_labels={name: column.title for name, column in own.items()},
            value_labels={name: one for name, one in labels.items() if one},
            convert_strl=[
                name for name, c in own.items() if any(len(text.encode()) > _SHORT_TEXT_BYTES for text in c.texts or ())
            ],
        )
    except ValueError as problem:
        raise AfscriptError(
            f"the data can't be written as .dta: {' '.join(str(problem).split())}", _REMEDY
        ) from problem
    return bytearray(out.getbuffer())


def _fill(content: bytearray, section: str, texts: list[str]) -> None:
    """Overwrites a section's fields, which have a fixed width. An empty text leaves its field as it is."""
    place, width = _SECTIONS[section]
    (start,) = struct.unpack_from("<Q", content, content.index(b"<map>") + len("<map>") + 8 * place)
    for index, text in enumerate(texts):
        if text:
            struct.pack_into(f"{width}s", content, start + len(f"<{section}>") + index * width, text.encode())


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
