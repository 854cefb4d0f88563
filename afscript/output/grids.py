"""Lays a result out as a table for people. Every format for reading starts from this grid."""

from dataclasses import replace

from afscript.diagnostics import AfscriptError
from afscript.output.captions import caption, footer, notes_below
from afscript.output.layouts.common import Page, group_keys, in_order
from afscript.output.layouts.estimates import (
    METHOD_HEADINGS,
    comparison_grid,
    estimates_grid,
    is_comparison,
    several_methods,
    tests_grid,
)
from afscript.output.layouts.impact import impact_grid
from afscript.output.layouts.regression import regression_grid
from afscript.output.layouts.tables import table_grid
from afscript.output.layouts.trends import trends_grid
from afscript.output.layouts.wide import spread
from afscript.output.numbers import display_text, limits_name, with_interval
from afscript.output.studies import with_time_named
from afscript.results import Grid, Result, Row
from afscript.words import number_text

__all__ = [
    "METHOD_HEADINGS",
    "flat_header",
    "footer",
    "group_cells",
    "group_keys",
    "header_lines",
    "is_comparison",
    "method_heading",
    "notes_below",
    "plotted_rows",
    "result_grid",
    "several_methods",
]
_LAYOUTS = {"table": table_grid, "regression": regression_grid, "test": tests_grid, "impact": impact_grid}


def flat_header(grid: Grid) -> tuple[str, ...]:
    return tuple(name.replace("\n", " ") for name in grid.header) if grid.stacked else grid.header


def header_lines(grid: Grid) -> list[tuple[str, ...]]:
    parts = [name.split("\n") if grid.stacked else [name] for name in grid.header]
    depth = max(map(len, parts))
    return list(zip(*([""] * (depth - len(lines)) + lines for lines in parts)))


def method_heading(row: Row) -> str:
    return METHOD_HEADINGS.get(row.method or "", row.method or "").replace("\n", ", ")


def plotted_rows(result: Result) -> list[Row]:
    """The rows that belong on one axis."""
    terms = result.settings.plotted
    rows = [row for row in in_order(result) if terms is None or row.term in terms]
    if result.kind in ("display", "ess") or all(row.estimate is None for row in rows):
        raise AfscriptError(f"`{result.name}` has nothing to plot", "name a result with estimates: plot NAME")
    if result.kind == "trends":
        last = max(str(row.group["year"]) for row in rows)
        latest = (row for row in rows if str(row.group["year"]) == last)
        return [replace(row, group=dict(zip(("place", "year", "pregnant"), row.group.values()))) for row in latest]
    return [row for row in rows if row.term != "joint"] if is_comparison(result) else rows


def group_cells(row: Row, keys: list[str]) -> list[str]:
    values = (row.group.get(key, "" if row.group else "all") for key in keys)
    return [number_text(value) if isinstance(value, float) else str(value) for value in values]


def result_grid(result: Result, paper: bool = False, brief: bool = False, columns: str | None = None) -> Grid:
    """With `paper`, the estimate and its interval share a cell. A `brief` table of trends has two years only.

    `columns` names a group whose values go across the page.
    """
    if result.grid:
        return result.grid
    if result.kind == "display" and not result.passes:
        if (row := result.rows[0]).lower is None:
            return Grid(result.title, ("Value",), ((display_text(result),),), 0)
        return Grid(result.title, (f"Value ({limits_name(result)})",), ((with_interval(row),),), 0)
    if result.kind == "trends" and not columns:
        return trends_grid(result, brief)
    layout = comparison_grid if is_comparison(result) else _LAYOUTS.get(result.kind, estimates_grid)
    result = with_time_named(result, paper)
    result, page = replace(result, rows=in_order(result)), Page(result.labels, paper)
    grid = spread(result, columns, layout, page) if columns else layout(result, page)
    return replace(grid, title=caption(result), notes=page.notes())
