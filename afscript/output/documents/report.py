"""`report`: what it says, as parts that HTML and Word each set in their own way."""

import itertools
import platform
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from importlib import metadata
from pathlib import PurePath

from afscript import __version__
from afscript.diagnostics import AfscriptError, Diagnostic
from afscript.output.documents.html import to_html
from afscript.output.documents.paragraph import methods
from afscript.output.figures import render
from afscript.output.graph import Diagram, diagram_of, graph_title
from afscript.output.panels import has_figure
from afscript.output.parts import Figure, Heading, Items, Part, Prose, Table, table_of
from afscript.plan.planner import Block
from afscript.results import Event, Grid, Message, Result

_LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "lark", "pyarrow", "pyreadstat", "matplotlib")


@dataclass(frozen=True)
class Run:
    """Everything so far. `inputs` are each file's name, size and SHA-256."""

    blocks: Sequence[Block]
    events: Sequence[Event]
    inputs: Sequence[tuple[str, int, str]]
    overrides: Mapping[str, str]


def report(run: Run, suffix: str, title: str | None) -> bytes:
    if suffix == ".docx":
        from afscript.output.documents.word import to_word

        return to_word([*_content(run, title, "png")])
    return to_html([*_content(run, title, "svg")]).encode()


def _content(run: Run, title: str | None, pictures: str) -> Iterator[Part]:
    results = [one for one in run.events if isinstance(one, Result) and not (one.grid and one.grid.records)]
    script = run.blocks[-1].statement.span.source.path
    yield Heading(title or (f"Analysis report: {script.name}" if script else "Analysis report"), 0)
    yield Prose(f"{datetime.now().astimezone():%Y-%m-%d %H:%M %Z}, afscript {__version__}", "note")
    yield Heading("Results", 1)
    yield from (Prose(event.message, "warning") for event in run.events if isinstance(event, Diagnostic))
    yield from _results(results, pictures) if results else [Prose("Nothing has been estimated yet.")]
    yield Heading("Methods", 1)
    yield from _methods(results)
    yield Heading("Data", 1)
    yield from _data(run, results)
    yield Heading("Script", 1)
    yield from _scripts(run)
    yield Heading("Versions", 1)
    yield Prose(_versions(results))


def _results(results: Sequence[Result], pictures: str) -> Iterator[Part]:
    """A figure has no title of its own, since its caption says it. A graph is drawn where it is first used."""
    figures, drawn = itertools.count(1), set[tuple[Diagram, object]]()
    for number, result in enumerate(results, 1):
        table = table_of(result, number, brief=True)
        yield table
        if result.kind == "test" or not has_figure(result):
            continue
        untitled = replace(result, title="", figure_title="")
        try:
            yield Figure(render(untitled, pictures, None, []), table.grid.title, next(figures))
            if result.settings.arrows and (graph := (diagram_of(result), result.settings.terms)) not in drawn:
                drawn.add(graph)
                yield Figure(render(untitled, pictures, "graph", []), graph_title(result), next(figures))
        except AfscriptError as error:
            yield Prose(f"No figure: {error.diagnostic.message}.", "note")


def _methods(results: Sequence[Result]) -> Iterator[Part]:
    """A paragraph starts with its result's name, and the reader knows the result by its table's number."""
    paragraphs, references = methods(results)
    waiting = list(enumerate(results, 1))
    for text in paragraphs:
        if found := next((one for one in waiting if text.startswith(f"`{one[1].name}`: ")), None):
            waiting.remove(found)
            text = f"Table {found[0]}, {text}"
        yield Prose(text)
    if references:
        yield from (Heading("References", 2), Items(tuple(references), numbered=True))


def _data(run: Run, results: Sequence[Result]) -> Iterator[Part]:
    files = tuple((name, checksum, f"{size:,}") for name, size, checksum in run.inputs)
    yield Table(Grid("Files read", ("File", "SHA-256", "Bytes"), files, 2)) if files else Prose("No file was read.")
    yield Heading("What each step did", 2)
    yield Items(tuple(event.text for event in run.events if isinstance(event, Message) and not event.block))
    yield from (Table(event, event.notes) for event in run.events if isinstance(event, Grid) and not event.records)
    for number, result in enumerate(results, 1):
        yield from (Heading(f"Behind Table {number}: {result.name}", 2), Prose(result.statement, "code"))
        if result.flow:
            rows = tuple((step.replace("`", ""), f"{rows:,}") for step, rows in result.flow)
            yield Table(Grid("", ("From rows read to rows analysed", "Rows"), rows))


def _scripts(run: Run) -> Iterator[Part]:
    """Files stand whole, with their comments. Of typed text, the statements that succeeded."""
    typed = [block.statement.span.text for block in run.blocks if not block.statement.span.source.path]
    files = {
        script.name: script.text
        for block in run.blocks
        for script in (block.statement.span.source, *block.scripts)
        if script.path or script.library
    }
    flags = " ".join(f"--set {name}={value}" for name, value in run.overrides.items())
    if flags:
        yield Prose(f"Run with `{flags}`.")
    if typed:
        yield Prose("\n".join(typed), "code")
    for name, text in files.items():
        yield from (Heading(PurePath(name).name, 2), Prose(text.rstrip(), "code"))


def _versions(results: Sequence[Result]) -> str:
    sampled = ("numpyro", "jax") if any(result.convergence for result in results) else ()
    libraries = ", ".join(f"{name} {metadata.version(name)}" for name in _LIBRARIES + sampled)
    return f"afscript {__version__} on Python {platform.python_version()}, with {libraries}."
