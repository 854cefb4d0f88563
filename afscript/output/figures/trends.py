"""Each country's trend in anemia, with its interval, over its sources."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from afscript.output.figures.style import BLUE, GREY, INK, ORANGE, label, new_figure
from afscript.output.numbers import limits_name
from afscript.output.panels import check_panel_count
from afscript.results import Result, Row

_COLOURS = {0: BLUE, 1: ORANGE}


def trends(result: Result) -> Figure:
    panels: dict[tuple[str, object], list[Row]] = {}
    for row in result.rows:
        if row.term == "anemia":
            panels.setdefault(next(iter(row.group.items())), []).append(row)
    check_panel_count(len(panels))
    women = "pregnant" in result.rows[0].group
    across = min(len(panels), 4 if len(panels) <= 40 else 8)
    down = -(-len(panels) // across)
    notes = [
        f"Lines and bands: posterior means with {limits_name(result)}."
        + " Blue: not pregnant; orange: pregnant." * women,
        "Points: sources with their sampling intervals, open if subnational. Ticks on the axis: sources that give "
        "other statistics. These are not WHO's official estimates.",
    ]
    width, height = max(1.8 * across + 0.6, 6), 2.6 if len(panels) < 3 else 1.45
    figure = new_figure(result, width, height * down + 0.5, notes)
    # Even margins by hand: the layout engine takes most of a minute for two hundred panels.
    _, bottom, _, share = figure.get_layout_engine().get()["rect"]  # type: ignore[union-attr]
    figure.set_layout_engine("none")
    inch = 1 / figure.get_figheight()
    spacing = {"left": 0.65 / width, "right": 1 - 0.2 / width, "wspace": 0.14, "hspace": 0.5}
    grid = figure.subplots(
        down,
        across,
        squeeze=False,
        gridspec_kw=spacing | {"bottom": bottom + 0.3 * inch, "top": bottom + share - 0.25 * inch},
    )
    drawn = [row for row in result.sources if ("country", row.group["country"]) in panels]
    top = max(row.upper or 0 for rows in (*panels.values(), drawn) for row in rows)
    years = [int(row.group["year"] or 0) for rows in (*panels.values(), drawn) for row in rows]
    for place, (axes, ((level, name), rows)) in enumerate(zip(grid.flat, panels.items())):
        _panel(axes, rows, [row for row in drawn if (level, name) == ("country", row.group["country"])], women)
        axes.set(xlim=(min(years) - 0.6, max(years) + 0.6), ylim=(0, min(105 * top, 100)))
        axes.set_title(label(name, 22), fontsize=8.5, pad=3, fontweight="bold" if level == "region" else "normal")
        axes.tick_params(labelsize=7.5, labelleft=place % across == 0)
        axes.set_ylabel("" if place % across else "Anemia (%)", fontsize=8)
    for axes in grid.flat[len(panels) :]:
        axes.set_visible(False)
    return figure


def _panel(axes: Axes, rows: Sequence[Row], sources: Sequence[Row], women: bool) -> None:
    for status, colour in _COLOURS.items():
        own = [(r.group["year"], r.estimate, r.lower, r.upper) for r in rows if r.group.get("pregnant", 0) == status]
        if own:
            year, mean, lower, upper = (np.array(own, dtype=float) * [1, 100, 100, 100]).T
            axes.fill_between(year, lower, upper, color=colour, alpha=0.2, lw=0 if len(own) > 1 else 4)
            axes.plot(year, mean, color=colour, lw=1.3, marker="" if len(own) > 1 else "_")
    for row in sources:
        at = float(row.group["year"] or 0)
        if row.estimate is None:
            axes.plot(at, 0, marker=2, color=GREY, ms=6, clip_on=False)
            continue
        colour = _COLOURS[int(row.group["pregnant"] or 0)] if women else INK
        axes.plot([at] * 2, [100 * (row.lower or 0), 100 * (row.upper or 0)], color=colour, lw=0.7)
        axes.plot(at, 100 * row.estimate, "o", color=colour, ms=3.2, mfc=colour if row.more["national"] else "white")
    axes.xaxis.set_major_locator(MaxNLocator(3, integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    axes.grid(axis="y")
