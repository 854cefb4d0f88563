"""Tells the footnotes under a table from its data. Whole rows are judged, whichever columns are read."""

import re
from collections.abc import Iterable, Sequence

from afscript.data.cells import MISSING_WORDS
from afscript.data.formats.layout import filled, is_number
from afscript.words import count

Row = Sequence[str]
_MARKED = re.compile(
    r"(?i)((foot)?not[ae]s?|(data )?sources?|fuentes?|fontes?|remarques?|n\.?b\.?)\s*(:|$)|[*†‡§©¹²³#]|[(\[]\w[)\]]\s"
)
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+([ T].*)?")


def find_footnotes(header: Row, sample: Sequence[Row], blocks: Iterable[Sequence[Row]], notes: list[str]) -> int:
    """How many of `blocks`, the runs of rows that follow an empty row, from the last one up, are footnotes.

    They must open with something that no row of data would say, and hold no row that is shaped like data.
    `sample` is the table's first rows.
    """
    width = len(header)
    data = [row for row in sample if filled(row) and not _is_sparse(row, width)]
    found = rows = left_out = 0
    for number, block in enumerate(blocks if data else (), 1):
        if not all(_is_sparse(row, width) and not _repeats(row, data) for row in block):
            break
        rows += len(block)
        if block and _is_remark(block[0], header, data):
            found, left_out = number, rows
    if left_out:
        notes.append(f"{count(left_out, 'line')} of footnotes under an empty row left out")
    if rows > left_out:
        notes.append(f"{count(rows - left_out, 'row')} with only text, under an empty row at its end, read as data")
    return found


def _is_sparse(row: Row, width: int) -> bool:
    cells = [cell.strip() for cell in filled(row)]
    if _MARKED.match(cells[0]) and (len(row) != width or width == 1):
        return True  # its own commas may have split it
    if any(is_number(cell) or _DATE.fullmatch(cell) or cell in MISSING_WORDS for cell in cells):
        return False
    return len(cells) < width and len(cells) <= max(2, width / 2)


def _repeats(row: Row, data: Sequence[Row]) -> bool:
    """Whether it shares a value with a row of data."""
    return any(cell.strip() and cell == above for other in data for cell, above in zip(row, other))


def _is_remark(row: Row, header: Row, data: Sequence[Row]) -> bool:
    place, text = next((place, cell.strip()) for place, cell in enumerate(row) if cell.strip())
    above = [cell for other in data if place < len(other) and (cell := other[place].strip()) not in MISSING_WORDS]
    if _MARKED.match(text):
        return not any(map(_MARKED.match, above))
    if len(filled(row)) == 2 and text in (name.strip() for name in header[place + 1 :]):
        return True  # a column's name, and its definition
    if place > 0 and len(above) < len(data):
        return False  # a column of comments, perhaps
    words = len(text.split())
    if above and all(map(is_number, above)):
        return words > 2
    is_sentence = words > 8 or (words > 3 and text.endswith("."))
    return is_sentence and len(text) > 2 * max(map(len, above), default=0)
