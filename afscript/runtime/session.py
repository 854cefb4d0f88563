"""Runs plans, one statement at a time. A statement that fails leaves the session as it was."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from afscript.catalog.kinds import KINDS
from afscript.core.common import EstimationError
from afscript.data.request import Request
from afscript.data.table import Table
from afscript.diagnostics import AfscriptError, Source, located
from afscript.estimates import values
from afscript.estimates.parallel import one_blas_thread
from afscript.estimates.provenance import with_provenance
from afscript.plan import steps as s
from afscript.plan.columns import wanted_columns
from afscript.plan.planner import Block, Plan, Planner, plan
from afscript.results import Event, Message, Watcher
from afscript.statements import (
    adjustments,
    asset_index,
    calibration,
    definitions,
    design,
    inspection,
    loops,
    plotting,
    publishing,
    scenarios,
    studies,
)
from afscript.statements.data import editing, joining, labelling, loading, stacking
from afscript.syntax.sources import misread
from afscript.workspace.shelf import NARROW, read_wanted
from afscript.workspace.state import Context, State


def _estimate(step: s.Estimate, context: Context) -> None:
    module, function = ("table.table" if step.kind == "table" else KINDS[step.kind].runner).rsplit(".", 1)
    run = getattr(import_module(f"afscript.estimates.{module}"), function)
    if step.options["impute"]:
        run = partial(import_module("afscript.estimates.repeated.imputed").with_imputation, run)
    elif step.options["variance"] == "refit":
        run = partial(import_module("afscript.estimates.repeated.refit").with_refit, run)
    result = run(step, context)
    context.add_result(with_provenance(result, step, context.state))


_RUNNERS: dict[type[s.Step], Callable[[Any, Context], None]] = {
    s.Use: loading.use,
    s.Join: joining.join,
    s.Append: stacking.append,
    s.Assign: editing.assign,
    s.Rename: editing.rename,
    s.Label: labelling.label,
    s.Select: editing.select,
    s.Assert: editing.check,
    s.Display: values.display,
    s.Test: values.test,
    s.Survey: design.survey,
    s.Study: studies.study,
    s.Calibrate: calibration.calibrate,
    s.Loop: lambda step, context: loops.run_loop(step, context, run_step),
    s.Define: definitions.define,
    s.Adjust: adjustments.adjust,
    s.Scenario: scenarios.scenario,
    s.Assume: scenarios.assume,
    s.Index: asset_index.index,
    s.Declare: lambda step, context: None,
    s.Estimate: _estimate,
    s.Look: inspection.look,
    s.Results: inspection.results,
    s.Distribution: plotting.plot_column,
    s.Write: lambda step, context: (plotting.plot if step.keyword == "plot" else publishing.publish)(step, context),
    s.Help: lambda step, context: context.show(Message(step.page, block=True)),
}


def _groups(state: State) -> set[str]:
    return {name for result in state.results.values() for row in result.rows[:1] for name in row.group}


def run_step(step: s.Step, context: Context) -> None:
    context.step = step
    # Overflow and the like give values that are not finite, which each step looks for and words itself.
    with located(step.span), np.errstate(all="ignore"), one_blas_thread():
        try:
            if context.state.table.unread and not isinstance(step, s.Use | s.Loop):
                read_wanted(wanted_columns([step], _groups(context.state), last=False), context)
            _RUNNERS[type(step)](step, context)
        except EstimationError as problem:
            raise AfscriptError(problem.message, *problem.hints) from problem
        except MemoryError as problem:
            raise AfscriptError("there is not enough memory for this", "use fewer rows, columns or terms") from problem


class Runtime:
    """`done` and `events` are the statements that succeeded, and what they showed."""

    def __init__(
        self,
        watcher: Watcher | None = None,
        overrides: Mapping[str, str] | None = None,
        allow_write: Sequence[Path] = (),
    ) -> None:
        self.allow_write = allow_write
        self.watcher = watcher or Watcher()
        self.overrides = overrides or {}
        self.scope = Planner(self.overrides).scope
        self.state = State()
        self.done: list[Block] = []
        self.events: list[Event] = []

    def run(self, source: Source) -> None:
        """Plans all of the text, then runs it, with every column of its files within reach of what may follow."""
        self.execute(plan(source, self.scope, self.overrides))

    def load(self, table: Table) -> None:
        """Takes a table that is in memory, as `use` takes a file."""
        context = Context(self.state, self.watcher)
        # Nothing tells whether two frames hold the same people, so they count as versions of one file.
        loading.load(replace(self.state.with_table(table), files=(("data", object()),)), context)
        self.state, self.scope = context.state, self.scope.with_new_data()
        self.events += context.events

    def read_all(self) -> None:
        context = Context(self.state, self.watcher)
        read_wanted(lambda name: True, context)
        self.state = context.state

    def execute(self, plan: Plan, last: bool = False) -> None:
        """Of wide files only the columns that it names are read; of any file, if it is the session's `last` plan."""
        request = Request(wanted_columns(plan.steps, _groups(self.state), last), narrow=0 if last else NARROW)
        seen: set[Source] = set()
        for block in plan.blocks:
            writable = [Path(), block.statement.span.source.folder, *self.allow_write]
            blocks = [*self.done, block]
            context = Context(self.state, self.watcher, request, writable, self.overrides, blocks, self.events)
            for script in (block.statement.span.source, *block.scripts):
                if script.path:
                    context.has_read(script.path)
                if script not in seen and (doubt := misread(script)):
                    context.show(doubt)
                seen.add(script)
            with located(block.statement.span):
                for step in block.steps:
                    run_step(step, context)
            self.state, self.scope = context.state, block.scope
            self.done.append(block)
            self.events += context.events
