"""Unrolls `foreach` and `pool`."""

from dataclasses import replace
from typing import TYPE_CHECKING

from afscript import limits
from afscript.diagnostics import AfscriptError
from afscript.plan import steps as s
from afscript.plan.expressions import Resolver, literal
from afscript.plan.scope import Let
from afscript.plan.studies import study_text
from afscript.syntax import tree as t

if TYPE_CHECKING:
    from afscript.plan.planner import Block, Planner

Value = t.Number | t.Text | t.Name


def plan_loop(statement: t.Statement, resolver: Resolver, planner: "Planner") -> "tuple[s.Loop, tuple[Block, ...]]":
    """The loop, and the blocks of its statements in all passes."""
    variable, pooling, before = statement.names[0].name, statement.keyword == "pool", planner.scope
    if not statement.body:
        raise AfscriptError("this loop is empty", "put its statements between the braces")
    passes: list[s.Pass] = []
    made: list[list[str]] = []
    blocks: list[Block] = []
    definitions: dict[str, str] = {}
    studies: dict[str, None] = {}
    for value in _values(statement, resolver):
        plain = value.name if isinstance(value, t.Name) else _plain(value.value)
        if any(plain == one.value for one in passes):
            raise AfscriptError(f"the loop has {plain} twice", "give each value once", span=value.span)
        let = Let(t.Text(value.span, value.name) if isinstance(value, t.Name) else value)
        scope = replace(planner.scope, counts=before.counts, reusable=before.reusable.union(*made))
        scope = replace(scope, constants={**scope.constants, variable: let})
        planner.scope = replace(scope, definitions={}, study=None, has_data=False) if pooling else scope
        try:
            if pooling and not any(one.keyword in ("use", "import", "pool") for one in statement.body):
                raise _no_use()
            own = [planner.nested(inner) for inner in _body(statement, value)]
            if pooling and not planner.scope.has_data:
                raise _no_use()
        except AfscriptError as error:
            planner.scope = before
            error.add_hint(f"this arose in the pass with {variable} = {plain}")
            raise
        passes.append(s.Pass(plain, tuple(step for block in own for step in block.steps)))
        blocks += own
        made.append([name for name, n in planner.scope.generations.items() if n != scope.generations.get(name)])
        definitions |= planner.scope.definitions
        studies[study_text(planner.scope.study) if planner.scope.study else "survey"] = None
    if pooling and len(studies) > 1:
        planner.scope = before
        raise AfscriptError(f"the passes differ in their `study`: {'; '.join(studies)}", "state one after the `pool`")
    scope = planner.scope
    merged = tuple(name for name in scope.results if all(name in names for names in made))
    if any(scope.results[name] == "trends" for name in merged):
        raise AfscriptError("results of `estimate trends` can't be merged", "write one statement for each fit")
    constants = {name: let for name, let in scope.constants.items() if name != variable}
    planner.scope = replace(
        scope,
        constants=constants | {name: let for name, let in before.constants.items() if name == variable and not pooling},
        generations={**scope.generations, **{name: scope.generations[name] + 1 for name in merged}},
        definitions=definitions if pooling else scope.definitions,
        reusable=before.reusable.difference(*made),
    )
    return s.Loop(statement.span, statement.keyword, variable, tuple(passes), merged), tuple(blocks)


def _no_use() -> AfscriptError:
    return AfscriptError("each pass of `pool` must load a survey", 'start it with `use`, as in: use "round{round}.dta"')


def _plain(value: float | str) -> str | float | int:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _values(statement: t.Statement, resolver: Resolver) -> list[Value]:
    node = statement.value
    assert node
    if isinstance(node, t.Range):
        low, high = (literal(resolver.resolve(end)) for end in (node.low, node.high))
        if not (isinstance(low, float) and isinstance(high, float) and low % 1 == high % 1 == 0 and low <= high):
            raise AfscriptError(
                "a loop's range runs upwards over whole numbers", "write one such as 1..5", span=node.span
            )
        if high - low >= limits.STEPS:
            raise AfscriptError(
                f"this loop is past the limit of {limits.STEPS:,} statements", "use fewer passes", span=node.span
            )
        return [t.Number(node.span, float(number)) for number in range(int(low), int(high) + 1)]
    values: list[Value] = []
    for item in node.items if isinstance(node, t.Items) else (node,):
        known = literal(resolved := resolver.resolve(item))
        if isinstance(resolved, t.Name):
            values.append(resolved)
        elif known is None:
            raise AfscriptError(
                "a loop's values must be known before the script runs", "give numbers, texts or names", span=item.span
            )
        else:
            values.append(t.Text(item.span, known) if isinstance(known, str) else t.Number(item.span, known))
    return values


def _body(statement: t.Statement, value: Value) -> tuple[t.Statement, ...]:
    """A name takes the variable's place wherever it stands, so also after `of`, `for` and `by`."""
    if not isinstance(value, t.Name):
        return statement.body
    variable = statement.names[0]
    body: tuple[t.Statement, ...] = t.rewritten(statement.body, lambda node: value if node == variable else None)
    return body
