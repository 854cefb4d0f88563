"""The state of a session, and the context in which one statement changes it."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from afscript.core.common import Floats, Mask
from afscript.core.design import Design
from afscript.data.table import Column, Table, find_variable
from afscript.diagnostics import Diagnostic, Span, located
from afscript.plan.planner import Block
from afscript.plan.steps import Estimate
from afscript.results import Event, Message, Result, Row, Settings, Watcher
from afscript.syntax.tree import Name


@dataclass(frozen=True)
class Definition:
    """An outcome or an exposure. `base` is the unexposed level of one with several; else it is 0/1.

    `compared` holds the text of what was compared with a cut-off, its values and the cut-off's.
    """

    role: str
    column: Column
    text: str
    reads: frozenset[str]
    base: float | None = None
    compared: tuple[str, Floats, Floats] | None = None


@dataclass(frozen=True)
class Input:
    """A file that was read, with its size and time of change at that moment."""

    path: Path
    stamp: tuple[int, int]

    @classmethod
    def of(cls, path: Path) -> "Input":
        status = path.stat()
        return cls(path.resolve(), (status.st_size, status.st_mtime_ns))

    def checksum(self) -> str:
        """The SHA-256, if the file is still what was read."""
        if not self.path.is_file() or Input.of(self.path) != self:
            return "unknown: the file has changed since it was read"
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class State:
    """Never changed in place. `selections` are the `keep` and `drop` statements, with the rows that each took out."""

    table: Table = Table("no data", 0, {})
    population: Mask = field(default_factory=lambda: np.zeros(0, dtype=bool))
    selections: tuple[tuple[str, int], ...] = ()
    design: Design | None = None
    design_text: str = ""
    design_reads: frozenset[str] = frozenset()
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    results: Mapping[str, Result] = field(default_factory=dict)
    inputs: tuple[Input, ...] = ()

    def with_table(self, table: Table) -> "State":
        return State(table, np.ones(table.size, dtype=bool), results=self.results, inputs=self.inputs)

    def names(self, without: str | None = None) -> list[str]:
        return [*self.table.columns, *(name for name in self.definitions if name != without)]

    def find(self, name: Name, without: str | None = None) -> str:
        with located(name.span):
            return find_variable(name.name, self.names(without), self.table.name, self.table.unread)

    def column(self, name: Name, without: str | None = None) -> Column:
        """A definition hides the column of its name, unless it is `without`."""
        found = self.find(name, without)
        hidden = found in self.definitions and found != without
        return self.definitions[found].column if hidden else self.table.columns[found]


@dataclass
class Context:
    """One statement's view of the session. If the statement fails, the context is thrown away.

    `wanted` picks the columns to read, and `writable` are the folders to write in. `blocks` are the statements so
    far, this one last; `earlier` is what the others showed, and `events` what this one has.
    """

    state: State
    watcher: Watcher
    wanted: Callable[[str], bool] = lambda name: True
    writable: Sequence[Path] = ()
    overrides: Mapping[str, str] = field(default_factory=dict)
    blocks: Sequence[Block] = ()
    earlier: Sequence[Event] = ()
    events: list[Event] = field(default_factory=list)

    def update(self, **changes: Any) -> None:
        self.state = replace(self.state, **changes)

    def show(self, event: Event) -> None:
        self.events.append(event)
        self.watcher.show(event)

    def say(self, text: str) -> None:
        self.show(Message(text))

    def warn(self, text: str, span: Span, *hints: str) -> None:
        warning = Diagnostic(text, span, hints, "warning")
        if warning not in self.events:
            self.show(warning)

    def add_result(self, result: Result) -> None:
        earlier = {name: other for name, other in self.state.results.items() if name != result.name}
        self.update(results={**earlier, result.name: result})
        self.show(result)

    def has_read(self, path: Path) -> None:
        if (entry := Input.of(path)) not in self.state.inputs:
            self.update(inputs=(*self.state.inputs, entry))


def result_of(step: Estimate, title: str, rows: Sequence[Row], settings: Settings, **parts: Any) -> Result:
    """`parts` are the other fields of `Result`."""
    level = step.options["level"] or 95
    return Result(
        step.name,
        step.kind,
        step.span.line,
        step.span.text,
        title,
        tuple(rows),
        level=level,
        settings=replace(settings, step=step),
        **parts,
    )
