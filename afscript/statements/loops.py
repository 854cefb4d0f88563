"""Runs `foreach` and `pool`, and merges the results of their passes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from afscript.diagnostics import AfscriptError, Diagnostic
from afscript.plan import steps as s
from afscript.results import Event, Grid, Group, Result, Watcher
from afscript.statements.data.pooling import pool
from afscript.words import capital, listed
from afscript.workspace.labels import with_merged_labels
from afscript.workspace.selection import group_text, merge_notes
from afscript.workspace.state import Context, State


class _InPass(Watcher):
    """Holds a pass's events, so that its warnings can name it."""

    def __init__(self, outer: Context, name: str) -> None:
        self.outer, self.name = outer, name

    def show(self, event: Event) -> None:
        if isinstance(event, Diagnostic):
            event = replace(event, hints=(*event.hints, f"this arose in the pass with {self.name}"))
        self.outer.show(event)

    def progress(self, task: str, done: int, total: int) -> None:
        self.outer.watcher.progress(f"{self.name}: {task}", done, total)


def run_loop(loop: s.Loop, context: Context, run: Callable[[s.Step, Context], None]) -> None:
    before, ends = context.state.results, list[State]()
    made: dict[str, list[tuple[Group, Result]]] = {name: [] for name in loop.merged}
    for done, one in enumerate(loop.passes, 1):
        group = {loop.variable: one.value}
        name = group_text(group)
        context.say(f"{name} (pass {done:,} of {len(loop.passes):,})")
        earlier = [*context.earlier, *context.events] if _writes_report(one) else ()
        inner = replace(context, watcher=_InPass(context, name), earlier=earlier, events=[], loops=context.loops + 1)
        try:
            for step in one.steps:
                run(step, inner)
        except AfscriptError as error:
            error.add_hint(f"this arose in the pass with {name}")
            raise
        context.state = inner.state
        ends += [inner.state] * (loop.keyword == "pool")
        for merged, passes in made.items():
            passes.append((group, inner.state.results[merged]))
        context.watcher.progress(f"{loop.keyword} {loop.variable}", done, len(loop.passes))
    if ends:
        pool(loop, ends, context)
    context.loops += 1
    for passes in made.values():
        each = [result for _, result in passes]
        context.add_result(with_merged_labels(_merged(passes, loop), each, loop.variable, context.state))
    context.loops -= 1
    for name, result in context.state.results.items():
        if result is not before.get(name) and not context.loops:
            context.show(result)


def _writes_report(one: s.Pass) -> bool:
    return any(isinstance(step, s.Write) and step.keyword == "report" for step in s.flattened(one.steps))


def _merged(passes: Sequence[tuple[Group, Result]], loop: s.Loop) -> Result:
    first = passes[0][1]
    if any(loop.variable in row.group for _, result in passes for row in result.rows):
        raise AfscriptError(f"`{first.name}` has a group `{loop.variable}` already", "give the loop another name")
    facts = {
        name: _by_pass([(group, result.facts[name]) for group, result in passes if name in result.facts], len(passes))
        for name in dict.fromkeys(name for _, result in passes for name in result.facts)
    }
    titles = dict.fromkeys(result.title for _, result in passes)
    general = {result.title.replace(str(group[loop.variable]), f"each {loop.variable}") for group, result in passes}
    flow = first.flow
    if len({result.flow for _, result in passes}) > 1:
        flow = tuple((f"{group_text(group)}: {step}", n) for group, result in passes for step, n in result.flow)
    fits = [result.convergence for _, result in passes if result.convergence]
    return replace(
        first,
        title=general.pop() if len(titles) > 1 == len(general) else "; ".join(titles),
        rows=tuple(replace(row, group={**group, **row.group}) for group, result in passes for row in result.rows),
        heading=first.heading if len({result.heading for _, result in passes}) == 1 else "Estimate",
        level=_level(passes, first.name),
        warnings=tuple(merge_notes([(group, result.warnings) for group, result in passes])),
        notes=tuple(merge_notes([(group, result.notes) for group, result in passes])),
        facts=facts,
        flow=flow,
        curves=None,
        grid=first.grid and _stacked([(group, one.grid) for group, one in passes if one.grid], loop.variable),
        studies=tuple(
            replace(study, row=replace(study.row, group={**group, **study.row.group}))
            for group, result in passes
            for study in result.studies
        ),
        convergence=min(fits, key=lambda fit: (fit["converged"], -fit["rhat"]), default=None),
        passes=tuple(
            ({**group, **inner}, one) for group, result in passes for inner, one in result.passes or [({}, result)]
        ),
    )


def _stacked(grids: Sequence[tuple[Group, Grid]], variable: str) -> Grid:
    """The listings of the passes under each other. Columns meet by their headings."""
    first = grids[0][1]
    header = list(dict.fromkeys(name for _, grid in grids for name in grid.header[: grid.labels]))
    labels = 1 + len(header)
    header += [name for name in dict.fromkeys(name for _, grid in grids for name in grid.header) if name not in header]
    lines = [(group[variable], dict(zip(grid.header, row))) for group, grid in grids for row in grid.rows]
    body = tuple((str(value), *(cells.get(name, "") for name in header)) for value, cells in lines)
    title = _by_pass([(group, grid.title) for group, grid in grids], len(grids))
    notes = tuple(merge_notes([(group, grid.notes) for group, grid in grids]))
    return replace(first, title=title, header=(variable, *header), rows=body, labels=labels, notes=notes)


def _level(passes: Sequence[tuple[Group, Result]], name: str) -> float | None:
    levels = {result.level for _, result in passes} - {None}
    if len(levels) > 1:
        raise AfscriptError(f"the passes give `{name}` different levels of confidence", "use one `level=`")
    return levels.pop() if levels else None


def _by_pass(texts: Sequence[tuple[Mapping[str, object], str]], passes: int) -> str:
    """A fact once if the passes agree on it, else each version with its passes."""
    places: dict[str, list[str]] = {}
    for group, text in texts:
        places.setdefault(text, []).append(str(*group.values()))
    if len(places) == 1 and len(texts) == passes:
        return texts[0][1]
    (variable,) = texts[0][0]
    parts = [f"with {variable} = {listed(values, 'or', 6)}, {text}" for text, values in places.items()]
    return ". ".join(map(capital, parts[:12])) + f". And {len(parts) - 12} more" * (len(parts) > 12)
