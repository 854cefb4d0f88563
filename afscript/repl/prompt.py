"""The prompt itself: keys, history and the toolbar."""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from prompt_toolkit import PromptSession
from prompt_toolkit.auto_suggest import AutoSuggestFromHistory
from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.enums import DEFAULT_BUFFER
from prompt_toolkit.filters import has_focus
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.key_binding import KeyBindings, KeyPressEvent
from prompt_toolkit.output import ColorDepth
from prompt_toolkit.styles import Style

from afscript.output.terminal import styled
from afscript.repl.completion import ScriptCompleter
from afscript.repl.highlight import STYLE, GrammarLexer
from afscript.repl.place import in_loop, is_complete
from afscript.words import printable

if TYPE_CHECKING:
    from afscript.runtime.session import Runtime


class _LastingHistory(FileHistory):
    def store_string(self, string: str) -> None:
        with suppress(OSError):  # a full disk is no reason to stop the analysis
            super().store_string(string)


def _history() -> History:
    try:
        path = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state", "afscript", "history")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(0o600)
    except (OSError, RuntimeError):
        return InMemoryHistory()
    return _LastingHistory(path)


def toolbar(runtime: "Runtime | None") -> str:
    if not (runtime and runtime.scope.has_data):
        return " no data | `use demo` to try things | `help` | Ctrl-D leaves"
    state = runtime.state
    rows = f"{state.table.size:,} rows | population {int(state.population.sum()):,}"
    return printable(f" {state.table.name} | {rows} | {state.design_text or 'no survey design'}")


def _keys() -> KeyBindings:
    keys = KeyBindings()

    @keys.add("enter", filter=has_focus(DEFAULT_BUFFER))
    def _(event: KeyPressEvent) -> None:
        """An empty line runs unfinished text all the same, so that nobody is stuck in an open bracket."""
        buffer = event.current_buffer
        buffer.complete_state = None
        last_line = buffer.text.rpartition("\n")[2]
        # A loop may hold an empty line, so there it takes two.
        given_up = not last_line.strip() and (not in_loop(buffer.text) or buffer.text.endswith("\n\n"))
        if given_up or is_complete(buffer.text):
            buffer.validate_and_handle()
        else:
            buffer.insert_text("\n")

    @keys.add("tab", filter=has_focus(DEFAULT_BUFFER))
    def _(event: KeyPressEvent) -> None:
        """The only candidate goes in at once, even if the menu has not caught up with the typing."""
        buffer = event.current_buffer
        menu = buffer.complete_state
        found = (
            []
            if menu and menu.current_completion
            else list(buffer.completer.get_completions(buffer.document, CompleteEvent(completion_requested=True)))
        )
        if len(found) == 1:
            buffer.apply_completion(found[0])
        elif menu:
            buffer.complete_next()
        else:
            buffer.start_completion(insert_common_part=True)

    @keys.add("c-o", filter=has_focus(DEFAULT_BUFFER))
    @keys.add("escape", "enter", filter=has_focus(DEFAULT_BUFFER))
    def _(event: KeyPressEvent) -> None:
        """Windows Terminal takes Alt-Enter. Ctrl-J won't do: an Enter typed during a run arrives as that."""
        event.current_buffer.insert_text("\n")

    return keys


def make_prompt(runtime: Callable[[], "Runtime | None"]) -> PromptSession[str]:
    colours = styled(sys.stdout)
    return PromptSession(
        [("class:prompt", "afs> ")],
        multiline=True,
        prompt_continuation="  .. ",
        key_bindings=_keys(),
        history=_history(),
        completer=ScriptCompleter(runtime),
        complete_while_typing=colours,
        reserve_space_for_menu=6,
        bottom_toolbar=lambda: toolbar(runtime()),
        lexer=GrammarLexer() if colours else None,
        auto_suggest=AutoSuggestFromHistory() if colours else None,
        style=STYLE if colours else Style.from_dict({"bottom-toolbar": "noreverse"}),
        color_depth=None if colours else ColorDepth.DEPTH_1_BIT,
        include_default_pygments_style=False,
    )
