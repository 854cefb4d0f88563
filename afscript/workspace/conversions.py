"""Dates in arithmetic, and the functions that read one kind of column as another."""

from dataclasses import replace

import numpy as np

from afscript.data.cells import as_numbers
from afscript.data.dates import DAYS, DateScale, parse_date
from afscript.data.meeting import as_dates, file_codes, label_numbers
from afscript.data.table import Column, look_up
from afscript.diagnostics import AfscriptError, Span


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
