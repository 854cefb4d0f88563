"""The end of `pool`: the surveys of its passes become one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from afscript.core.design import Design, stack_designs
from afscript.data.meeting import meet
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError
from afscript.labels import agreed
from afscript.plan import steps as s
from afscript.statements.data.stacking import read_alike, stack_column, stacked
from afscript.statements.design import by_years, describe
from afscript.words import count, listed, matches, quoted
from afscript.workspace.state import Context, Definition, State, Variable


def pool(loop: s.Loop, states: Sequence[State], context: Context) -> None:
    names = [f"{loop.variable} = {one.value}" for one in loop.passes]
    for state in states:
        if matches(loop.variable, [*state.table.names, *state.definitions]):
            raise AfscriptError(
                f"{state.table.name} has a variable `{loop.variable}` already",
                "give the loop another name, or `rename` the variable in it",
            )
    states = read_alike(states, context)
    tables = [replace(state.table, parts=((state.table.name, state.table.size),)) for state in states]
    if len({table.name for table in tables}) < len(tables):
        tables = [replace(t, parts=((f"{t.name} ({name})", t.size),)) for t, name in zip(tables, names)]
    fields = stacked([replace(state, table=table) for state, table in zip(states, tables)], loop.span, context)
    table = fields.pop("table").with_column(loop.variable, _survey_column(loop, [one.size for one in tables]))
    design = _design(states, names, context)
    labels, disputed = agreed(state.labels for state in states)
    if disputed:
        text = f"the passes label {quoted(disputed)} differently; the labels that differ are dropped"
        context.warn(text, loop.span, "give the labels after the loop, and recode first if the codes differ in meaning")
    context.update(
        **fields,
        table=replace(table, name=count(len(states), "pooled survey")),
        pooled=True,
        labels=labels,
        former_labels=(*context.state.former_labels, context.state.labels),
        selections=tuple(
            one._replace(start=one.start + some.start)
            for state, (_, some) in zip(states, table.slices)
            for one in state.selections
        ),
        joins=tuple(dict.fromkeys(one for state in states for one in state.joins)),
        definitions=_definitions(states, names, loop, context),
        design=design,
        design_text=describe(design) + f", nested in {loop.variable}" if design else "",
        design_recipes=tuple(one for state in states for one in state.design_recipes),
    )
    population = int(context.state.population.sum())
    text = f"{count(len(states), 'survey')} pooled: {count(table.size, 'row')}, {population:,} in the population"
    partly = [name for name, gap in table.lacking.items() if any(gap[some].all() for _, some in table.slices)]
    context.say(text + f"; not in every survey, and missing in the others: {quoted(partly)}" * bool(partly))
    if design:
        context.say(f"design: {context.state.design_text}")


def _survey_column(loop: s.Loop, sizes: Sequence[int]) -> Column:
    values = [one.value for one in loop.passes]
    if any(isinstance(value, str) for value in values):
        texts = tuple(map(str, values))
        return replace(Column.of_texts(np.repeat(np.arange(float(len(sizes))), sizes), texts), order=texts)
    return Column(np.repeat(np.array(values, dtype=float), sizes))


def _design(states: Sequence[State], names: Sequence[str], context: Context) -> Design | None:
    designs = [state.design for state in states if state.design]
    if not designs:
        return None

    def some(chosen: Sequence[object]) -> str:
        return listed((name for name, one in zip(names, chosen) if one), most=4)

    if len(designs) < len(states):
        raise AfscriptError(
            f"some passes have a design, but not that with {some([not state.design for state in states])}",
            "give each pass its `survey`, or none",
        )
    if len({bool(design.replicates) for design in designs}) > 1:
        raise AfscriptError(
            f"replicate weights ({some([one.replicates for one in designs])}) can't be stacked with other designs",
            "give all passes the same kind of design, or estimate inside the loop",
        )
    if len({design.single for design in designs if (design.sizes == 1).any() and not design.replicates}) > 1:
        raise AfscriptError("the passes treat a stratum with one cluster differently", "give all the same `single=`")
    years = [design.years for design in designs]
    if any(years) and not all(years):
        raise AfscriptError(f"only some passes give `years=`: {some(years)}", "give it in all of them, or in none")
    factors = by_years(years, names, context)
    return stack_designs([design.scaled(factor) for design, factor in zip(designs, factors)], names)


def _definitions(
    states: Sequence[State], names: Sequence[str], loop: s.Loop, context: Context
) -> dict[str, Definition]:
    """A survey that lacks one has it missing."""
    stacked = {}
    for name in dict.fromkeys(name for state in states for name in state.definitions):
        own = {place: state.definitions[name] for place, state in enumerate(states) if name in state.definitions}
        first = next(iter(own.values()))
        pieces = {place: Variable(name, one.column, one.origin) for place, one in own.items()}
        column, origin = stack_column(name, pieces, [state.table for state in states], loop.span, context)
        bases = {_base_in(column, one, name) for one in own.values() if not one.column.missing.all()}
        if len(bases) > 1 or len({one.role for one in own.values()}) > 1:
            raise AfscriptError(
                f"the passes define `{name}` in different ways: its role, its levels or its base differ",
                "define it alike in each, with `base=` if it has levels; or define it after the loop",
            )
        stacked[name] = Definition(first.role, column, first.text, origin, next(iter(bases), first.base))
    return stacked


def _base_in(column: Column, definition: Definition, name: str) -> float | None:
    if definition.base is None:
        return None
    return float(
        meet([column, replace(definition.column, values=np.array([definition.base]))], name, True).values[1][0]
    )
