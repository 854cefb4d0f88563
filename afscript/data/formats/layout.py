"""Finds the separator and the header in the first rows of a text file or a sheet."""

import csv
import io
from collections import Counter
from collections.abc import Sequence

import numpy as np

from afscript.data.cells import MISSING_WORDS, parse_number
from afscript.data.request import empty_file
from afscript.diagnostics import AfscriptError
from afscript.words import count

SEPARATORS = "\t;|,"  # the likelier to be meant, where two fit equally well
SAMPLE_ROWS = 200
_MOST_TITLES = 10

Record = tuple[int, list[str]]  # the line on which a row ends, and its cells


def records(text: str, separator: str, most: int | None = None, strict: bool = False) -> list[Record]:
    reader = csv.reader(io.StringIO(text, newline="\n"), delimiter=separator, skipinitialspace=True, strict=strict)
    rows: list[Record] = []
    try:
        for cells in reader:
            rows.append((reader.line_num, cells))
            if len(rows) == most:
                break
    except csv.Error as problem:
        if strict:
            line = rows[-1][0] + 1 if rows else 1
            raise AfscriptError(
                f"a quote on line {line:,} is never closed, or stands in the middle of a cell",
                "correct that line; if it is the last, the file was cut short",
            ) from problem
    return rows


def filled(cells: Sequence[str]) -> list[str]:
    return [cell for cell in cells if cell.strip()]


def is_number(cell: str) -> bool:
    return not (np.isnan(parse_number(cell)) and np.isnan(parse_number(cell, ",")))


def _looks_like_names(cells: Sequence[str]) -> bool:
    words = [cell for cell in filled(cells) if cell.strip() not in MISSING_WORDS]
    return sum(map(is_number, words)) < len(words) / 2


def find_separator(text: str) -> str:
    """The separator that gives most rows the same number of cells, under a line that could be their names."""
    best, best_score = ";", (0, 0)  # for one column, which may hold decimal commas
    for separator in SEPARATORS:
        rows = [cells for _, cells in records(text, separator, SAMPLE_ROWS) if filled(cells)]
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        if widths:
            width, number = widths.most_common(1)[0]
            first = next(cells for cells in rows if len(cells) == width)
            split_decimals = separator == "," and width == 2 and not _looks_like_names(first) and len(rows[0]) == 1
            if (
                (number, width) > best_score
                and not split_decimals
                and (number > 1 or len(rows) < 3 or first is rows[0])
            ):
                best, best_score = separator, (number, width)
    return best


def find_header(rows: Sequence[Record], file: str, stated: int | None) -> int:
    """The header's place in `rows`: the first row that names most of the columns. -1 for `header=0`."""
    if not any(filled(cells) for _, cells in rows):
        raise empty_file(file)
    if stated == 0:
        return -1
    if stated is not None:
        place = next((place for place, (line, _) in enumerate(rows) if line >= stated), None)
        if place is None or not filled(rows[place][1]):
            raise AfscriptError(f"line {stated} of {file} holds no column names", "count the lines from 1")
        return place
    counts = [len(filled(cells)) for _, cells in rows]
    usual = float(np.quantile([number for number in counts if number], 0.75, method="higher"))
    place = next(place for place, number in enumerate(counts) if number > usual / 2)
    place = _under_titles(rows, counts, place, usual)
    line, cells = rows[place]
    if not _looks_like_names(cells):
        raise AfscriptError(
            f"line {line} of {file} looks like data, not like column names",
            f"add header={line} if it does hold the names, or header=0 to call the columns column1, column2, …",
        )
    return place


def _under_titles(rows: Sequence[Record], counts: list[int], place: int, usual: float) -> int:
    """A title in several cells is narrower than the names under it; data that is all text has no number below."""
    later = [other for other in range(place + 1, len(rows)) if counts[other]]
    # Names that lack only the first, as R and pandas write them, are seldom a title.
    scattered = counts[place] < usual - (not rows[place][1][0].strip())
    for below in later[: _MOST_TITLES if scattered else 1]:
        cells = [cell.strip() for cell in filled(rows[below][1])]
        if any(is_number(cell) or cell in MISSING_WORDS for cell in cells):
            break
        if counts[place] < counts[below] >= usual:
            numbers_follow = any(is_number(cell) for _, row in rows[below + 1 : below + 6] for cell in row)
            return below if numbers_follow else place
    return place


def title_note(rows: Sequence[Record], header: int) -> list[str]:
    titles = sum(bool(filled(cells)) for _, cells in rows[: max(header, 0)])
    return [f"{count(titles, 'line')} above the header (line {rows[header][0]}) skipped"] if titles else []


def empty_note(rows: int) -> list[str]:
    return [f"{count(rows, 'empty row')} skipped"] if rows else []


def total_note(last_row: Sequence[object]) -> list[str]:
    is_total = any(str(cell).strip('" :').lower() in ("total", "totals", "grand total", "sum") for cell in last_row[:3])
    return ["its last row looks like a total, and is read as data: delete it if it is one"] * is_total
