"""Figures of results, on Matplotlib."""

import io
import logging
import warnings
from collections.abc import Callable

import matplotlib
from matplotlib.figure import Figure

from afscript.diagnostics import AfscriptError
from afscript.output.figures import burden, curves, estimates, graph, trends
from afscript.output.figures.style import SETTINGS
from afscript.output.studies import follow_up, has_curves, with_time_named
from afscript.results import Result

_OWN = {"pooled": burden.forest, "excess": burden.malaria, "trends": trends.trends}
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


def _drawer(result: Result, type: str | None) -> Callable[[Result], Figure]:
    if type == "graph":
        return graph.graph
    if type is None and has_curves(result):
        return curves.curves
    adds_up = result.kind == "af" and {row.method for row in result.rows} in ({"average"}, {"sequential"})
    adds_up &= any(row.term == "joint" and row.estimate is not None for row in result.rows)
    adds_up &= result.settings.plotted is None
    if type == "stacked" and not adds_up:
        raise AfscriptError(
            "only fractions that add up can be stacked", "use method=average or method=sequential, with all terms"
        )
    grouped = adds_up and len(result.rows[0].group) > bool(follow_up(result))
    if type == "stacked" or (type is None and grouped):
        return estimates.stacked
    return (
        estimates.intervals
        if type or (result.kind == "excess" and not result.curves)
        else _OWN.get(result.kind, estimates.intervals)
    )


def render(result: Result, format: str, type: str | None, notes: list[str]) -> bytes:
    return saved(lambda: _drawer(result, type)(with_time_named(result)), format, notes)


def saved(draw: Callable[[], Figure], format: str, notes: list[str]) -> bytes:
    out = io.BytesIO()
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    with warnings.catch_warnings(record=True) as caught, matplotlib.rc_context(SETTINGS):
        warnings.simplefilter("always")
        figure = draw()
        figure.savefig(
            out, format=format, dpi=200 if figure.get_figheight() < 20 else 100, metadata=_UNDATED.get(format)
        )
    if format != "svg" and any("missing from" in str(warning.message) for warning in caught):
        notes.append("the font lacks some letters of the labels; an .svg file leaves the font to the viewer")
    return out.getvalue()
