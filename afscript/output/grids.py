"""Lays a result out as a table for people. Every format for reading starts from this grid."""

from dataclasses import replace

from afscript.output.captions import caption
from afscript.output.layouts.common import Page, in_order
from afscript.output.layouts.estimates import (
    comparison_grid,
    estimates_grid,
    is_comparison,
    tests_grid,
)
from afscript.output.layouts.impact import impact_grid
from afscript.output.layouts.regression import regression_grid
from afscript.output.layouts.tables import table_grid
from afscript.output.layouts.trends import trends_grid
from afscript.output.layouts.wide import spread
from afscript.output.numbers import display_text, limits_name, with_interval
from afscript.output.studies import with_time_named
from afscript.results import Grid, Result

_LAYOUTS = {"table": table_grid, "regression": regression_grid, "test": tests_grid, "impact": impact_grid}


def flat_header(grid: Grid) -> tuple[str, ...]:
    return tuple(name.replace("\n", " ") for name in grid.header) if grid.stacked else grid.header


def header_lines(grid: Grid) -> list[tuple[str, ...]]:
    parts = [name.split("\n") if grid.stacked else [name] for name in grid.header]
    depth = max(map(len, parts))
    return list(zip(*([""] * (depth - len(lines)) + lines for lines in parts)))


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
