"""The command line. It imports the heavy libraries only when a script is about to run."""

import argparse
import atexit
import gc
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from afscript import __version__
from afscript.output import console

if TYPE_CHECKING:
    from afscript.diagnostics import Source

_COMMANDS = {
    "run": "run a script (`afscript FILE` for short)",
    "check": "find the errors that show in the script and in its files' column names",
    "explain": "show the execution plan in plain words",
    "fmt": "lay scripts out in the canonical way, in place",
    "repl": "the interactive prompt (`afscript` alone for short)",
    "lsp": "the language server, for an editor to start",
}
_TAKES_VALUE = ("--data", "--set", "--format", "--allow-write")


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip().isidentifier()):
        raise argparse.ArgumentTypeError(f"write it as NAME=VALUE, not {text!r}")
    return name.strip(), value


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="afscript",
        description="Attributable fractions from complex surveys.",
        epilog='Try: afscript run -e "use demo; define anemia hb<110; exposure iron ferritin_adj<12; estimate af"',
    )
    parser.add_argument("--version", action="version", version=f"afscript {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, help in _COMMANDS.items():
        command = commands.add_parser(name, help=help, description=help, allow_abbrev=False)
        command.add_argument("--debug", action="store_true", help="show Python's traceback with an error")
        if name == "lsp":
            command.add_argument("--stdio", action="store_true", help="accepted, since editors pass it")
            continue
        if name == "fmt":
            command.add_argument(
                "files", nargs="+", metavar="FILE", help="a script, or - from standard input to output"
            )
            command.add_argument(
                "--check", action="store_true", help="change nothing; exit with 1 if a file would change"
            )
            continue
        if name in ("run", "repl"):
            command.add_argument(
                "--allow-write",
                action="append",
                type=Path,
                default=[],
                metavar="DIR",
                help="one more folder that scripts may write in",
            )
        if name != "repl":
            script = command.add_mutually_exclusive_group(required=True)
            script.add_argument("file", nargs="?", metavar="FILE", help="the script, or - for standard input")
            script.add_argument("-e", dest="text", metavar="TEXT", help="the script itself")
        command.add_argument("--data", metavar="FILE", help="a data file to use first")
        command.add_argument(
            "--set", action="append", type=_setting, default=[], metavar="NAME=VALUE", help="override a `let`"
        )
        if name == "run":
            command.add_argument(
                "--format",
                choices=["text", "json", "csv", "markdown"],
                default="text",
                help="of the results on standard output",
            )
            command.add_argument(
                "--watch", action="store_true", help="run again when the script, an import or a data file is saved"
            )
    return parser


def _with_command(arguments: list[str]) -> list[str]:
    """`afscript` alone is the REPL, and `afscript FILE` a run."""
    words = [
        place
        for place, word in enumerate(arguments)
        if (word in ("-", "-e") or not word.startswith("-")) and not (place and arguments[place - 1] in _TAKES_VALUE)
    ]
    if not words:
        return arguments if {"-h", "--help", "--version"} & set(arguments) else ["repl", *arguments]
    first = arguments[words[0]]
    if first in _COMMANDS:
        return [first, *arguments[: words[0]], *arguments[words[0] + 1 :]]
    looks_like_command = first.isalpha() and not os.path.exists(first)
    return arguments if looks_like_command else ["run", *arguments]


def main(arguments: Sequence[str] | None = None) -> int:
    console.prepare_streams()
    if arguments is None:
        # A run imports a few hundred thousand lasting objects. Searching them for garbage, over and over and again
        # on leaving, would take a fifth of a short run's time.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    parser = _parser()
    options = parser.parse_args(_with_command(list(sys.argv[1:] if arguments is None else arguments)))
    if options.command == "run" and options.watch and options.file in (None, "-"):
        parser.error("--watch needs a script in a file, not -e or -; save it, then: afscript run FILE --watch")
    from afscript.output.terminal import show_failure

    try:
        status = _dispatch(options)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("\ninterrupted", file=sys.stderr)
        return 130
    except Exception as problem:
        if options.debug:
            raise
        try:
            sys.stdout.flush()
        except OSError:  # a closed pipe or a full disk: Python would try again on leaving, and complain
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(problem, BrokenPipeError):
            return 141
        show_failure(problem)
        return 1
    return status


def _source(file: str, text: str | None = None) -> "Source":
    from afscript import limits
    from afscript.syntax import sources

    if text is not None:
        return sources.from_text(text, "<command line>")
    if file == "-":
        return sources.from_bytes(sys.stdin.buffer.read(limits.SCRIPT_BYTES + 1), "<standard input>")
    return sources.from_file(Path(file))


def _dispatch(options: argparse.Namespace) -> int:
    from afscript.syntax import sources

    if options.command == "lsp":
        return _serve()
    if options.command == "fmt":
        return max(_format(file, options.check) for file in options.files)
    overrides = dict(options.set)
    first = [sources.using(options.data)] if options.data else []
    if options.command == "repl":
        from afscript.repl.loop import run_repl

        return run_repl(first, overrides, options.allow_write, options.debug)

    def scripts() -> "list[Source]":
        return [*first, _source(options.file, options.text)]

    if options.command == "check":
        return _check(scripts(), overrides)
    if options.command == "explain":
        from afscript.plan.explain import explain
        from afscript.plan.planner import plan_script

        print(explain(plan_script(scripts(), overrides)))
    elif options.watch:
        from afscript.runtime.watch import watch

        watch(lambda: _run(scripts(), overrides, options), options.debug)
    else:
        _run(scripts(), overrides, options)
    return 0


def _serve() -> int:
    from importlib.util import find_spec

    from afscript.diagnostics import AfscriptError

    if not find_spec("pygls"):
        raise AfscriptError(
            "the language server needs pygls, which is not installed",
            'in the folder that afscript was installed from, run: pip install ".[editor]"',
        )
    from afscript.editor.server import serve

    return serve()


def _run(scripts: "list[Source]", overrides: dict[str, str], options: argparse.Namespace) -> None:
    from afscript.plan.planner import plan_script

    plan = plan_script(scripts, overrides)  # a mistake in the script shows before the heavy imports
    if options.watch:
        from afscript.runtime.watch import note_both_places

        note_both_places(plan)

    from afscript.output import machine
    from afscript.output.documents import markdown
    from afscript.output.terminal import Terminal
    from afscript.results import Result
    from afscript.runtime.session import Runtime

    terminal = Terminal(for_machines=options.format != "text")
    runtime = Runtime(terminal, overrides, options.allow_write)
    try:
        runtime.execute(plan, last=True)
    finally:
        terminal.end_progress()
    results = [event for event in runtime.events if isinstance(event, Result)]
    if options.format == "json":
        print(machine.to_json(results))
    elif options.format == "csv":
        console.print_exact(machine.to_csv(results))
    elif options.format == "markdown":
        console.print_markdown("\n".join(map(markdown.to_markdown, results)))


def _format(file: str, check: bool) -> int:
    from afscript.diagnostics import AfscriptError
    from afscript.syntax.formatter import format_source
    from afscript.syntax.sources import misread
    from afscript.words import printable
    from afscript.writing import write_whole

    source = _source(file)
    if doubt := misread(source):
        raise AfscriptError(f"{doubt.message}, so it is left as it is", *doubt.hints, span=doubt.span)
    text = format_source(source)
    if text == source.text and (check or source.path):
        return 0
    if check:
        print(
            printable(f"{source.name} is not in the canonical layout; `afscript fmt` would change it"), file=sys.stderr
        )
        return 1
    if source.path:
        write_whole(source.path.resolve(), text.encode())
        converted = "; it was read as Windows-1252, and is UTF-8 now" * source.assumed
        print(printable(f"formatted {source.name}{converted}"), file=sys.stderr)
    else:
        console.print_exact(text)
    return 0


def _check(scripts: "list[Source]", overrides: dict[str, str]) -> int:
    from afscript.diagnostics import Diagnostic
    from afscript.output.terminal import show_diagnostic
    from afscript.plan.planner import plan_script
    from afscript.runtime.check import check_columns
    from afscript.words import count, printable

    found: list[Diagnostic] = []
    plan = plan_script(scripts, overrides, found)
    found += check_columns(plan.steps)
    for diagnostic in sorted(found, key=lambda one: (one.span.source.name, one.span.start) if one.span else ("", 0)):
        show_diagnostic(diagnostic)
        print(file=sys.stderr)
    verdict = count(len(found), "error") if found else "no errors found"
    print(printable(f"{scripts[-1].name}: {verdict}"), file=sys.stderr if found else sys.stdout)
    return 1 if found else 0
