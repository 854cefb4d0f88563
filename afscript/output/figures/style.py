"""What all figures share. The colours are Okabe and Ito's, which colour-blind readers can tell apart."""

import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from afscript.output.captions import caption, for_readers
from afscript.results import Result
from afscript.words import printable, shortened

COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#56B4E9", "#CC79A7", "#F0E442")
BLUE, ORANGE, GREEN = COLOURS[:3]
INK, GREY, PALE = "#222222", "#777777", "#E2E2E2"

SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a label with $ in it is text
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "afscript",
    "pdf.fonttype": 42,
    "font.size": 9,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Arial", "Helvetica"],
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#ECECEC",
    "legend.frameon": False,
}


def label(text: object, most: int = 40) -> str:
    return shortened(printable(str(text)), most)


def new_figure(result: Result, width: float, height: float, notes: Sequence[str] = (), gap: float = 0) -> Figure:
    """With the result's warnings, which must travel with the picture."""
    title = caption(result) if result.labels.sides else result.labels.text(result.title)
    warnings = (for_readers(warning, result.labels) or warning for warning in result.warnings)
    return titled_figure(result.figure_title or title, width, height, (*warnings, *notes), gap)


def titled_figure(heading: str, width: float, height: float, notes: Sequence[str], gap: float = 0) -> Figure:
    """With the title above and the notes below. `gap` is the room under the title for a legend, in inches."""
    title = textwrap.wrap(label(heading, 300), int(width * 10.5))
    below = [line for note in notes for line in textwrap.wrap(printable(note).replace("`", ""), int(width * 16.5))]
    foot, head = 0.14 * len(below) + 0.08 * bool(below), 0.2 * len(title) + 0.14 + gap
    height += foot + head
    figure = Figure(figsize=(width, height))
    figure.set_layout_engine("constrained", rect=(0, foot / height, 1, 1 - (foot + head) / height))
    figure.text(0.08 / width, 1 - 0.08 / height, "\n".join(title), va="top", fontsize=10.5, fontweight="bold")
    figure.text(0.08 / width, 0.06 / height, "\n".join(below), va="bottom", fontsize=7.5, color="#555555")
    return figure


def legend_above(figure: Figure, handles: Sequence[Artist], names: Sequence[str], columns: int) -> None:
    """In the `gap` under the title."""
    _, bottom, _, share = figure.get_layout_engine().get()["rect"]  # type: ignore[union-attr]
    legend = figure.axes[0].legend(handles, names, loc="lower center", ncols=columns, fontsize=8)
    legend.set_bbox_to_anchor((0.5, bottom + share), figure.transFigure)
    legend.set_in_layout(False)
