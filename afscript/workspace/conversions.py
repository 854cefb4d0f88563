"""Reads one kind of column as another: text and labels as numbers, and dates on one scale."""

from dataclasses import replace

import numpy as np

from afscript.core.common import Floats
from afscript.data.cells import as_numbers, parse_number
from afscript.data.dates import DAYS, DateScale, parse_date
from afscript.data.meeting import as_dates, file_codes, label_numbers
from afscript.data.table import Column, look_up
from afscript.diagnostics import AfscriptError, Span
from afscript.words import listed, matches, suggestion


def require_numbers(column: Column, span: Span) -> Floats:
    if column.texts is None or column.missing.all():
        return file_codes(column)
    if column.numeric:
        return as_numbers(column).values
    if column.doubt:
        raise AfscriptError(*column.doubt, span=span)
    shown = f": {column.show_levels()}" if column.values.ndim else ""
    raise AfscriptError(
        f"a number is needed here, and `{span.text}` is text{shown}",
        'compare text with a value, as in `sex == "female"`',
        span=span,
    )


def codes_of_label(column: Column, label: str, name: str, span: Span) -> list[float]:
    """The codes that a text stands for in a column of numbers. Labels may repeat."""
    found = matches(label, column.labels.values())
    if len(found) == 1:
        return [code for code, text in column.labels.items() if text == found[0]]
    if not np.isnan(number := parse_number(label)) and not column.positions:
        return [number]
    if not column.labels:
        raise AfscriptError(
            f'`{name}` holds numbers without labels, so it can\'t be "{label}"',
            f"compare it with a number; it holds {column.show_levels()}",
            span=span,
        )
    labels = list(dict.fromkeys(column.labels.values()))
    raise AfscriptError(
        f'`{name}` has no label "{label}"',
        suggestion(label, labels, ""),
        "its labels are " + listed((f'"{text}"' for text in labels), most=40),
        span=span,
    )


def with_dates(operator: str, columns: list[Column]) -> tuple[list[Column], DateScale | None]:
    """The operands on one scale, and the scale of the result if it is a date. Unlike scales differ in days."""
    if operator == "-" or any(column.date for column in columns):
        columns = [as_dates(column) or column for column in columns]
    scales = [column.date for column in columns if column.date]
    if not scales:
        return columns, None
    scale = scales[0] if len({one.per_day for one in scales}) == 1 else DAYS
    columns = [replace(one, values=one.date.convert(one.values, scale)) if one.date else one for one in columns]
    is_date = operator in ("min", "max") or (len(scales) == 1 < len(columns) and (operator == "+" or columns[0].date))
    return columns, scale if is_date else None


def read_as_numbers(column: Column) -> Column:
    if column.positions and (numbers := label_numbers(column)):
        each = [numbers.get(code, np.nan) for code in range(int(max(column.labels)) + 1)]
        return Column(look_up(column.values, each), title=column.title)
    if column.positions or column.date or column.own_codes:
        return Column(file_codes(column), title=column.title)
    return as_numbers(column)


def read_as_dates(column: Column, span: Span) -> Column:
    if column.date or column.missing.all():
        return column
    days = [parse_date(text) for text in column.texts or ()]
    if np.isnan(days).all():
        raise AfscriptError(f"`{span.text}` spells no date", 'write the year, month and day as "2024-03-01"', span=span)
    return Column(look_up(column.values, days), title=column.title, date=DAYS)
