"""Reads statements, runs them, and shows what they give."""

from collections.abc import Mapping

from prompt_toolkit import PromptSession

from afscript.diagnostics import Source
from afscript.output.terminal import Terminal, show_failure
from afscript.runtime.session import Runtime
from afscript.syntax import sources


def run_repl(first: list[Source], overrides: Mapping[str, str], debug: bool) -> int:
    runtime = Runtime(Terminal(), overrides)
    session: PromptSession[str] = PromptSession("afs> ")
    while True:
        try:
            source = first.pop() if first else sources.from_text(session.prompt(), "<input>")
            if source.text.strip() in ("exit", "quit"):
                return 0
            runtime.run(source)
        except EOFError:
            return 0
        except KeyboardInterrupt:
            continue
        except Exception as problem:
            if debug:
                raise
            show_failure(problem)
