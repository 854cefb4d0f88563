"""Fits a grid to a printed page without breaking a word or a number. Lengths are in points."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import ceil
from unicodedata import east_asian_width

from afscript.output.parts import body_cells, leading_rows
from afscript.results import Grid
from afscript.words import printable

PORTRAIT, LANDSCAPE = 468, 720  # between the margins
PADDING, INDENT = 4, 10
_LONGEST = 42  # ems, enough for a checksum: a longer word has to break
# The first that fits: whether the page is turned, whether intervals go under their estimates, the font size, and the
# width that a column of words keeps.
_CHOICES = (
    *((False, False, 10, 170), (False, False, 9, 160), (False, True, 9, 110), (False, True, 8, 80)),
    *((True, False, 9, 110), (True, True, 9, 110), (True, True, 8, 0)),
)
# In ems, and on the wide side, since the reader's program may put another font in Arial's place.
_EMS = dict.fromkeys(" .,:;'|ijl", 0.32) | dict.fromkeys("()[]-/frtI", 0.41) | dict.fromkeys("mwMW%@<>=+−≥≤±", 0.97)
_EMS["–"] = 0.56


@dataclass(frozen=True)
class Fit:
    """`panels` map the grid's columns to their widths. A table too wide for any page has several."""

    landscape: bool
    size: int
    header: list[str]
    cells: list[list[str]]
    panels: list[dict[int, float]]

    def leaves_room(self, notes: Iterable[str]) -> bool:
        """Whether the table and its notes fit one page under a title. Wrapped labels are left to the slack."""
        width, height = (LANDSCAPE, 440) if self.landscape else (PORTRAIT, 520)
        lines = (1 + max(cell.count("\n") for cell in row) for row in (self.header, *self.cells))
        below = sum(3 + 10 * (1 + len(note) * 4.5 // width) for note in notes)
        return sum(4 + 1.2 * self.size * count for count in lines) + below <= height


def _width(pieces: Iterable[str], size: int, bold: bool = False) -> float:
    def ems(letter: str) -> float:
        return _EMS.get(letter) or (1 if east_asian_width(letter) in "WF" else 0.76 if letter.isupper() else 0.64)

    return min(max((sum(map(ems, piece)) for piece in pieces), default=0) * (1.13 if bold else 1), _LONGEST) * size


def _needs(
    grid: Grid, header: list[str], cells: list[list[str]], size: int, kept: int
) -> tuple[list[float], list[float]]:
    """Each column's least width, and the width at which nothing in it wraps."""
    least, most, bold = [], [], leading_rows(grid)
    for place, name in enumerate(header):
        wraps = place < grid.labels or grid.records
        words, lines = _width(name.split(), size, True), 0.0
        for line, row in enumerate(cells):
            heavy, indent = not place and line in bold, INDENT * (not place and line in grid.indented)
            if wraps:
                words = max(words, indent + _width(row[place].split(), size, heavy))
            if place or line not in grid.sections:
                lines = max(lines, indent + _width(row[place].split("\n"), size, heavy))
        least.append(max(words, min(lines, kept) if wraps else lines) + 2 * PADDING)
        most.append(max(words, lines, _width(name.split("\n"), size, True)) + 2 * PADDING)
    return least, most


def _spread(columns: list[int], least: list[float], most: list[float], room: float) -> dict[int, float]:
    """Spare room first undoes wrapping, and then parts the columns."""
    low, high = sum(least[place] for place in columns), sum(most[place] for place in columns)
    if high <= room:
        return {place: most[place] + (room - high) / len(columns) for place in columns}
    if low >= room:
        return {place: least[place] * room / low for place in columns}
    return {place: least[place] + (most[place] - least[place]) * (room - low) / (high - low) for place in columns}


def fit(grid: Grid) -> Fit:
    header = ["\n".join(map(printable, name.split("\n") if grid.stacked else [name])) for name in grid.header]
    for landscape, stacked, size, kept in _CHOICES:
        cells, room = body_cells(grid, "\n" if stacked else " ", "−"), LANDSCAPE if landscape else PORTRAIT
        least, most = _needs(grid, header, cells, size, kept)
        if sum(least) <= room:
            break
    panels = [_spread(panel, least, most, room) for panel in _panels(grid.labels, least, room)]
    return Fit(landscape, size, header, cells, panels)


def _panels(labels: int, least: list[float], room: float) -> list[list[int]]:
    """As few as fit, of about one length, each with the columns of words."""
    numbers, panels = range(labels, len(least)), [list(range(len(least)))]
    for length in sorted({ceil(len(numbers) / count) for count in range(1, len(numbers) + 1)}, reverse=True):
        panels = [[*range(labels), *numbers[start : start + length]] for start in range(0, len(numbers), length)]
        if all(sum(least[place] for place in panel) <= room for panel in panels):
            break
    return panels
