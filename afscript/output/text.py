"""Results for the terminal. Nothing here is markup: users' text is printed as it is, control characters spelt out."""

import textwrap
from dataclasses import replace
from math import inf

from wcwidth import wcswidth

from afscript.output.grids import header_lines, result_grid
from afscript.output.numbers import display_text, interval, limits_name, number
from afscript.results import Event, Grid, Message, Result
from afscript.words import printable, sentence

PROSE_WIDTH = 100


def _width(text: str) -> int:
    return len(text) if text.isascii() else max(wcswidth(text), 0)


def wrapped(text: str, first: str = "  ", width: float = inf) -> list[str]:
    return textwrap.wrap(
        printable(text),
        int(min(width, PROSE_WIDTH)),
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_long_words=False,
        break_on_hyphens=False,
    )


def table_lines(grid: Grid, width: float) -> list[str]:
    """A table that is too wide goes on in panels, each with the columns of words."""
    head_rows = header_lines(grid)
    depth = len(head_rows)
    cells = [[printable(cell) for cell in row] for row in head_rows]
    for line, row in enumerate(grid.rows):
        joined = (
            cell.replace("\n", " ") if grid.stacked and at >= grid.labels else cell for at, cell in enumerate(row)
        )
        first, *rest = map(printable, joined)
        cells.append(["  " * (line in grid.indented) + first, *rest])
    widths = [max(map(_width, column)) for column in zip(*cells)]
    panels = [list(range(grid.labels))]
    for place in range(grid.labels, len(widths)):
        if len(panels[-1]) > grid.labels and sum(widths[column] + 2 for column in [*panels[-1], place]) > width:
            panels.append(list(range(grid.labels)))
        panels[-1].append(place)

    def padded(cell: str, place: int) -> str:
        space = " " * (widths[place] - _width(cell))
        return cell + space if place < grid.labels else space + cell

    lines: list[str] = []
    for panel in panels:
        text = ["".join("  " + padded(row[place], place) for place in panel).rstrip() for row in cells]
        lines += ["", *text[:depth], "  " + "─" * (sum(widths[place] + 2 for place in panel) - 2), *text[depth:]]
    return lines[1:]


def grid_text(grid: Grid, width: float = inf) -> str:
    notes = [line for note in grid.notes for line in wrapped(note, width=width)]
    return "\n".join([printable(grid.title), "", *table_lines(grid, width), *([""] if notes else []), *notes])


def _displayed(result: Result, width: float) -> str:
    """The plain number comes first, for whoever reads it with a program."""
    row, text = replace(result.rows[0], unit="number"), printable(display_text(result))
    if row.lower is not None:
        text += f"  ({limits_name(result)} {interval(row)}; SE {number(row.se, row.unit, row.estimate)})"
    why = [sentence(row.note)] if row.note and row.estimate is not None else []
    notes = dict.fromkeys([*result.warnings, *why, *result.notes])
    return "\n".join([text, *(line for note in notes for line in wrapped(note, width=width))])


def result_text(result: Result, width: float = inf) -> str:
    if result.kind == "display" and not result.passes:
        return _displayed(result, width)
    grid = result_grid(replace(result, labels=result.labels.for_terminal()), brief=True)
    lines = [printable(f"{result.name}: {grid.title}"), ""]
    for warning in result.warnings:
        lines += [*wrapped(warning, "  Warning: ", width), ""]
    lines += [*table_lines(grid, width), ""]
    for note in grid.notes:
        lines += wrapped(note, width=width)
    for name, text in result.facts.items():
        lines += wrapped(text, f"  {name:<8}", width)
    for place, note in enumerate(result.notes):
        lines += wrapped(note, f"  {'' if place else 'Notes':<8}", width)
    return "\n".join(lines).rstrip()


def event_text(event: Event, width: float = inf) -> str:
    if isinstance(event, Result):
        return result_text(event, width)
    if isinstance(event, Grid):
        return grid_text(event, width)
    if isinstance(event, Message):
        return event.text if event.block else "\n  ".join(wrapped(event.text, "", width - 2))
    return str(event)
