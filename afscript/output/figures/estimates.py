"""Estimates with their intervals, the methods side by side, and stacked shares."""

from collections.abc import Sequence

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from afscript import limits
from afscript.diagnostics import AfscriptError
from afscript.output.figures.style import BLUE, COLOURS, GREEN, GREY, INK, ORANGE, PALE, label, legend_above, new_figure
from afscript.output.layouts.estimates import is_comparison
from afscript.output.numbers import limits_name
from afscript.output.panels import figures_of, group_name, panels, rows_to_plot
from afscript.results import Result, Row

_FAMILIES = {"Levin, odds ratio": (ORANGE, "s"), "Levin, prevalence ratio": (BLUE, "o"), "Average AF": (GREEN, "D")}


def check_size(lines: int) -> None:
    if lines > limits.FIGURE_ROWS:
        raise AfscriptError(
            f"this figure would have {lines:,} lines, past the limit of {limits.FIGURE_ROWS}",
            "estimate fewer groups with `if`, or `export` the table",
        )


def _mark(row: Row | None, comparison: bool) -> tuple[str, str]:
    if not row:
        return "", ""
    if comparison:
        return list(_FAMILIES.values())[0 if row.more.get("ratio") == "odds" else 1 if "ratio" in row.more else 2]
    return (INK, "D") if row.term == "joint" else (GREY, "s") if row.more.get("reference") else (BLUE, "o")


def intervals(result: Result) -> Figure:
    """One line an estimate. Panels stand under each other, or two abreast where they compare methods."""
    drawn, comparison = panels(result), is_comparison(result)
    lines = [line for panel in drawn for line in panel.lines]
    check_size(len(lines) + 2 * (len(drawn) - 1))
    across = 2 if comparison and len(drawn) > 1 else 1
    sizes = [max(len(one.lines) for one in drawn[at : at + across]) for at in range(0, len(drawn), across)]
    height = (0.3 if sum(sizes) < 12 else 0.21) * sum(sizes) + 0.75 * len(sizes) + 0.2 * bool(drawn[0].title)
    notes = ["OR: odds ratio; PR: prevalence ratio; K–N: Kleinman–Norton; Z–Y: Zhang–Yu."] * comparison
    wide = max(len(name) for name, _ in lines) > 32
    figure = new_figure(result, 8 if across > 1 or wide else 7, height, notes, 0.3 * comparison)
    grid = figure.add_gridspec(len(sizes), across, height_ratios=sizes)
    first: dict[object, Axes] = {}  # of each scale
    for place, panel in enumerate(drawn):
        axes = figure.add_subplot(grid[divmod(place, across)], sharex=first.get(panel.scale))
        first.setdefault(panel.scale, axes)
        draw_lines(axes, panel.lines, [_mark(row, comparison) for _, row in panel.lines])
        axes.set_title(label(panel.title, 70 // across), fontweight="bold")
        if all(other.scale != panel.scale for other in drawn[place + across :]):
            axes.set_xlabel(f"{panel.axis}, with {limits_name(result)}")
        if place % across and [name for name, _ in panel.lines] == [name for name, _ in drawn[place - 1].lines]:
            axes.tick_params(labelleft=False)
    if comparison:
        handles = [Line2D([], [], color=colour, marker=marker, ms=5) for colour, marker in _FAMILIES.values()]
        legend_above(figure, handles, list(_FAMILIES), 3)
    return figure


def draw_lines(axes: Axes, lines: Sequence[tuple[str, Row | None]], marks: Sequence[tuple[str, str]]) -> None:
    """Names at the left, numbers at the right. A line without a row is a heading."""
    unit = next(row.unit for _, row in lines if row)
    scale = 100 if unit == "percent" else 1
    for place, ((_, row), (colour, marker)) in enumerate(zip(lines, marks)):
        if row and row.estimate is not None:
            if row.lower is not None and row.upper is not None:
                axes.plot([scale * row.lower, scale * row.upper], [place] * 2, color=colour, lw=1.4)
            axes.plot(scale * row.estimate, place, marker=marker, color=colour, ms=5.5)
    if unit == "ratio":
        axes.set_xscale("log")
    if unit != "number" or any(row and "p" in row.more for _, row in lines):  # a mean has no natural zero
        axes.axvline(float(unit == "ratio"), color=GREY, lw=0.8)
    if unit == "ratio":
        _plain_log_ticks(axes)
    elif unit == "count":
        axes.xaxis.set_major_locator(ticker.MaxNLocator(4, integer=True))
        axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.set_yticks(range(len(lines)), [label(name, 48) for name, _ in lines])
    axes.set_ylim(len(lines) - 0.4, -0.6)
    for text, (_, row) in zip(axes.get_yticklabels(), lines):
        text.set_fontweight("normal" if row else "bold")
    numbers = ["" if not row else figures_of(row) for _, row in lines]
    right = axes.secondary_yaxis("right")
    right.set_ticks(range(len(lines)), labels=[text.replace("-", "−") for text in numbers])
    for side, spine in ((axes, "left"), (right, "right")):
        side.tick_params(axis="y", length=0, pad=6)
        side.spines[spine].set_visible(False)
    axes.grid(axis="x")


def _plain_log_ticks(axes: Axes) -> None:
    low, high = axes.get_xlim()
    steps = (1.0,) if high / low > 1000 else (1.0, 2.0, 5.0) if high / low > 12 else (1.0, 1.5, 2.0, 3.0, 5.0, 7.0)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(6) if high / low < 3 else ticker.LogLocator(subs=steps))
    axes.xaxis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}"))
    axes.xaxis.set_minor_locator(ticker.NullLocator())


def stacked(result: Result) -> Figure:
    """Each group's cases, shared among the exposures. Negative shares stand left of zero, so all lengths are true."""
    groups: dict[tuple[object, ...], dict[str, Row]] = {}
    for row in rows_to_plot(result):
        groups.setdefault(tuple(row.group.values()), {})[row.term] = row
    check_size(len(groups))
    terms = [term for term in dict.fromkeys(row.term for row in result.rows) if term != "joint"]
    words = {row.term: result.labels.term(row) for row in result.rows}
    shares = 100 * np.array(
        [[rows[term].estimate for term in (*terms, "joint")] for rows in groups.values()], dtype=float
    )
    shares[:, -1] = 100 - shares[:, -1]
    names = [label(group_name(result.labels, rows["joint"].group), 48) for rows in groups.values()]
    notes = ["Negative shares stand left of zero; the right side then passes 100% by as much."] * bool(
        (shares < 0).any()
    )
    gaps = np.isnan(shares[:, :-1]) & ~np.isnan(shares[:, -1:])
    if gaps.any():
        absent = ", ".join(label(words[term]) for term, gap in zip(terms, gaps.any(axis=0)) if gap)
        some = "one or more of " * bool(gaps.any(axis=0).sum() > 1)
        notes.append(f"* Not in this group's model: {some}{absent}.")
    keys = [*(label(words[term], 30) for term in terms), "unexplained"]
    legend_lines = -(-sum(len(key) + 6 for key in keys) // 76)
    figure = new_figure(
        result, 7, 0.7 + 0.22 * legend_lines + (0.42 if len(groups) < 12 else 0.22) * len(groups), notes
    )
    axes = figure.subplots()
    right, left, handles = np.zeros(len(groups)), np.zeros(len(groups)), []
    for number, share in enumerate(np.nan_to_num(shares.T)):
        colour = PALE if number == len(terms) else COLOURS[number % len(COLOURS)]
        hatch = "" if number == len(terms) else ("", "///", "...", "xx")[number // len(COLOURS) % 4]
        start = np.where(share < 0, left, right)
        axes.barh(range(len(groups)), share, 0.72, start, color=colour, edgecolor="white", lw=0.6, hatch=hatch)
        handles.append(Patch(facecolor=colour, edgecolor="white", hatch=hatch))
        for place in np.flatnonzero(np.abs(share) >= 4):
            ink = "white" if colour in (BLUE, GREEN, COLOURS[3]) else INK
            text = f"{share[place]:.0f}".replace("-", "−")
            axes.text(
                start[place] + share[place] / 2, float(place), text, ha="center", va="center", color=ink, fontsize=8
            )
        left, right = left + np.minimum(share, 0), right + np.maximum(share, 0)
    for place in np.flatnonzero(np.isnan(shares[:, -1])):
        axes.text(1, float(place), "not estimated", va="center", color=GREY)
    axes.axvline(0, color=INK, lw=0.8)
    axes.set_yticks(range(len(groups)), [name + " *" * bool(gap) for name, gap in zip(names, gaps.any(axis=1))])
    axes.set(ylim=(len(groups) - 0.5, -0.5), xlim=(left.min() - 0.5, max(right.max(), 100) + 0.5))
    axes.set_xlabel(f"Share of {label(result.labels.name(result.settings.outcome))} cases (%)")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    across = -(-len(keys) // legend_lines)
    axes.legend(
        handles, keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=across, handlelength=1, columnspacing=1.2
    )
    return figure
