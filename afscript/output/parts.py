"""What a document is made of, whatever its format, and how a grid's cells read on a page."""

import re
from dataclasses import dataclass
from typing import Literal

from afscript.output.captions import notes_below
from afscript.output.grids import result_grid
from afscript.results import Grid, Result
from afscript.words import printable


@dataclass(frozen=True)
class Heading:
    """Level 0 is the document's title."""

    text: str
    level: int


@dataclass(frozen=True)
class Prose:
    """Backticks mark the names in it, unless it is `code`, which keeps its lines."""

    text: str
    role: Literal["text", "note", "warning", "code"] = "text"


@dataclass(frozen=True)
class Items:
    texts: tuple[str, ...]
    numbered: bool = False


@dataclass(frozen=True)
class Table:
    """A grid, whose title is the caption, and all that stands below it. `name` is its result's."""

    grid: Grid
    notes: tuple[str, ...] = ()
    number: int | None = None
    name: str = ""

    @property
    def caption(self) -> str:
        return f"Table {self.number}. {self.grid.title}" if self.number else self.grid.title


@dataclass(frozen=True)
class Figure:
    picture: bytes
    title: str
    number: int


Part = Heading | Prose | Items | Table | Figure


def table_of(result: Result, number: int | None = None, columns: str | None = None, brief: bool = False) -> Table:
    grid = result_grid(result, paper=True, brief=brief, columns=columns)
    return Table(grid, tuple(notes_below(result, grid)), number, result.name)


def body_cells(grid: Grid, gap: str = " ", minus: str = "-") -> list[list[str]]:
    """The printable cells, with `gap` where a number's cell may break. Words and people's records stay as they are."""

    def figures(cell: str) -> str:
        return gap.join(re.sub(r"(?<![\w-])-(?=\d)", minus, printable(piece)) for piece in cell.split("\n"))

    words = len(grid.header) if grid.records else grid.labels
    return [[*map(printable, row[:words]), *map(figures, row[words:])] for row in grid.rows]


def leading_rows(grid: Grid) -> set[int]:
    """The rows whose first cell is bold: in a table with sections, all that stand outside one's indent."""
    return set(grid.sections) | (
        set(range(len(grid.rows))) - grid.indented if grid.sections and grid.indented else set()
    )
