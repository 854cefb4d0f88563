"""Attributable fractions along a causal graph (Ferguson et al. 2020), by exact sums.

To remove a set S: S is at base, what does not descend from it stays as observed, and the rest follows its model.
"""

from collections.abc import Collection, Mapping, Sequence
from graphlib import TopologicalSorter
from itertools import combinations, pairwise
from math import comb, prod

import numpy as np

from afscript.core.causes.multinomial import fit_levels
from afscript.core.causes.worlds import Expectation, Mediator, World, Worlds
from afscript.core.common import EstimationError
from afscript.core.fractions import JOINT
from afscript.core.inference import Mapper
from afscript.core.model import Covariate, Model, build_model
from afscript.core.quantity import Quantity, Term, Weights
from afscript.core.regression import Fit

MOST_WORLDS = 1_000_000  # combinations of levels that one estimate sums over
MOST_EXPOSURES = 19


class Graph:
    """The arrows among a model's exposures. `covariates` and their `interactions` hold no exposure."""

    def __init__(
        self,
        model: Model,
        arrows: Collection[tuple[str, str]],
        covariates: Sequence[Covariate] = (),
        interactions: Sequence[Sequence[str]] = (),
    ) -> None:
        self.exposures = model.exposures
        self.names = [one.name for one in model.exposures]
        parents = {j: tuple(k for k, a in enumerate(self.names) if (a, b) in arrows) for j, b in enumerate(self.names)}
        self.parents = {j: parents[j] for j in TopologicalSorter(parents).static_order() if parents[j]}
        self.models = {
            j: build_model(model.y, [self.exposures[k] for k in own], covariates, interactions)
            for j, own in self.parents.items()
        }
        self._first: dict[int, Mediator] = {}

    def descendants(self, causes: Collection[int]) -> tuple[int, ...]:
        """Causes first, and without those that are set themselves."""
        found: list[int] = []
        for j, parents in self.parents.items():
            if j not in causes and any(k in causes or k in found for k in parents):
                found.append(j)
        return tuple(found)

    def size(self, exposures: Collection[int]) -> int:
        return prod(len(self.exposures[j].terms) + 1 for j in exposures)

    def mediators(self, weights: Weights) -> dict[int, Mediator]:
        found = {}
        for j, model in self.models.items():
            level, others = self.exposures[j].level, len(self.exposures[j].terms)
            usable = j in self._first and not self.separates(j)
            start = self._first[j].fit.beta if usable else np.zeros((others, len(model.x)))
            found[j] = Mediator(self.parents[j], model, fit_levels(model.x, level, weights.values, start))
        self._first = self._first or found
        return found

    def separates(self, j: int) -> bool:
        return j in self._first and bool(np.abs(self._first[j].fit.beta @ self.models[j].x).max() > 20)

    def removing(self, causes: Collection[int]) -> World:
        return World(dict.fromkeys(causes, 0), drawn=self.descendants(causes))

    def require_small(self, worlds: int) -> None:
        if worlds > MOST_WORLDS:
            raise EstimationError(
                f"along this graph, the sum has more than the limit of {MOST_WORLDS:,} combinations of levels",
                "use fewer exposures, levels or arrows",
            )

    def subsets(self) -> list[tuple[int, ...]]:
        """All sets of exposures that the average removes, if their sums are within the limit."""
        k, linked = len(self.names), sorted({*self.parents, *(k for own in self.parents.values() for k in own)})
        self.require_small(2 ** min(k, MOST_EXPOSURES + 1))
        worlds = 0
        for some in (some for size in range(len(linked) + 1) for some in combinations(linked, size)):
            self.require_small(worlds := worlds + self.size(self.descendants(some)) * 2 ** (k - len(linked)))
        return [some for size in range(k + 1) for some in combinations(range(k), size)]


def along_graph(formula: str, fit: Fit, graph: Graph, mediators: Mapping[int, Mediator], mapper: Mapper) -> list[Term]:
    worlds, cases, everyone = Worlds(fit, mediators), fit.cases(), range(len(graph.names))

    def fraction(world: World) -> Quantity:
        graph.require_small(graph.size(world.drawn))
        return 1 - worlds.total(worlds.expect(world)) / cases

    if formula == "paths":
        return [Term(name, fraction(world), "fraction") for name, world in paths(graph).items()]
    if formula == "average":
        shares = [worlds.total(one) / cases for one in _shapley(worlds, graph, mapper)]
    elif formula == "sequential":
        cumulative = [Quantity(0.0), *(fraction(graph.removing(range(j + 1))) for j in everyone)]
        shares = [after - before for before, after in pairwise(cumulative)]
    else:
        shares = [fraction(graph.removing([j])) for j in everyone]
    named = zip([*graph.names, JOINT], [*shares, fraction(graph.removing(everyone))])
    return [Term(name, share, "fraction") for name, share in named]


def paths(graph: Graph) -> dict[str, World]:
    """For each exposure with children: all of its effect, that on the outcome's model alone, and that on each child."""
    found: dict[str, World] = {}
    for j, name in enumerate(graph.names):
        if children := sorted(child for child, parents in graph.parents.items() if j in parents):
            found |= {name: graph.removing([j]), f"{name} direct": World({j: 0})}
            found |= {f"{name} via {graph.names[child]}": World(drawn=(child,), seen={j: 0}) for child in children}
    return found


def _shapley(worlds: Worlds, graph: Graph, mapper: Mapper) -> list[Expectation]:
    """Each exposure's mean fall in risk over all orders. A set's risk counts against those in it, for the others."""
    k, subsets = len(graph.names), graph.subsets()
    chance = [1 / (k * comb(k - 1, others)) for others in range(k)]
    values: np.ndarray | float = 0.0
    gradients: np.ndarray | float = 0.0
    for removed, found in zip(subsets, mapper(lambda some: worlds.expect(graph.removing(some)), subsets)):
        shares = np.array([-chance[len(removed) - 1] if j in removed else chance[len(removed)] for j in range(k)])
        values += np.outer(shares, found.values)
        gradients += np.outer(shares, found.gradient)
    return [Expectation(*pair) for pair in zip(np.asarray(values), np.asarray(gradients))]
