"""Workbooks: one sheet with the numbers as numbers, and each table as a paper prints it. No text becomes a formula."""

import io
import re
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from afscript.output import machine
from afscript.output.grids import flat_header
from afscript.output.parts import Table, body_cells, leading_rows
from afscript.results import Result
from afscript.words import printable

_NAME_LENGTH = 31


def to_excel(results: Sequence[Result], tables: Sequence[Table], title: str | None) -> bytes:
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        if any(result.rows for result in results):
            _numbers(book, results)
        for table in tables:
            _table(
                book, book.add_worksheet(_sheet_name(book, table.name) if len(tables) > 1 else "Table"), table, title
            )
    return out.getvalue()


def _sheet_name(book: Any, name: str) -> str:
    """Excel's names are short, lack some signs and ignore letter case; it keeps History for itself."""
    taken = {"history", *(sheet.name.lower() for sheet in book.worksheets())}
    name = re.sub(r"[\[\]:*?/\\']", "_", printable(name))
    ends = ("", *(f" ({number})" for number in range(2, len(taken) + 2)))
    return next(new for end in ends if (new := name[: _NAME_LENGTH - len(end)] + end).lower() not in taken)


def _numbers(book: Any, results: Sequence[Result]) -> None:
    sheet, ruled = book.add_worksheet("Estimates"), book.add_format({"bold": True, "bottom": 1})
    header, rows = machine.flat_table(results)
    for line, row in enumerate([header, *rows]):
        for place, cell in enumerate(row):
            if isinstance(cell, str):
                sheet.write_string(line, place, printable(cell), None if line else ruled)
            elif isinstance(cell, bool):
                sheet.write_boolean(line, place, cell)
            elif cell is not None:
                sheet.write_number(line, place, cell)
    sheet.freeze_panes(1, 0)
    sheet.autofit()


def _table(book: Any, sheet: Any, table: Table, title: str | None) -> None:
    grid, above = table.grid, [*filter(None, [title]), table.caption]
    lines, bold = [list(map(printable, flat_header(grid))), *body_cells(grid)], leading_rows(grid)
    for line, text in enumerate(above):
        sheet.write_string(line, 0, printable(text), book.add_format({"bold": True}))
    styles: dict[tuple[object, ...], Any] = {}
    for line, cells in enumerate(lines, -1):
        for place, text in enumerate(cells):
            look = {
                "bold": line < 0 or (not place and line in bold),
                "bottom": int(line < 0),
                "align": "left" if place < grid.labels else "right",
                "indent": int(not place and line in grid.indented),
            }
            if (key := tuple(look.values())) not in styles:
                styles[key] = book.add_format(look)
            sheet.write_string(len(above) + 2 + line, place, text, styles[key])
    for place, column in enumerate(zip(*lines)):
        sheet.set_column(place, place, min(max(map(len, column)) + 3, 60))
    for line, note in enumerate(table.notes, len(above) + len(lines) + 2):
        sheet.write_string(line, 0, printable(note))
