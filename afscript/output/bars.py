"""`plot` without a file: bars in the terminal."""

from afscript.output.layouts.common import group_keys
from afscript.output.layouts.estimates import method_heading, several_methods
from afscript.output.numbers import with_interval
from afscript.output.panels import rows_to_plot, scale_of
from afscript.output.studies import with_time_named
from afscript.output.text import grid_text
from afscript.results import Grid, Result, Row
from afscript.workspace.distribution import Shape

_WIDTH = 32
_EIGHTHS = " ▏▎▍▌▋▊▉"


def _bar(length: float) -> str:
    whole, part = divmod(round(length * 8), 8)
    return "│" + ("█" * whole + _EIGHTHS[part]).rstrip()


def bars(result: Result) -> str:
    """Each unit has a table and a scale of its own."""
    result = with_time_named(result, paper=False)
    scales: dict[object, list[Row]] = {}
    for row in rows_to_plot(result):
        scales.setdefault(scale_of(result, row), []).append(row)
    return "\n\n".join(
        grid_text(_on_one_scale(result, rows, place == 1, place == len(scales))).lstrip("\n")
        for place, rows in enumerate(scales.values(), 1)
    )


def _on_one_scale(result: Result, rows: list[Row], first: bool, last: bool) -> Grid:
    """Bars start at 0, or for ratios at 1; those on the other side of it go to the left."""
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
        bar = ("█" * round(max(-length, 0) * scale)).rjust(left) + _bar(max(length, 0) * scale)
        group = [result.labels.value(key, row.group[key]) if key in row.group else "all" for key in keys]
        method = [method_heading(row)] if comparison else []
        body.append((*group, result.labels.term(row), *method, bar, with_interval(row)))
    heading = (result.settings.axis or result.heading) + (" %" if rows[0].unit == "percent" else "")
    header = (*map(result.labels.name, keys), "", *[""] * comparison, " " * left + f"{origin:g}", heading)
    title = (result.figure_title or f"{result.name}: {result.labels.text(result.title)}") * first
    return Grid(title, header, tuple(body), len(header) - 1, result.warnings * last)


def shape_bars(shape: Shape) -> str:
    """A cut-off is marked at the bar that holds it."""
    scale = _WIDTH / max(part.shares.max() for part in shape.parts)
    grouped, body = bool(shape.parts[0].name), []
    for part in shape.parts:
        for place, (name, share) in enumerate(zip(shape.bars, part.shares)):
            marks = [f"◂ {words}" for value, words in part.cutoffs.items() if shape.place_of(value) == place]
            bar = " ".join([_bar(share * scale), *marks])
            body.append((*[part.name * (place == 0)] * grouped, name, bar, f"{100 * share:.1f}"))
    header = (*[""] * grouped, shape.variable, "0", shape.measure)
    return grid_text(Grid(shape.title, header, tuple(body), len(header) - 1, shape.notes))
