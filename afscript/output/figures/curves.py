"""A cohort's fractions over its follow-up."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from afscript.output.captions import TOGETHER
from afscript.output.figures.style import COLOURS, GREY, INK, label, legend_above, new_figure
from afscript.output.numbers import limits_name
from afscript.output.panels import check_panel_count, group_name, rows_to_plot
from afscript.results import Level, Result, Row

_MARKERS = "os^vP"


def _name(result: Result, row: Row) -> str:
    if result.kind == "impact":
        return result.labels.value("scenario", row.group["scenario"])
    return TOGETHER if row.term == "joint" else result.labels.term(row)


def curves(result: Result) -> Figure:
    """A panel for each group, and in it a curve for each exposure or scenario."""
    own = ("time", "scenario") if result.kind == "impact" else ("time",)
    panels: dict[tuple[object, ...], dict[Level, list[Row]]] = {}
    titles, names = [], {}
    for row in rows_to_plot(result):
        group = {key: level for key, level in row.group.items() if key not in own}
        if (place := tuple(group.items())) not in panels:
            titles.append(group_name(result.labels, group) if group else "")
        curve = row.group["scenario"] if result.kind == "impact" else row.term
        panels.setdefault(place, {}).setdefault(curve, []).append(row)
        names[curve] = label(_name(result, row), 30)
    check_panel_count(len(panels))
    styles = {
        curve: (INK, "D") if name == TOGETHER else (COLOURS[n % len(COLOURS)], _MARKERS[n % len(_MARKERS)])
        for n, (curve, name) in enumerate(names.items())
    }
    across = 2 if len(panels) == 4 else min(len(panels), 3)
    down, abreast = -(-len(panels) // across), max(1, 84 // (max(map(len, names.values())) + 6))
    notes = [f"Points: estimates at the times shown, joined by straight lines. Bands: {limits_name(result)} at each."]
    if any(row.estimate is None for panel in panels.values() for rows in panel.values() for row in rows):
        notes.append("A curve has no point where it was not estimated.")
    gap = 0.2 * -(-len(names) // abreast) + 0.1
    figure = new_figure(result, 7, 3.4 if len(panels) == 1 else 2.3 * down + 0.5, notes, gap)
    grid = figure.subplots(down, across, squeeze=False, sharex=True, sharey=True)
    for number, (axes, title, panel) in enumerate(zip(grid.flat, titles, panels.values())):
        for curve, rows in panel.items():
            _draw(axes, rows, *styles[curve])
        axes.axhline(0, color=GREY, lw=0.8)
        axes.grid(axis="y")
        axes.set_title(label(title, 70 // across), fontweight="bold")
        if number + across >= len(panels):
            axes.set_xlabel(label(result.labels.name("time"), 90 // across))
            axes.tick_params(labelbottom=True)
        if not number % across:
            axes.set_ylabel(f"{result.settings.axis or 'Attributable fraction'} (%)")
    grid[0, 0].set_xlim(left=0)
    for axes in grid.flat[len(panels) :]:
        axes.set_visible(False)
    handles = [Line2D([], [], color=colour, marker=marker, ms=4) for colour, marker in styles.values()]
    legend_above(figure, handles, list(names.values()), abreast)
    return figure


def _draw(axes: Axes, rows: list[Row], colour: str, marker: str) -> None:
    points = np.array([(row.group["time"], row.estimate, row.lower, row.upper) for row in rows], dtype=float)
    time, estimate, lower, upper = (points[points[:, 0].argsort()] * [1, 100, 100, 100]).T
    axes.fill_between(time, lower, upper, color=colour, alpha=0.13, lw=0)
    axes.vlines(time, lower, upper, color=colour, alpha=0.35, lw=0.8)  # a point without neighbours has no band
    axes.plot(time, estimate, color=colour, marker=marker, ms=4, lw=1.4)
