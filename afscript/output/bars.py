"""`plot` without a file: bars in the terminal."""

from afscript.output.grids import group_cells, group_keys, method_heading, plotted_rows, several_methods
from afscript.output.numbers import with_interval
from afscript.output.text import grid_text
from afscript.results import Grid, Result

_WIDTH = 32
_EIGHTHS = " ▏▎▍▌▋▊▉"


def bars(result: Result) -> str:
    """Bars start at 0, or for ratios at 1; those on the other side of it go to the left."""
    rows = plotted_rows(result)
    keys = group_keys(rows)
    comparison = several_methods(result)
    if comparison:
        order = {key: place for place, key in enumerate(dict.fromkeys((*r.group.values(), r.term) for r in rows))}
        rows = sorted(rows, key=lambda row: order[*row.group.values(), row.term])
    origin = float(all(row.unit == "ratio" for row in rows))
    lengths = [0.0 if row.estimate is None else row.estimate - origin for row in rows]
    low, high = min(0, *lengths), max(0, *lengths)
    scale = _WIDTH / (high - low or 1)
    left, body = round(-low * scale), []
    for row, length in zip(rows, lengths):
        whole, part = divmod(round(max(length, 0) * scale * 8), 8)
        bar = ("█" * round(max(-length, 0) * scale)).rjust(left) + "│" + ("█" * whole + _EIGHTHS[part]).rstrip()
        method = [method_heading(row)] if comparison else []
        body.append((*group_cells(row, keys), row.term, *method, bar, with_interval(row)))
    heading = (result.settings.axis or result.heading) + (" %" if rows[0].unit == "percent" else "")
    header = (*keys, "", *[""] * comparison, " " * left + f"{origin:g}", heading)
    return grid_text(Grid(f"{result.name}: {result.title}", header, tuple(body), len(header) - 1, result.warnings))
