"""The statements that succeeded, as a script that gives the same results."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from afscript.diagnostics import Span
from afscript.plan import steps as s
from afscript.plan.expressions import Resolver
from afscript.plan.planner import Block, Planner
from afscript.plan.scope import Let
from afscript.syntax.sources import string_literal
from afscript.syntax.tree import Number, Text, walk
from afscript.words import one_line


def replay_script(blocks: Sequence[Block], folder: Path, overrides: Mapping[str, str]) -> str:
    """For a script in `folder`: paths are written from there, and values from `--set` stand in the text.

    An import whose own `let` was overridden is written out, or it would bring its old value back.
    """
    kept = _kept(blocks)
    flags = " ".join(f"--set {name}={one_line(value)}" for name, value in overrides.items())
    lines = [f"# Entered with {flags}."] if overrides else []
    start = Planner(overrides).scope.constants
    lines += [_let(name, let) for name, let in start.items() if let.overridden and _read_before_let(name, kept)]
    return "".join(line + "\n" for line in (*lines, *_lines(blocks, folder)))


def _kept(blocks: Sequence[Block]) -> list[Block]:
    def has_flag(block: Block) -> bool:
        return _overridden(block) or any(map(has_flag, (*block.inner, *block.passes)))

    written_out = (
        one for block in blocks for one in (_kept(block.inner) if block.inner and has_flag(block) else [block])
    )
    return [block for block in written_out if block.statement.keyword not in ("help", "history")]


def _lines(blocks: Sequence[Block], folder: Path) -> list[str]:
    lines = []
    for block in _kept(blocks):
        statement = block.statement
        lines += [f"## {statement.help}"] if statement.help else []
        name = statement.names[0].name if _overridden(block) else None
        lines.append(_let(name, block.scope.constants[name]) if name else _with_paths_from(folder, block))
    return lines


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
    if block.statement.body:
        return _loop_text(folder, block)
    if block.statement.keyword == "import":
        named = {file.span: block.scripts[0].path for file in block.statement.files}
    else:
        named = {node.span: node.existing() for node in walk(block.steps) if isinstance(node, s.File)}
    return _spliced(span, {place: string_literal(_seen_from(folder, path)) for place, path in named.items() if path})


def _seen_from(folder: Path, path: Path) -> str:
    whole = path if path.is_absolute() else path.parent.resolve() / path.name
    no_way = path.is_absolute() or whole.drive != folder.resolve().drive
    return (whole if no_way else Path(os.path.relpath(whole, folder))).as_posix()


def _spliced(span: Span, texts: Mapping[Span, str]) -> str:
    text = span.text
    for place in sorted(texts, key=lambda place: -place.start):
        text = text[: place.start - span.start] + texts[place] + text[place.end - span.start :]
    return text


def _loop_text(folder: Path, block: Block) -> str:
    """The loop as it was written, with each statement as it would stand alone.

    A file name that changes from pass to pass keeps its `{name}`, and gets the way to its folder in front.
    """
    span, texts = block.statement.span, dict[Span, str]()
    inner: dict[Span, list[Block]] = {}
    for one in block.passes:
        inner.setdefault(one.statement.span, []).append(one)
    for place, blocks in inner.items():
        versions = {"\n".join(line for line in _lines([one], folder) if not line.startswith("##")) for one in blocks}
        texts[place] = versions.pop() if len(versions) == 1 else _with_patterns(folder, blocks[0])
    return _spliced(span, texts)


def _with_patterns(folder: Path, block: Block) -> str:
    if block.statement.body:
        return _loop_text(folder, block)
    texts = {}
    for node in block.statement.files:
        resolver = Resolver(block.scope, set())
        file, name = resolver.file(node), resolver.text(node).value
        start = Path() if file.existing() == file.fallback else node.span.source.folder
        way = "" if Path(os.path.expanduser(name)).is_absolute() else _seen_from(folder, start / "_")[:-1]
        texts[node.span] = node.span.text[0] + way + node.span.text[1:]
    return _spliced(block.statement.span, texts)
