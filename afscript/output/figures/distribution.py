"""A column's histogram with its cut-offs, or a category's bars; a panel for each group."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from afscript.output.figures.estimates import check_size
from afscript.output.figures.style import BLUE, COLOURS, label, titled_figure
from afscript.workspace.distribution import Part, Shape

_CUTOFF = COLOURS[3]


def distribution(shape: Shape) -> Figure:
    """The panels share both axes, so that the groups can be compared by eye."""
    across = 1 if len(shape.parts) <= 4 else 2 if len(shape.parts) <= 12 else 3
    down = -(-len(shape.parts) // across)
    if shape.edges is None:
        check_size(len(shape.bars) * down)
    each = 0.26 * len(shape.bars) + 0.4 if shape.edges is None else 2.8 if down == 1 else 1.6
    figure = titled_figure(shape.title, 5.5 + 1.5 * across, each * down + 0.5, shape.notes)
    grid = figure.subplots(down, across, squeeze=False, sharex=True, sharey=True)
    for place, (axes, part) in enumerate(zip(grid.flat, shape.parts)):
        (_category if shape.edges is None else _histogram)(axes, shape, part)
        if part.name:
            axes.set_title(f"{label(part.name, 60 // across)} (n = {part.n:,})", fontweight="bold")
        if place + across >= len(shape.parts):
            axes.tick_params(labelbottom=True)
            axes.set_xlabel(shape.measure if shape.edges is None else label(shape.variable, 80 // across))
        if shape.edges is not None and not place % across:
            axes.set_ylabel(shape.measure)
    for axes in grid.flat[len(shape.parts) :]:
        axes.set_visible(False)
    return figure


def _category(axes: Axes, shape: Shape, part: Part) -> None:
    places = range(len(shape.bars))
    axes.bar_label(axes.barh(places, 100 * part.shares, 0.7, color=BLUE), fmt="%.1f", padding=3, fontsize=8)
    axes.set_yticks(places, [label(name) for name in shape.bars])
    axes.set_ylim(len(places) - 0.5, -0.5)
    axes.margins(x=0.1)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")


def _histogram(axes: Axes, shape: Shape, part: Part) -> None:
    edges = shape.edges
    assert edges is not None
    axes.bar(edges[:-1], 100 * part.shares, np.diff(edges), align="edge", color=BLUE, edgecolor="white", lw=0.5)
    # The words stand above the bars, each on a line of its own.
    lines = min(max(len(one.cutoffs) for one in shape.parts), 6)
    step = 0.07 if len(shape.parts) == 1 else 0.11
    axes.set_ylim(0, 105 * max(one.shares.max() for one in shape.parts) / (1 - step * lines) or 1)
    for place, (value, words) in enumerate(part.cutoffs.items()):
        top, leftward = 1 - step * (place % 6), value > edges[0] + 0.7 * (edges[-1] - edges[0])
        axes.axvline(value, ymax=top, color=_CUTOFF, lw=1.2, ls="--")
        axes.text(
            value,
            top,
            f" {label(words, 60)} ",
            transform=axes.get_xaxis_transform(),
            ha="right" if leftward else "left",
            va="top",
            color=_CUTOFF,
            fontsize=8,
        )
    if shape.dates:
        every = -(-len(edges) // 4)
        axes.set_xticks(edges[::every], shape.dates[::every])
    axes.grid(axis="y")
