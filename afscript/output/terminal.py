"""Shows a run on standard output and standard error."""

import os
import shutil
import sys
import time
from math import inf
from typing import TextIO

from afscript.diagnostics import AfscriptError, Diagnostic
from afscript.output.console import shows_colour
from afscript.output.text import event_text
from afscript.results import Event, Message, Result, Watcher

_COLOURS = {"error": "1;31", "warning": "1;33", "title": "1", "quiet": "2"}


def styled(stream: TextIO) -> bool:
    return not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb" and shows_colour(stream)


def _paint(text: str, style: str, stream: TextIO) -> str:
    return f"\x1b[{_COLOURS[style]}m{text}\x1b[0m" if styled(stream) else text


def show_diagnostic(diagnostic: Diagnostic) -> None:
    first, end, rest = str(diagnostic).partition("\n")
    print(_paint(first, diagnostic.severity, sys.stderr) + end + rest, file=sys.stderr, flush=True)


class Terminal(Watcher):
    """With `for_machines`, standard output is left to the caller, and all else goes to standard error."""

    def __init__(self, for_machines: bool = False) -> None:
        self.for_machines = for_machines
        self._task: str | None = None
        self._next_report = 0.0
        self._line_open = False
        self._after_gap = True

    def show(self, event: Event) -> None:
        self.end_progress()
        stream = sys.stderr if self.for_machines else sys.stdout
        width = max(shutil.get_terminal_size().columns, 30) if stream.isatty() else inf
        if isinstance(event, Diagnostic):
            show_diagnostic(event)
        elif isinstance(event, Message) and not event.block:
            self._print(_paint(event_text(event, width), "quiet", stream), False, stream)
        elif isinstance(event, Result) and self.for_machines:
            for warning in event.warnings:
                show_diagnostic(Diagnostic(f"result `{event.name}`: {warning}", severity="warning"))
        else:
            self._print(
                event_text(event, width),
                not (isinstance(event, Result) and event.kind == "display" and not event.passes),
                stream,
            )

    def _print(self, text: str, block: bool, stream: TextIO) -> None:
        if block:
            title, end, rest = text.partition("\n")
            text = ("" if self._after_gap else "\n") + _paint(title, "title", stream) + end + rest + "\n"
        self._after_gap = block
        print(text, file=stream, flush=True)

    def progress(self, task: str, done: int, total: int) -> None:
        """Silent for quick work; then one line that is rewritten, or in a log a line every ten seconds."""
        now, live = time.monotonic(), styled(sys.stderr)
        if task != self._task:
            self._task, self._next_report = task, now + (0.5 if live else 2)
        if now >= self._next_report and done < total:
            self._next_report, self._line_open = now + (0.1 if live else 10), live
            text = f"{task}: {done:,} of {total:,} ({done / total:.0%})"
            print(f"\r\x1b[K{text}" if live else text, end="" if live else "\n", file=sys.stderr, flush=True)

    def end_progress(self) -> None:
        if self._line_open:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
        self._task, self._line_open = None, False


def show_failure(problem: Exception) -> None:
    if isinstance(problem, AfscriptError):
        show_diagnostic(problem.diagnostic)
    elif isinstance(problem, OSError):
        show_diagnostic(
            Diagnostic(
                f"can't read or write: {problem.strerror or problem}", None, ("check the disk's space and rights",)
            )
        )
    else:
        hint = "please report it, with what `--debug` shows"
        show_diagnostic(Diagnostic(f"a fault in afscript itself: {type(problem).__name__}: {problem}", None, (hint,)))
