"""Plans `scenario` and `assume`."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from afscript.diagnostics import AfscriptError
from afscript.plan import steps as s
from afscript.plan.expressions import Resolver
from afscript.plan.scope import Scope, find, require
from afscript.syntax import tree as t


def plan_scenario(statement: t.Statement, resolver: Resolver) -> s.Scenario:
    changes: dict[t.Name, t.Expression] = {}
    for pair in statement.pairs:
        assert isinstance(pair.left, t.Name)
        if pair.left in changes:
            raise AfscriptError(f"`{pair.left.name}` is changed twice", "write one change, with `case`", span=pair.span)
        changes[pair.left] = resolver.resolve(pair.right)
    condition = resolver.optional(statement.items("if"))
    return s.Scenario(statement.span, statement.names[0].name, tuple(changes.items()), condition)


def plan_assume(statement: t.Statement, scope: Scope) -> s.Assume:
    chains = [[name for name in clause.items if isinstance(name, t.Name)] for clause in statement.clauses]
    if [[name.name.lower() for name in chain] for chain in chains] == [["none"]]:
        return s.Assume(statement.span, ())
    arrows: list[tuple[str, str]] = []
    for chain in chains:
        if len(chain) < 2:
            raise AfscriptError("an arrow needs two exposures", "write it as: assume A -> B", span=chain[0].span)
        arrows += pairwise(_exposure(name, scope) for name in chain)
    causes: dict[str, list[str]] = {}
    for cause, effect in arrows:
        causes.setdefault(effect, []).append(cause)
    try:
        TopologicalSorter(causes).prepare()
    except CycleError as cycle:
        raise AfscriptError(
            f"these arrows form a cycle: {' -> '.join(cycle.args[1])}", "a cause comes before its effect: take one out"
        ) from None
    return s.Assume(statement.span, tuple(dict.fromkeys(arrows)))


def _exposure(name: t.Name, scope: Scope) -> str:
    if find(name.name, scope.with_role("outcome")):
        raise AfscriptError(
            f"`{name.name}` is an outcome", "every exposure points to the outcome already: leave it out", span=name.span
        )
    remedy = "arrows join exposures: declare it first with `exposure`. A confounder goes in `adjust`"
    return require(name, scope.with_role("exposure"), "exposure", remedy)
