"""`afscript check`: follows the names of columns through a plan, without computing anything."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

from afscript.data.demo import demo_table
from afscript.data.read import read_table
from afscript.data.request import Request
from afscript.data.table import Column, Table, find_variable
from afscript.diagnostics import AfscriptError, Diagnostic, Span, located
from afscript.plan import steps as s
from afscript.plan.columns import needed_names
from afscript.statements.data.loading import request_for
from afscript.syntax import tree as t
from afscript.words import matches

Reader = Callable[[Path, Request], Table | None]  # None if the names can't be known
_demo = cache(demo_table)  # an editor checks at every pause in typing


def check_columns(steps: Iterable[s.Step], read: Reader = read_table) -> list[Diagnostic]:
    checker = Checker(read)
    for step in steps:
        checker.step(step)
    return list(dict.fromkeys(checker.found))


def _new_names(step: s.Step) -> tuple[t.Name, ...]:
    match step:
        case s.Rename():
            return (step.new,)
        case s.Assign(new=True):
            return (step.target,)
        case s.Index():
            return (step.name, step.score)
    return ()


class Checker:
    """After some steps, `columns` are the names in the data, and `about` has the labels that their files gave."""

    def __init__(self, read: Reader) -> None:
        self.read = read
        self.about: dict[str, Column] = {}
        self.found: list[Diagnostic] = []
        self.file = "the data"
        self.columns: list[str] | None = []  # None after a file that can't be read
        self.definitions: list[str] = []
        self.written: set[object] = set()

    @contextmanager
    def _noting(self, span: Span) -> Iterator[None]:
        try:
            with located(span):
                yield
        except AfscriptError as error:
            self.found.append(error.diagnostic)

    def _names_in(self, file: s.File | None, options: s.Options) -> list[str] | None:
        table: Table | None = _demo() if file is None else None
        if file and file.path not in self.written and file.path.name:
            with self._noting(file.span):
                table = self.read(file.existing(), request_for(options, Request(lambda name: False)))
        if table:
            self.about = {**table.about, **table.columns, **self.about}
        return table.names if table else None

    def _require(self, names: Iterable[t.Name], known: list[str] | None, file: str) -> None:
        for name in names if known is not None else ():
            with self._noting(name.span):
                find_variable(name.name, known or [], file)

    def _loop(self, loop: s.Loop) -> None:
        ends = []
        for one in loop.passes:
            for step in one.steps:
                self.step(step)
            ends.append((self.columns, self.definitions))
        if loop.keyword == "pool":
            self.file, self.definitions = "the pooled surveys", [name for _, names in ends for name in names]
            names = [name for columns, _ in ends for name in columns or ()]
            known = all(columns is not None for columns, _ in ends)
            self.columns = (
                [*{name.casefold(): name for name in reversed(names)}.values(), loop.variable] if known else None
            )

    def step(self, step: s.Step) -> None:
        if isinstance(step, s.Write) and step.file:
            self.written.add(step.file.path)
        if isinstance(step, s.Loop):
            self._loop(step)
            return
        if isinstance(step, s.Use):
            self.about = {}
            self.columns, self.definitions = self._names_in(step.file, step.options), []
            self.file = step.file.path.name if step.file else "demo"
            return
        new = _new_names(step)
        own = step.name if isinstance(step, s.Define) else None
        known = None if self.columns is None else self.columns + [name for name in self.definitions if name != own]
        read = replace(step, terms=()) if isinstance(step, s.Estimate) and step.options["countries"] else step
        read = replace(read, options=s.Options()) if isinstance(read, s.Write) else read
        read = replace(read, theirs=()) if isinstance(read, s.Join) else read
        self._require((name for name in needed_names(read) if not any(name is one for one in new)), known, self.file)
        for name in (name for name in new if known and name.name in known):
            self.found.append(
                Diagnostic(f"there is a variable `{name.name}` already", name.span, ("choose another name",))
            )
        made = [name.name for name in new]
        made += [node.makes for node in t.walk(step) if isinstance(node, s.Adjustment) and node.makes]
        self.definitions += [own] if own else []
        if isinstance(step, s.Join | s.Append):
            for file in step.files:
                theirs = self._names_in(file, step.options)
                self._require(step.theirs if isinstance(step, s.Join) else (), theirs, file.path.name)
                self.columns = None if theirs is None else self.columns
                made += [name for name in theirs or () if not matches(name, [*(self.columns or ()), *made])]
        if self.columns is not None:
            gone = matches(step.old.name, self.columns) if isinstance(step, s.Rename) else []
            if gone and gone[0] in self.about:
                self.about[made[0]] = self.about[gone[0]]
            self.columns = [name for name in self.columns if name not in gone] + made
