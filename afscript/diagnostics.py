"""Places in scripts, and errors as data: the place, the cause and the remedy."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from wcwidth import wcswidth

from afscript.words import printable


@dataclass(frozen=True, eq=False)
class Source:
    """A script's text. Its paths start at `folder`; `library` marks a module of the standard library.

    `assumed` marks one that was no UTF-8, and was read as Windows-1252.
    """

    name: str
    text: str = field(repr=False)
    folder: Path = Path()
    path: Path | None = None
    library: bool = False
    assumed: bool = False


@dataclass(frozen=True)
class Span:
    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.start) + 1

    @property
    def column(self) -> int:
        return self.start - self.source.text.rfind("\n", 0, self.start)

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"


@dataclass(frozen=True)
class Diagnostic:
    message: str
    span: Span | None = None
    hints: tuple[str, ...] = ()
    severity: str = "error"

    def __str__(self) -> str:
        lines = [f"{self.severity}: {printable(self.message)}"]
        gutter = "  "
        if self.span:
            number = f" {self.span.line}"
            gutter = " " * len(number)
            text, marks = _marked_line(self.span)
            lines += [f"{gutter}--> {printable(str(self.span))}", f"{gutter} |", f"{number} | {text}"]
            lines.append(f"{gutter} | {marks}")
        return "\n".join(lines + [f"{gutter} = {printable(hint)}" for hint in self.hints])


def _marked_line(span: Span) -> tuple[str, str]:
    line = span.source.text[span.start - span.column + 1 :].partition("\n")[0].replace("\t", " ")
    start = span.column - 1
    end = min(start + span.end - span.start, start + 160)
    before = printable(line[:start] if start < 120 else "…" + line[start - 60 : start])
    marked = printable(line[start:end])
    after = printable(line[end:] if len(line) < end + 120 else line[end : end + 60] + "…")
    return before + marked + after, " " * max(wcswidth(before), 0) + "^" * max(wcswidth(marked), 1)


class AfscriptError(Exception):
    """A mistake in a script or its data. `diagnostic` holds the place, the cause and the remedies."""

    def __init__(self, message: str, *hints: str, span: Span | None = None) -> None:
        super().__init__(message)
        self.diagnostic = Diagnostic(message, span, tuple(hint for hint in hints if hint))

    def __str__(self) -> str:
        return str(self.diagnostic)

    def add_hint(self, hint: str) -> None:
        self.diagnostic = replace(self.diagnostic, hints=(*self.diagnostic.hints, hint))

    def _render_traceback_(self) -> list[str]:
        """IPython shows these lines in place of a traceback."""
        return str(self).splitlines()


class AfscriptWarning(UserWarning):
    """How the Python interface passes on a script's warnings."""


@contextmanager
def located(span: Span) -> Iterator[None]:
    """Gives this place to errors that have none yet, or whose place lies in the standard library."""
    try:
        yield
    except AfscriptError as error:
        inner = error.diagnostic.span
        if inner and inner.source.library and not span.source.library:
            error.add_hint(f"this arose at {inner}: `{inner.text.splitlines()[0]}`")
            inner = None
        if inner is None:
            error.diagnostic = replace(error.diagnostic, span=span)
        raise
