"""Excel and OpenDocument workbooks, through calamine."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import reduce
from typing import Any

import numpy as np
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from afscript import limits
from afscript.data.arrays import cell_text, from_numbers, from_objects
from afscript.data.cells import MISSING_WORDS, Marks, decimal_doubt, marks_in, parse_number
from afscript.data.formats import layout
from afscript.data.formats.archives import measure_all, unpacking
from afscript.data.formats.footnotes import find_footnotes
from afscript.data.request import Request, choose, tidy_names
from afscript.data.table import Column, Table
from afscript.diagnostics import AfscriptError
from afscript.words import matches, number_text, quoted, suggestion

_MOST_FOOTNOTES = 2000
_ODS = b"application/vnd.oasis.opendocument.spreadsheet"
_FILLED_CELL = re.compile(rb'\sr=["\']([A-Za-z]{1,7})([0-9]{1,12})["\'][^>/]*>')


def read_spreadsheet(data: bytes, file: str, request: Request) -> Table:
    if data.startswith(b"PK"):
        _check_size(data, file)
        data = _with_mimetype(data, file)
    try:
        sheet, rows = _chosen_sheet(CalamineWorkbook.from_filelike(io.BytesIO(data)), file, request.sheet)
    except BaseException as problem:
        # A fault in the Rust library arrives as a PanicException, which is no Exception.
        if not isinstance(problem, CalamineError | OSError | ValueError) and "Panic" not in type(problem).__name__:
            raise
        raise AfscriptError(
            f"{file} is a workbook, but truncated, damaged or locked: {problem}",
            "open it in Excel, and save it again without a password",
        ) from problem
    sample = [
        (line, list(map(cell_text, row)))
        for line, row in enumerate(rows[: layout.SAMPLE_ROWS + (request.header or 0)], 1)
    ]
    place = layout.find_header(sample, file, request.header)
    notes = [f"sheet {sheet}", *layout.title_note(sample, place)]
    header = sample[place][1] if place >= 0 else [""] * len(rows[0])
    rows = _without_footnotes(rows[place + 1 :], header, [row for _, row in sample[place + 1 :]], notes)
    body = list(filter(_is_filled, rows))
    if not body:
        raise AfscriptError(f"sheet `{sheet}` of {file} has column names but no rows", "choose another with `sheet=`")
    notes += layout.empty_note(len(rows) - len(body)) + layout.total_note(body[-1])
    places = {
        name: at
        for at, name in enumerate(tidy_names(header, notes))
        if header[at].strip() or any(row[at] != "" for row in body)
    }
    chosen, unread = choose(list(places), Request() if request.narrow else request)  # it is parsed whole in any case
    # Only cells of text show a decimal mark: a number is stored without one.
    texts = {cell for row in body for cell in row if type(cell) is str}
    marks = Marks(request.decimal, marks_in(list(texts)) if any("," in text for text in texts) else frozenset())
    columns = {name: _column([row[places[name]] for row in body], name, marks, notes) for name in chosen}
    return Table(file, len(body), columns, unread, tuple(notes))


def _is_filled(row: list[Any]) -> bool:
    return any(cell != "" and str(cell).strip() for cell in row)


def _without_footnotes(
    rows: list[list[Any]], header: list[str], sample: list[list[str]], notes: list[str]
) -> list[list[Any]]:
    cuts = [len(rows)]

    def blocks() -> Iterator[list[list[str]]]:
        for at in range(len(rows) - 1, max(0, len(rows) - _MOST_FOOTNOTES), -1):
            if not _is_filled(rows[at]):
                cuts.append(at)
                yield [list(map(cell_text, row)) for row in rows[at + 1 : cuts[-2]]]

    found = find_footnotes(header, sample, blocks(), notes)
    return rows[: cuts[found]]


def _column(cells: list[Any], name: str, marks: Marks, notes: list[str]) -> Column:
    if all(type(cell) is float or cell == "" for cell in cells):
        return from_numbers(np.array([np.nan if cell == "" else cell for cell in cells]), name, notes)
    dates = [cell if isinstance(cell, date) else None for cell in cells]
    if any(dates) and all(day or str(cell).strip() in MISSING_WORDS for day, cell in zip(dates, cells)):
        return from_objects(dates, name, notes)
    texts = list(dict.fromkeys(cell.strip() for cell in cells if type(cell) is str))
    if not marks.stated and "," in marks.seen and (doubt := decimal_doubt(texts, name, marks)):
        places = Column.of_texts(np.arange(float(len(cells))), [_present(cell) for cell in cells])
        return replace(places, doubt=doubt)
    if marks.stated == "," or (not marks.stated and marks.seen == {","}):
        worded = [cell_text(cell).replace(".", ",") if type(cell) is float else cell for cell in cells]
        if marks.stated or not np.isnan([parse_number(text, ",") for text in texts]).all():
            cells = worded
    return from_objects(cells, name, notes, marks)


def _present(cell: Any) -> str | None:
    text = cell_text(cell).strip()
    return None if text in MISSING_WORDS else text


def _with_mimetype(data: bytes, file: str) -> bytes:
    """Some programs leave out of an OpenDocument file the member by which calamine knows it."""
    copy = io.BytesIO(data)
    with unpacking(file), zipfile.ZipFile(copy) as archive:
        names = archive.namelist()
        if "mimetype" in names and not archive.read("mimetype").startswith(_ODS):
            raise AfscriptError(f"{file} is an OpenDocument file, but no spreadsheet", "copy its table into one")
    if "mimetype" in names or "content.xml" not in names:
        return data
    with unpacking(file), zipfile.ZipFile(copy, "a") as archive:
        archive.writestr("mimetype", _ODS)
    return copy.getvalue()


def _chosen_sheet(book: CalamineWorkbook, file: str, wanted: str | float | None) -> tuple[str, list[list[Any]]]:
    names = book.sheet_names
    if wanted is None:
        shown = [
            s.name
            for s in book.sheets_metadata
            if s.visible == SheetVisibleEnum.Visible and s.typ == SheetTypeEnum.WorkSheet
        ]
        found = [name for name in shown if book.get_sheet_by_name(name).height > 1] or shown[:1] or names[:1]
        if len(found) != 1:
            raise AfscriptError(
                f"{file} has several sheets with data: {quoted(found)}" if found else f"{file} is empty",
                f'choose one with sheet="{found[0]}"' if found else "check that it was saved whole",
            )
    else:
        text = wanted if isinstance(wanted, str) else number_text(wanted)
        found = matches(text, names) or [name for number, name in enumerate(names, 1) if number == wanted]
        if not found:
            raise AfscriptError(f"{file} has no sheet `{text}`", suggestion(text, names, f"it has {quoted(names)}"))
    return found[0], book.get_sheet_by_name(found[0]).to_python(skip_empty_area=False)


def _check_size(data: bytes, file: str) -> None:
    """calamine makes room for every cell up to the last one, so one value far out could take all the memory."""
    with unpacking(file), zipfile.ZipFile(io.BytesIO(data)) as archive:
        measure_all(archive, file, limits.SPREADSHEET_BYTES)
        for member in (name for name in archive.namelist() if name.lower().endswith(".xml")):
            letters, height = b"", 0
            for cell in _FILLED_CELL.finditer(archive.read(member)):
                height = max(height, int(cell[2]))
                letters = cell[1] if (len(cell[1]), cell[1]) > (len(letters), letters) else letters
            if (
                height * reduce(lambda width, letter: 26 * width + letter - 64, letters.upper(), 0)
                > limits.SPREADSHEET_CELLS
            ):
                raise AfscriptError(
                    f"{file} reaches to row {height:,} and column {letters.decode()}, past the limit of "
                    f"{limits.SPREADSHEET_CELLS:,} cells",
                    "delete stray cells far from the table, or save it as CSV",
                )
