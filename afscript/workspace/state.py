"""The state of a session, and the context in which one statement changes it."""

import hashlib
import itertools
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from afscript.core.common import EstimationError, Floats, Integers, Mask
from afscript.core.design import Design
from afscript.core.inference import Estimate as Found
from afscript.data.request import Request
from afscript.data.table import Column, Table, find_variable
from afscript.diagnostics import Diagnostic, Span, located
from afscript.labels import Label
from afscript.plan.planner import Block
from afscript.plan.steps import Earlier, Estimate, Scenario, Step
from afscript.results import Event, Group, Message, Result, Row, Settings, Watcher
from afscript.syntax.tree import Name
from afscript.workspace.labels import labelled
from afscript.workspace.shelf import Fetch, Shelf

T = TypeVar("T")


class Variable(NamedTuple):
    """A column or a definition as it was at some point. It has no `origin` if it came from a file."""

    name: str
    column: Column
    origin: "Recipe | Stack | None"


@dataclass(frozen=True, eq=False)
class Recipe:
    """How a value was made: the step, and the state that it saw, with only the variables that it read.

    So the step can run again on changed columns or other weights. `fitted` are the constants that it estimated, for
    each group. `order` tells which of two recipes ran first.
    """

    step: Step
    read: "State"
    fitted: Mapping[tuple[object, ...], Any] = field(default_factory=dict)
    order: int = field(default_factory=itertools.count().__next__)

    @property
    def inputs(self) -> list[Variable]:
        read = self.read
        columns = [Variable(name, column, read.origins.get(name)) for name, column in read.table.columns.items()]
        return columns + [Variable(name, one.column, one.origin) for name, one in read.definitions.items()]


@dataclass(frozen=True, eq=False)
class Stack:
    """A value whose rows come from several files or surveys: which rows, and what they were there."""

    parts: tuple[tuple[slice, Variable], ...]

    @property
    def inputs(self) -> list[Variable]:
        return [variable for _, variable in self.parts]


Origin = Recipe | Stack


class Narrowing(NamedTuple):
    """A `keep` or `drop`: how many rows it took out, and where the rows of its survey start."""

    recipe: Recipe
    lost: int
    start: int = 0


@dataclass(frozen=True)
class Again:
    """A recipe runs again: with its constants `held`, or fitting them anew on rows with these `frequencies`."""

    held: Mapping[tuple[object, ...], Any]
    frequencies: Floats | None = None


@dataclass(frozen=True)
class Repeat:
    """An estimate runs as one of many, on imputed data or a replicate. All its estimates go `through` a function.

    `bare` asks for values alone. `held` keeps what must be the same in every run.
    """

    through: "Callable[[Group, list[Found]], list[Found]]"
    bare: bool = False
    held: dict[Hashable, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Definition:
    """An outcome or an exposure. `base` is the unexposed level of one with several; else it is 0/1.

    `compared` holds the text of what was compared with a cut-off, its values and the cut-off's.
    """

    role: str
    column: Column
    text: str
    origin: Origin | None = None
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
    """Never changed in place. `origins` are those of the columns that the script made or changed.

    `selections` are the `keep` and `drop` statements. `arrows` are those of `assume`. `joins` are the joined files,
    with their keys. `replaced` are the results whose names went to later ones. `former_labels` are those of the
    data before each `use`, which its results keep.
    """

    table: Table = Table("no data", 0, {})
    population: Mask = field(default_factory=lambda: np.zeros(0, dtype=bool))
    selections: tuple[Narrowing, ...] = ()
    design: Design | None = None
    design_text: str = ""
    design_recipes: tuple[Recipe, ...] = ()
    origins: Mapping[str, Origin] = field(default_factory=dict)
    joins: tuple[tuple[str, str], ...] = ()
    pooled: bool = False
    scenarios: Mapping[str, Scenario] = field(default_factory=dict)
    arrows: tuple[tuple[str, str], ...] = ()
    files: tuple[tuple[Hashable, Hashable], ...] = ()  # that gave the rows: each one's name and version
    definitions: Mapping[str, Definition] = field(default_factory=dict)
    results: Mapping[str, Result] = field(default_factory=dict)
    replaced: Mapping[str, tuple[Result, ...]] = field(default_factory=dict)
    inputs: tuple[Input, ...] = ()
    labels: Mapping[str, Label] = field(default_factory=dict)
    former_labels: tuple[Mapping[str, Label], ...] = ()
    fetch: Fetch = lambda names, context: Table("", 0, {})

    @property
    def shelved(self) -> Shelf:
        return Shelf.of(self.table, self.fetch)

    def with_table(self, table: Table) -> "State":
        everyone = np.ones(table.size, dtype=bool)
        former = (*self.former_labels, self.labels)
        return State(
            table, everyone, results=self.results, replaced=self.replaced, inputs=self.inputs, former_labels=former
        )

    def names(self, without: str | None = None) -> list[str]:
        return [*self.table.columns, *(name for name in self.definitions if name != without)]

    def find(self, name: Name, without: str | None = None) -> str:
        with located(name.span):
            return find_variable(name.name, self.names(without), self.table.name, self.table.unread)

    def column(self, name: Name, without: str | None = None) -> Column:
        return self.variable(name, without).column

    def variable(self, name: Name, without: str | None = None) -> Variable:
        """A definition hides the column of its name, unless it is `without`."""
        found = self.find(name, without)
        if found in self.definitions and found != without:
            return Variable(found, self.definitions[found].column, self.definitions[found].origin)
        return Variable(found, self.table.columns[found], self.origins.get(found))

    def result(self, node: Earlier) -> Result:
        """The result that had the name where the script wrote it."""
        return (*self.replaced.get(node.result, ()), self.results[node.result])[node.generation]


@dataclass
class Context:
    """One statement's view of the session. If the statement fails, the context is thrown away.

    `request` picks the columns to read, and `writable` are the folders to write in. `blocks` are the statements so
    far, this one last; `earlier` is what the others showed, and `events` what this one has.
    """

    state: State
    watcher: Watcher
    request: Request = Request()
    writable: Sequence[Path] = ()
    overrides: Mapping[str, str] = field(default_factory=dict)
    blocks: Sequence[Block] = ()
    earlier: Sequence[Event] = ()
    events: list[Event] = field(default_factory=list)
    step: Step | None = None
    loops: int = 0  # inside a loop, results wait to be merged
    again: Again | None = None
    repeat: Repeat | None = None
    quiet: bool = False  # nobody will see its warnings, so nothing looks for them

    def update(self, **changes: Any) -> None:
        self.state = replace(self.state, **changes)

    def aside(self, state: State, **more: Any) -> "Context":
        """For work of which nothing is shown or kept."""
        return Context(state, Watcher(), step=self.step, quiet=True, **more)

    def fitted(self, group: Group, rows: Integers, fit: Callable[[Floats | None], T]) -> T:
        """A step's constants for one group. `fit` takes the frequencies of its rows, if they have any."""
        if self.again and self.again.frequencies is None:
            if (key := tuple(group.values())) not in self.again.held:
                raise EstimationError("nothing was fitted for this group")
            held: T = self.again.held[key]
            return held
        return fit(self.again.frequencies[rows] if self.again and self.again.frequencies is not None else None)

    def set_column(self, name: str, column: Column, origin: Origin) -> None:
        self.update(table=self.state.table.with_column(name, column), origins={**self.state.origins, name: origin})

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
        result = labelled(result, self.state)
        earlier, replaced = dict(self.state.results), dict(self.state.replaced)
        if old := earlier.pop(result.name, None):
            replaced[old.name] = (*replaced.get(old.name, ()), old)
        self.update(results={**earlier, result.name: result}, replaced=replaced)
        if not self.loops:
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
