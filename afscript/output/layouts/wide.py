"""`columns=VAR`: the tables of a group's values, side by side."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from afscript.diagnostics import AfscriptError
from afscript.output.layouts.common import Page, blocks, group_keys
from afscript.output.layouts.estimates import is_comparison
from afscript.results import Grid, Result
from afscript.words import matches, printable, quoted

_Line = tuple[tuple[str, ...], tuple[str, ...], int]  # the words of its section and its own; which such line it is


def spread(result: Result, name: str, layout: Callable[[Result, Page], Grid], page: Page) -> Grid:
    keys = group_keys(result.rows)
    if not (found := matches(name, keys)):
        remedy = f"its groups are {quoted(keys)}" if keys else f"estimate it `by {name}`, or leave out `columns=`"
        raise AfscriptError(f"`{result.name}` has no group `{name}` to put in columns", remedy)
    key, step = found[0], result.settings.step
    if result.kind == "table" and step and matches(key, (one.name for one in step.by)):
        return layout(result, page)
    if is_comparison(result):
        raise AfscriptError(f"`{result.name}` has its methods in the columns already", "leave out `columns=`")
    page.wide = True
    parts = {group.get(key): rows for group, rows in blocks(result.rows, [key])}
    grids = {}
    for level in page.labels.ordered(key, parts):
        rows = tuple(replace(row, group={k: v for k, v in row.group.items() if k != key}) for row in parts[level])
        passes = tuple(
            ({k: v for k, v in group.items() if k != key}, one)
            for group, one in result.passes
            if group.get(key, level) == level
        )
        grids[level] = layout(replace(result, rows=rows, passes=passes), page)
    labels = max(grid.labels for grid in grids.values())
    order: list[_Line] = []
    header, cells, sections, indented = [], [], set(), set()
    for level, grid in grids.items():
        lines = _lines(grid, labels)
        _merge(order, lines)
        cells.append((dict(zip(lines, (row[grid.labels :] for row in grid.rows))), len(grid.header) - grid.labels))
        sections |= {lines[place] for place in grid.sections}
        indented |= {lines[place] for place in grid.indented}
        words = "all" if level is None else page.labels.value(key, level)
        words = f"{page.labels.name(key)}: {words}" if words in ("no", "yes") or words.isdecimal() else words
        own = [head if grid.stacked else printable(head) for head in grid.header[grid.labels :]]
        header += [f"{printable(words)}\n{head}" for head in own]
    first = next(grid for grid in grids.values() if grid.labels == labels)
    body = tuple(
        (*line[1], *(cell for some, width in cells for cell in some.get(line, ("",) * width))) for line in order
    )
    return Grid(
        "",
        (*map(printable, first.header[:labels]), *header),
        body,
        labels,
        stacked=True,
        sections=frozenset(place for place, line in enumerate(order) if line in sections),
        indented=frozenset(place for place, line in enumerate(order) if line in indented),
    )


def _lines(grid: Grid, labels: int) -> list[_Line]:
    lines: list[_Line] = []
    seen, above = Counter[object](), tuple[str, ...]()
    for place, row in enumerate(grid.rows):
        words = ("",) * (labels - grid.labels) + row[: grid.labels]
        above = above if place in grid.indented else words
        seen[above, words] += 1
        lines.append((above, words, seen[above, words]))
    return lines


def _merge(order: list[_Line], lines: list[_Line]) -> None:
    """A line that earlier columns lack goes after the one that it follows here."""
    place, known = 0, set(order)
    for line in lines:
        if line in known:
            place = place if order[place : place + 1] == [line] else order.index(line)
        else:
            order.insert(place, line)
        place += 1
