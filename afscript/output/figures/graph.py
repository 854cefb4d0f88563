"""The figure of a causal graph. Its units are inches, downwards from the top of the first layer."""

import textwrap
from itertools import pairwise

from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path

from afscript.output.figures.estimates import check_size
from afscript.output.figures.style import BLUE, GREY, INK, PALE, label, titled_figure
from afscript.output.graph import ASSUMED, Arrow, Slot, diagram_of, graph_title, layers_of
from afscript.results import Result
from afscript.words import listed

_LETTER, _LINE, _GAP, _SPACE, _PORT = 0.085, 0.16, 0.6, 0.22, 0.16
_Point = tuple[float, float]


def graph(result: Result) -> Figure:
    diagram, labels = diagram_of(result), result.labels
    arrows = diagram.all_arrows
    check_size(len(arrows))
    layers = layers_of(diagram)
    depth = {slot: at for at, layer in enumerate(layers) for slot in layer if isinstance(slot, str)}
    words = {name: textwrap.wrap(label(labels.name(name), 60), 18) or [""] for name in depth}
    widths: dict[Slot, float] = dict.fromkeys(arrows, 0)
    for name, lines in words.items():
        ports = max(sum(arrow[end] == name for arrow in arrows) for end in (0, 1))
        widths[name] = max(_LETTER * max(map(len, lines)) + 0.25, _PORT * (ports + 1), 0.9)
    tall = _LINE * max(map(len, words.values())) + 0.2
    across = [_centres(layer, widths) for layer in layers]
    width = max(5.5, *(2 * abs(x) + widths[slot] + 0.4 for layer in across for slot, x in layer.items()))
    height = len(layers) * (tall + _GAP) - _GAP

    covariates = [one.name.split("#") for one in result.settings.terms or () if one.form != "exposure"]
    adjusted = listed((" × ".join(map(labels.name, names)) for names in covariates), most=99)
    notes = [f"{ASSUMED} Every exposure points to the outcome (grey)." + f" Adjusted for {adjusted}." * bool(adjusted)]
    title = result.figure_title or graph_title(result) * bool(result.title)
    figure = titled_figure(title, width, height + 0.3, notes)
    axes = figure.subplots()
    axes.set(xlim=(-width / 2 + 0.05, width / 2 - 0.05), ylim=(height + 0.1, -0.1))
    axes.set_axis_off()

    def beside(arrow: Arrow, end: int) -> float:
        """Where the arrow is in the layer next to its cause (0) or its effect (1)."""
        layer = across[depth[arrow[end]] + (-1 if end else 1)]
        return layer[arrow] if arrow in layer else layer[arrow[1 - end]]

    def port(arrow: Arrow, end: int) -> _Point:
        """The arrows at one edge of a box share its width, in the order in which they come."""
        name = arrow[end]
        shared = sorted((one for one in arrows if one[end] == name), key=lambda one: beside(one, end))
        x = across[depth[name]][name] + widths[name] * ((shared.index(arrow) + 1) / (len(shared) + 1) - 0.5)
        return x, depth[name] * (tall + _GAP) + tall * (not end)

    for arrow in arrows:
        passed = range(depth[arrow[0]] + 1, depth[arrow[1]])
        lanes = [(across[at][arrow], at * (tall + _GAP) + down) for at in passed for down in (0, tall)]
        plain = arrow[1] == diagram.outcome
        style = {"color": GREY if plain else BLUE, "lw": 0.9 if plain else 1.5, "zorder": 1 if plain else 2}
        path = _curve([port(arrow, 0), *lanes, port(arrow, 1)])
        axes.add_patch(FancyArrowPatch(path=path, arrowstyle="-|>", mutation_scale=11)).set(**style)
    for name, at in depth.items():
        x, top, is_outcome = across[at][name], at * (tall + _GAP), name == diagram.outcome
        box = FancyBboxPatch((x - widths[name] / 2, top), widths[name], tall, "round,pad=0,rounding_size=0.06")
        axes.add_patch(box).set(facecolor=PALE if is_outcome else "white", edgecolor=INK, lw=0.9, zorder=3)
        weight = "bold" if is_outcome else "normal"
        axes.text(x, top + tall / 2, "\n".join(words[name]), ha="center", va="center", fontweight=weight, zorder=4)
    return figure


def _centres(layer: list[Slot], widths: dict[Slot, float]) -> dict[Slot, float]:
    left, centres = -(sum(widths[slot] + _SPACE for slot in layer) - _SPACE) / 2, {}
    for slot in layer:
        centres[slot] = left + widths[slot] / 2
        left += widths[slot] + _SPACE
    return centres


def _curve(points: list[_Point]) -> Path:
    """Moves sideways only between layers, and ends upright, so that the head stands clear of its box."""
    x, y = points[-1]
    points = [*points[:-1], (x, y - 0.14), (x, y)]
    vertices = [points[0]]
    for (x0, y0), (x1, y1) in pairwise(points):
        vertices += [(x0, (y0 + y1) / 2), (x1, (y0 + y1) / 2), (x1, y1)]
    return Path([*vertices[:-3], (x, y)], [Path.MOVETO, *[Path.CURVE4] * (len(vertices) - 4), Path.LINETO])
