"""The prompt's completion, from a plan in place of a running session."""

import contextlib
from types import SimpleNamespace
from typing import Any

from lsprotocol import types
from prompt_toolkit.completion import CompleteEvent
from prompt_toolkit.document import Document as Typed

from afscript.data.table import Table
from afscript.editor.document import Document
from afscript.editor.outlook import Outlook
from afscript.repl.completion import ScriptCompleter
from afscript.repl.place import place_at


def completions(document: Document, offset: int, by_sign: bool) -> list[types.CompletionItem]:
    """`by_sign` says that a quote, a dot or a slash asked for them, which may as well end a text or divide."""
    outlook = Outlook(document.source, offset)
    place = place_at(outlook.before)
    if by_sign and not (place and (place.quoted or place.owner)):
        return []
    completer, folder = ScriptCompleter(lambda: _session(outlook)), document.source.folder
    # The prompt lists the files of the working folder, and a script's paths start at its own.
    with contextlib.chdir(folder) if folder.is_dir() else contextlib.nullcontext():
        found = list(completer.get_completions(Typed(outlook.before), CompleteEvent(completion_requested=True)))
    items = []
    for order, one in enumerate(found):
        start = offset + one.start_position
        typed = document.source.text[start:offset]
        # Editors close a quote as it is opened.
        closed = one.text.endswith(('"', "`")) and document.source.text.startswith(one.text[-1], offset)
        items.append(
            types.CompletionItem(
                one.text.removesuffix('"'),
                detail=one.display_meta_text or None,
                sort_text=f"{order:05}",
                filter_text=one.text if one.text.casefold().startswith(typed.casefold()) else typed,
                text_edit=types.TextEdit(document.range(start, offset + closed), one.text),
            )
        )
    return items


def _session(outlook: Outlook) -> Any:
    """As much of a session as completion reads. Nothing is estimated, so results have no rows."""
    state = SimpleNamespace(
        table=Table("", 0, outlook.columns),
        definitions=outlook.definitions,
        scenarios=outlook.scenarios,
        results={name: SimpleNamespace(title=kind, rows=()) for name, kind in outlook.scope.results.items()},
    )
    return SimpleNamespace(state=state, scope=outlook.scope)
