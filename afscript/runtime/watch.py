"""Runs a script again whenever a file that it reads is saved.

It polls: a run reads a handful of files, and network drives send no notice of a change.
"""

import gc
import sys
import time
import traceback
from collections.abc import Callable

from afscript.output.terminal import show_failure
from afscript.plan.planner import Plan
from afscript.plan.steps import File
from afscript.stamps import Stamps, note_reading, noting, stamp
from afscript.syntax.tree import walk
from afscript.words import count, listed, printable

_PAUSE = 0.04  # seconds between looks


def watch(run: Callable[[], object], debug: bool) -> None:
    """Until Ctrl-C, or until nothing reads the output any more."""
    while True:
        with noting() as stamps:
            try:
                run()
            except BrokenPipeError:
                raise
            except Exception as problem:
                if debug:
                    traceback.print_exc()
                else:
                    show_failure(problem)
        sys.stdout.flush()
        gc.collect()  # the last run's tables go before the next run reads its own
        _tell(f"watching {count(len(stamps), 'file')}; Ctrl-C ends")
        changed = listed(_wait_for_change(stamps))
        _tell(f"\n--- {time.strftime('%H:%M:%S')} {printable(changed)} changed; running again ---\n")


def note_both_places(plan: Plan) -> None:
    """A file that `--set` names may turn up beside the script or in the working folder."""
    for node in walk(tuple(plan.steps)):
        if isinstance(node, File) and node.fallback:
            note_reading(node.path)
            note_reading(node.fallback)


def _tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _wait_for_change(stamps: Stamps) -> list[str]:
    """The changed files, once two looks agree: a save may take several steps."""
    before = stamps
    while True:
        now = {path: stamp(path) for path in stamps}
        if now == before != stamps:
            return [str(path) for path in stamps if now[path] != stamps[path]]
        before = now
        time.sleep(_PAUSE)
