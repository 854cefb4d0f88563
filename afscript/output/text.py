"""Results for the terminal. Nothing here is markup: users' text is printed as it is, control characters spelt out."""

import textwrap

from wcwidth import wcswidth

from afscript.output.grids import display_text, result_grid
from afscript.results import Grid, Result
from afscript.words import printable

WIDTH = 100


def _width(text: str) -> int:
    return len(text) if text.isascii() else max(wcswidth(text), 0)


def wrapped(text: str, first: str = "  ", width: int = WIDTH) -> list[str]:
    return textwrap.wrap(
        printable(text),
        width,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_long_words=False,
        break_on_hyphens=False,
    )


def table_lines(grid: Grid) -> list[str]:
    head = [name.split("\n") if grid.stacked else [name] for name in grid.header]
    depth = max(map(len, head))
    head_rows = list(zip(*([""] * (depth - len(lines)) + lines for lines in head)))
    cells = [[printable(cell) for cell in row] for row in (*head_rows, *grid.rows)]
    widths = [max(map(_width, column)) for column in zip(*cells)]

    def line(row: list[str]) -> str:
        padded = (
            cell + " " * (width - _width(cell)) if place < grid.labels else " " * (width - _width(cell)) + cell
            for place, (cell, width) in enumerate(zip(row, widths))
        )
        return ("  " + "  ".join(padded)).rstrip()

    rule = "  " + "─" * (sum(widths) + 2 * len(widths) - 2)
    return [*map(line, cells[:depth]), rule, *map(line, cells[depth:])]


def grid_text(grid: Grid, width: int = WIDTH) -> str:
    notes = [line for note in grid.notes for line in wrapped(note, width=width)]
    return "\n".join([printable(grid.title), "", *table_lines(grid), *([""] if notes else []), *notes])


def result_text(result: Result, width: int = WIDTH) -> str:
    if result.kind == "display":
        return printable(display_text(result))
    grid = result_grid(result)
    lines = [printable(f"{result.name}: {result.title}"), ""]
    for warning in result.warnings:
        lines += [*wrapped(warning, "  Warning: ", width), ""]
    lines += [*table_lines(grid), ""]
    for note in grid.notes:
        lines += wrapped(note, width=width)
    for name, text in result.facts.items():
        lines += wrapped(text, f"  {name:<8}", width)
    for place, note in enumerate(result.notes):
        lines += wrapped(note, f"  {'' if place else 'Notes':<8}", width)
    return "\n".join(lines).rstrip()
