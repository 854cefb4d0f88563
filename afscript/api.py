"""afscript from Python."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from afscript import results
from afscript.data.arrays import from_frame
from afscript.data.write import to_frame
from afscript.diagnostics import AfscriptError, AfscriptWarning, Diagnostic, Source
from afscript.output import machine, text
from afscript.output.documents import html
from afscript.plan.planner import plan_script
from afscript.results import Event, Grid, Message, Watcher
from afscript.runtime.session import Runtime
from afscript.statements.publishing import population_columns
from afscript.syntax import sources

Folder = str | PathLike[str]


class Result(results.Result):
    """A result that shows itself as its table, at Python's prompt and in a notebook."""

    def __repr__(self) -> str:
        return text.result_text(self)

    def _repr_html_(self) -> str:
        return html.result_html(self)


class Results(Mapping[str, Result]):
    """The results of a run by name. Shown, it is the whole run: each step's counts, the listings and the tables."""

    def __init__(self, events: Sequence[Event]) -> None:
        self._events = [Result(**vars(one)) if isinstance(one, results.Result) else one for one in events]
        self._results = {event.name: event for event in self._events if isinstance(event, Result)}

    def __getitem__(self, name: str) -> Result:
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def log(self) -> list[str]:
        """What each step did, and the warnings."""
        return [text.event_text(event) for event in self._events if isinstance(event, Message | Diagnostic)]

    def to_json(self) -> str:
        """As `--format json` prints it."""
        return machine.to_json(event for event in self._events if isinstance(event, Result))

    def __repr__(self) -> str:
        return "\n".join(map(text.event_text, self._events))

    def _repr_html_(self) -> str:
        def part(event: Event) -> str:
            if isinstance(event, Result):
                return html.result_html(event)
            return html.grid_html(event) if isinstance(event, Grid) else html.preformatted(text.event_text(event))

        return "\n".join(map(part, self._events))


class _Warner(Watcher):
    def show(self, event: Event) -> None:
        if isinstance(event, Diagnostic):
            warnings.warn(str(event).removeprefix("warning: "), AfscriptWarning, stacklevel=1)


class Session:
    """Keeps the data, the design, the definitions and the results from one `run` to the next.

    `data` is a pandas DataFrame, which is copied. `set` overrides `let`s, and `allow_write` names further folders
    that scripts may write to.
    """

    def __init__(
        self, data: Any = None, *, set: Mapping[str, object] | None = None, allow_write: Iterable[Folder] = ()
    ) -> None:
        overrides = {name: str(value) for name, value in (set or {}).items()}
        folders = [allow_write] if isinstance(allow_write, str | PathLike) else allow_write
        self._runtime = Runtime(_Warner(), overrides, [Path(folder) for folder in folders])
        if data is not None:
            self.use(data)

    def use(self, data: Any) -> None:
        """Loads a DataFrame, as `use` loads a file."""
        if not hasattr(data, "iloc") or getattr(data, "ndim", 0) != 2:
            raise AfscriptError(
                f"`data` must be a pandas DataFrame, not {type(data).__name__}", 'open a file with `use "FILE"`'
            )
        self._runtime.load(from_frame(data, "data"))

    def run(self, text: str) -> Results:
        """Runs statements. If one fails, the session is as it was before that one."""
        return self._run(sources.from_text(text, "<script>"))

    def run_file(self, path: Folder) -> Results:
        return self._run(sources.from_file(Path(path)))

    def _run(self, source: Source, last: bool = False) -> Results:
        runtime = self._runtime
        start = 0 if last else len(runtime.events)
        if last:
            runtime.execute(plan_script([source], runtime.overrides, scope=runtime.scope), last=True)
        else:
            runtime.run(source)
        return Results(runtime.events[start:])

    @property
    def results(self) -> Results:
        return Results(list(self._runtime.state.results.values()))

    def __getitem__(self, name: str) -> Result:
        return self.results[name]

    @property
    def data(self) -> Any:
        """The population's rows as a new DataFrame, with the definitions as columns.

        Labelled columns hold their labels. The frame's `attrs` keep their codes, for `Session(frame)`.
        """
        self._runtime.read_all()
        return to_frame(population_columns(self._runtime.state, []))


def run(text: str, data: Any = None, **settings: Any) -> Results:
    """Runs a script. `data` and the settings are those of `Session`."""
    return Session(data, **settings)._run(sources.from_text(text, "<script>"), last=True)


def run_file(path: Folder, data: Any = None, **settings: Any) -> Results:
    return Session(data, **settings)._run(sources.from_file(Path(path)), last=True)


def load_ipython_extension(shell: Any) -> None:
    """`%load_ext afscript` adds the `%%afs` cell magic. All its cells share one session."""
    session = Session()

    def afs(line: str, cell: str) -> Results:
        """Runs the cell as afscript. `%%afs frame` first loads the DataFrame of that name."""
        if name := line.strip():
            if name not in shell.user_ns:
                raise AfscriptError(
                    f"no Python variable `{name}`", "after %%afs, write the name of a DataFrame, or nothing"
                )
            session.use(shell.user_ns[name])
        return session.run(cell)

    shell.register_magic_function(afs, "cell")
