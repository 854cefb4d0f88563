"""The causal graph of one estimate."""

from afscript.core.causes.graphs import Graph
from afscript.diagnostics import AfscriptError
from afscript.estimates.group_model import Prepared
from afscript.estimates.terms import Specification
from afscript.plan import steps as s
from afscript.words import arrows_text, quoted
from afscript.workspace.state import State

Arrows = tuple[tuple[str, str], ...]
_ALONG_GRAPHS = ("average", "sequential", "model", "paths", None)


def arrows_in(step: s.Estimate, spec: Specification, state: State) -> tuple[Arrows, list[str]]:
    """Those between exposures of the model, and the notes on them."""
    if step.kind == "ratio":
        return (), []
    arrows = tuple(arrow for arrow in state.arrows if set(arrow) <= set(spec.exposures))
    method = step.options["method"]
    if arrows and (step.crude or method not in _ALONG_GRAPHS):
        raise AfscriptError(
            f"{'`crude`' if step.crude else f'method={method}'} can't follow the arrows of `assume`",
            "use method=average, sequential, model or paths; or clear the arrows with `assume none`",
        )
    if arrows and spec.sampling.by_outcome:
        raise AfscriptError(
            "the arrows of `assume` need the population's exposures, and a case-control study has too many cases",
            "give `study case_control` a prevalence=, or clear the arrows with `assume none`",
        )
    if method == "paths" and not arrows:
        raise AfscriptError(
            "method=paths needs arrows between exposures of the model", "state them first: assume A -> B"
        )
    outside = tuple(arrow for arrow in state.arrows if arrow not in arrows)
    notes = [f"Left out of the graph, for an exposure outside the model: {arrows_text(outside)}."] * bool(outside)
    data = "these data" if step.study else "cross-sectional data"
    return arrows, notes + [f"The arrows are assumed: {data} can't show which way they point."] * bool(arrows)


def graph_of(arrows: Arrows, spec: Specification, prepared: Prepared) -> Graph | None:
    """For one group's model, which may lack some of the exposures."""
    if lost := tuple(arrow for arrow in arrows if set(arrow) & set(prepared.absent)):
        prepared.notes.append(f"Left out of the graph, for an exposure outside the model: {arrows_text(lost)}.")
    if not prepared.model or len(lost) == len(arrows):
        return None
    covariates = [one.covariate(prepared.selection.rows) for one in prepared.encodings.values()]
    interactions = [names for names in spec.interactions if set(names) <= set(prepared.encodings)]
    return Graph(prepared.model, arrows, covariates, interactions)


def separation_in(graph: Graph | None) -> list[str]:
    names = [graph.names[j] for j in graph.parents if graph.separates(j)] if graph else []
    text = f"Separation in the model of {quoted(names)}: in some cell all rows have one level."
    return [f"{text} The interval may be too narrow."] * bool(names)


def path_terms(arrows: Arrows, exposures: list[str]) -> list[str]:
    terms = []
    for name in exposures:
        children = [child for child in exposures if (name, child) in arrows]
        terms += [name, f"{name} direct", *(f"{name} via {child}" for child in children)] * bool(children)
    return terms
