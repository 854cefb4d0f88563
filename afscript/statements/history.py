"""The statements that succeeded, as a script that gives the same results."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from afscript.plan import steps as s
from afscript.plan.planner import Block, Planner
from afscript.plan.scope import Let
from afscript.syntax.sources import string_literal
from afscript.syntax.tree import Number, Text, walk
from afscript.words import one_line


def replay_script(blocks: Sequence[Block], folder: Path, overrides: Mapping[str, str]) -> str:
    """For a script in `folder`: paths are written from there, and values from `--set` stand in the text.

    An import whose own `let` was overridden is written out, or it would bring its old value back.
    """
    written_out = [one for block in blocks for one in (block.inner if any(map(_overridden, block.inner)) else [block])]
    kept = [block for block in written_out if block.statement.keyword not in ("help", "history")]
    flags = " ".join(f"--set {name}={one_line(value)}" for name, value in overrides.items())
    lines = [f"# Entered with {flags}."] if overrides else []
    start = Planner(overrides).scope.constants
    lines += [_let(name, let) for name, let in start.items() if let.overridden and _read_before_let(name, kept)]
    for block in kept:
        statement = block.statement
        lines += [f"## {statement.help}"] if statement.help else []
        name = statement.names[0].name if _overridden(block) else None
        lines.append(_let(name, block.scope.constants[name]) if name else _with_paths_from(folder, block))
    return "".join(line + "\n" for line in lines)


def _overridden(block: Block) -> bool:
    return block.statement.keyword == "let" and block.scope.constants[block.statement.names[0].name].overridden


def _read_before_let(name: str, blocks: Sequence[Block]) -> bool:
    """Whether it could be: a flag's value holds from the start of the run."""
    for block in blocks:
        if _overridden(block) and block.statement.names[0].name.casefold() == name.casefold():
            return False
        if block.statement.keyword != "let" or name.casefold() in block.statement.span.text.casefold():
            return True
    return True


def _let(name: str, let: Let) -> str:
    value = let.value
    assert isinstance(value, Text | Number)
    text = string_literal(value.value) if isinstance(value, Text) else repr(value.value).removesuffix(".0")
    return f"let {name} = {text}"


def _with_paths_from(folder: Path, block: Block) -> str:
    span = block.statement.span
    if block.statement.keyword == "import":
        named = [(file.span, block.scripts[1].path) for file in block.statement.files]
    else:
        named = [(node.span, node.existing()) for node in walk(block.steps) if isinstance(node, s.File)]
    text = span.text
    for place, path in sorted(named, key=lambda pair: -pair[0].start):
        assert path
        moved = path if path.is_absolute() else Path(os.path.relpath(path.parent.resolve() / path.name, folder))
        text = text[: place.start - span.start] + string_literal(moved.as_posix()) + text[place.end - span.start :]
    return text
