"""The causal graph of a result, in layers from the causes down to the outcome, and as text."""

from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import pairwise
from statistics import fmean

from afscript.diagnostics import AfscriptError
from afscript.output.text import grid_text
from afscript.results import Grid, Result

Arrow = tuple[str, str]
Slot = str | Arrow  # in a layer: a node, or the lane of an arrow that passes by

ASSUMED = "The arrows are assumed, not estimated."
_SWEEPS = 8


@dataclass(frozen=True)
class Diagram:
    """`arrows` are those between exposures; every exposure also points to the outcome."""

    exposures: tuple[str, ...]
    arrows: tuple[Arrow, ...]
    outcome: str

    @property
    def all_arrows(self) -> tuple[Arrow, ...]:
        return (*self.arrows, *((name, self.outcome) for name in self.exposures))


def diagram_of(result: Result) -> Diagram:
    found = {
        Diagram(
            tuple(term.name for term in one.settings.terms or () if term.form == "exposure"),
            tuple(sorted(one.settings.arrows)),
            one.settings.outcome,
        )
        for _, one in result.passes or [({}, result)]
    }
    if not any(one.arrows for one in found):
        raise AfscriptError(
            f"`{result.name}` has no causal graph to draw",
            "state arrows between its exposures before `estimate af` or `estimate impact`: assume A -> B",
        )
    if len(found) > 1:
        raise AfscriptError(f"the passes of `{result.name}` have different graphs", "plot inside the loop")
    return found.pop()


def graph_title(result: Result) -> str:
    return f"Assumed causal graph of {result.labels.name(diagram_of(result).outcome)}"


def layers_of(diagram: Diagram) -> list[list[Slot]]:
    """Each effect lies below its causes. An arrow has a lane in each layer that it passes, so it meets no node."""
    causes = {name: [cause for cause, effect in diagram.arrows if effect == name] for name in diagram.exposures}
    depth: dict[str, int] = {}
    for name in TopologicalSorter(causes).static_order():
        depth[name] = 1 + max((depth[cause] for cause in causes[name]), default=-1)
    depth[diagram.outcome] = max(depth.values()) + 1
    for name in (name for name in diagram.exposures if not causes[name]):  # as near to its effects as it can be
        depth[name] = min(depth[effect] for cause, effect in diagram.all_arrows if cause == name) - 1
    layers: list[list[Slot]] = [[n for n in depth if depth[n] == at] for at in range(depth[diagram.outcome] + 1)]
    links: list[tuple[tuple[int, Slot], tuple[int, Slot]]] = []
    for arrow in diagram.all_arrows:
        first, last = depth[arrow[0]], depth[arrow[1]]
        for layer in layers[first + 1 : last]:
            layer.append(arrow)
        way: list[Slot] = [arrow[0], *[arrow] * (last - first - 1), arrow[1]]
        links += pairwise(enumerate(way, first))
    return _untangled(layers, links)


def _untangled(layers: list[list[Slot]], links: list[tuple[tuple[int, Slot], tuple[int, Slot]]]) -> list[list[Slot]]:
    """Moves each slot to the mean place of its neighbours, upwards and downwards in turn, for fewer crossings."""
    for sweep in range(_SWEEPS):
        step = 1 if sweep % 2 else -1
        for at in range(len(layers))[::step][1:]:
            places = {slot: (n + 0.5) / len(layers[at - step]) for n, slot in enumerate(layers[at - step])}
            near: dict[Slot, list[float]] = {slot: [] for slot in layers[at]}
            for (_, other), (level, slot) in (link[::step] for link in links):
                if level == at:
                    near[slot].append(places[other])
            wanted = {slot: fmean(near[slot] or [(n + 0.5) / len(near)]) for n, slot in enumerate(near)}
            layers[at].sort(key=wanted.__getitem__)
    return layers


def graph_text(result: Result) -> str:
    diagram, name = diagram_of(result), result.labels.name
    order = [slot for layer in layers_of(diagram) for slot in layer if isinstance(slot, str)]
    rows = tuple(
        (name(cause), "→", ", ".join(name(effect) for effect in order if (cause, effect) in diagram.all_arrows))
        for cause in order[:-1]
    )
    title = result.figure_title or f"{result.name}: {graph_title(result)}"
    return grid_text(Grid(title, ("Cause", "", "Effects"), rows, 3, (ASSUMED,)))
