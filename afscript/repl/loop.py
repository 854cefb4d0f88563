"""Reads statements, runs them, and shows what they give. The heavy imports load while the user types."""

import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from afscript import __version__
from afscript.diagnostics import AfscriptError, Source
from afscript.output.terminal import Terminal, show_failure
from afscript.reading import decode
from afscript.repl.place import is_complete
from afscript.syntax import sources
from afscript.words import count

if TYPE_CHECKING:
    from afscript.runtime.session import Runtime

_HEAVY = ("afscript.runtime.session", "afscript.estimates.fractions", "statsmodels.genmod.generalized_linear_model")
_LEAVE = ("exit", "quit", "q()", "quit()", "exit()", "exit, clear")


class Repl:
    def __init__(self, overrides: Mapping[str, str], allow_write: Sequence[Path], debug: bool) -> None:
        self.overrides, self.allow_write, self.debug = overrides, allow_write, debug
        self.terminal = Terminal()
        self.runtime: Runtime | None = None
        self._loader = threading.Thread(target=self._load, daemon=True)

    def _load(self) -> None:
        with suppress(Exception):  # the statement that needs the module will report it
            for module in _HEAVY:
                import_module(module)

    def start_loading(self, _: object = None) -> None:
        if self._loader.ident is None:
            self._loader.start()

    def wait_for_loading(self) -> None:
        """Two threads that import the same packages can meet half-made modules, so statements wait."""
        if self._loader.ident is not None:
            self._loader.join()

    def enter(self, source: Source) -> bool:
        """Whether all of its statements succeeded."""
        waiting = 0
        try:
            self.wait_for_loading()
            from afscript.plan.planner import plan
            from afscript.runtime.session import Runtime

            runtime = self.runtime = self.runtime or Runtime(self.terminal, self.overrides, self.allow_write)
            planned = plan(source, runtime.scope, self.overrides)
            waiting = len(runtime.done) + len(planned.blocks)
            runtime.execute(planned)
        except KeyboardInterrupt:
            self.terminal.end_progress()
            print("\ninterrupted; that statement changed nothing", file=sys.stderr)
        except Exception as problem:
            self.terminal.end_progress()
            if isinstance(problem, BrokenPipeError) or (self.debug and not isinstance(problem, AfscriptError)):
                raise
            show_failure(problem)
            if not waiting and ("\n" in source.text.strip() or ";" in source.text):
                print("none of these statements was run", file=sys.stderr)
        else:
            return True
        if self.runtime and (skipped := waiting - len(self.runtime.done) - 1) > 0:
            print(f"{count(skipped, 'later statement')} not run", file=sys.stderr)
        return False


def _typed(repl: Repl) -> Iterator[str]:
    from afscript.repl.prompt import make_prompt

    print(f"afscript {__version__}. `help` shows a first analysis; Tab completes; Ctrl-R searches; Ctrl-D leaves.")
    prompt = make_prompt(lambda: repl.runtime)
    prompt.app.after_render += repl.start_loading
    while True:
        try:
            yield prompt.prompt()
        except KeyboardInterrupt:
            continue
        except EOFError:
            return


def _piped_lines() -> Iterator[str]:
    """UTF-16 can't be cut into lines before it is decoded, so it is read whole."""
    stream = sys.stdin.buffer
    start = stream.readline()
    if start == b"\n":  # too short to tell
        start += stream.readline()
    if b"\0" in start or sources.wide_encoding(start):
        start += stream.read()
    yield from decode(start, "the input", sources.wide_encoding(start))[0].removesuffix("\n").split("\n")
    yield from (decode(line, "the input")[0] for line in stream)


def _piped() -> Iterator[str]:
    text = ""
    for line in _piped_lines():
        text += line.rstrip("\r\n")
        if is_complete(text):
            yield text
            text = ""
        else:
            text += "\n"
    yield text


def run_repl(first: Sequence[Source], overrides: Mapping[str, str], allow_write: Sequence[Path], debug: bool) -> int:
    """With piped input, the status is 1 if a statement failed."""
    repl, interactive = Repl(overrides, allow_write, debug), sys.stdin.isatty()
    succeeded = [repl.enter(source) for source in first]
    for text in _typed(repl) if interactive else _piped():
        if text.strip().lower() in _LEAVE:
            break
        if text.strip():
            succeeded.append(repl.enter(sources.from_text(text, "<input>")))
    repl.wait_for_loading()
    return 0 if interactive or all(succeeded) else 1
