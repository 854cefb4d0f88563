"""The statements that succeeded, as a script that gives the same results."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from afscript.plan import steps as s
from afscript.plan.planner import Block
from afscript.syntax.sources import string_literal
from afscript.syntax.tree import Number, Text, walk
from afscript.words import one_line


def replay_script(blocks: Sequence[Block], folder: Path, overrides: Mapping[str, str]) -> str:
    """For a script in `folder`: paths are written from there, and values from `--set` stand in the text."""
    kept = [block for block in blocks if block.statement.keyword not in ("help", "history")]
    declared = {block.statement.names[0].name for block in kept if block.statement.keyword == "let"}
    flags = " ".join(f"--set {name}={one_line(value)}" for name, value in overrides.items())
    lines = [f"# Entered with {flags}; imported scripts need the same."] if overrides else []
    lines += [
        _let(name, kept[0]) for name in overrides if kept and name not in declared and name in kept[0].scope.constants
    ]
    for block in kept:
        statement = block.statement
        lines += [f"## {statement.help}"] if statement.help else []
        overridden = statement.keyword == "let" and block.scope.constants[statement.names[0].name].overridden
        lines.append(_let(statement.names[0].name, block) if overridden else _with_paths_from(folder, block))
    return "".join(line + "\n" for line in lines)


def _let(name: str, block: Block) -> str:
    value = block.scope.constants[name].value
    assert isinstance(value, Text | Number)
    return f"let {name} = {string_literal(value.value) if isinstance(value, Text) else value.value}"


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
