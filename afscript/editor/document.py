"""A script in an editor, and the way between the editor's positions and the parser's."""

import re
from bisect import bisect_right
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

from lsprotocol import types
from pygls.workspace import PositionCodec

from afscript.reading import plain_letters
from afscript.syntax import sources


class Document:
    """The parser sees the text without invisible marks and with accents joined, so its offsets are not the editor's.

    A script without a `path` has its files in `folder`.
    """

    def __init__(self, text: str, path: Path | None, folder: Path, codec: PositionCodec) -> None:
        self.text, self.codec = text, codec
        name, saved = path.name if path else "this script", path if path and path.is_file() else None
        self.source = replace(sources.from_text(text, name, saved), folder=path.parent if path else folder)
        self.lines = re.split("\r\n?|\n", text)
        self._starts = [0, *accumulate(len(plain_letters(line)) + 1 for line in self.lines[:-1])]

    def offset(self, position: types.Position) -> int:
        if position.line >= len(self.lines):
            return len(self.source.text)
        line = self.lines[position.line]
        column = bisect_right(list(accumulate(map(self.codec.client_num_units, line))), position.character)
        return self._starts[position.line] + len(plain_letters(line[:column]))

    def position(self, offset: int) -> types.Position:
        number = bisect_right(self._starts, offset) - 1
        line, wanted = self.lines[number], offset - self._starts[number]
        column = bisect_right(range(len(line) + 1), wanted, key=lambda end: len(plain_letters(line[:end]))) - 1
        return types.Position(number, self.codec.client_num_units(line[:column]))

    def range(self, start: int, end: int) -> types.Range:
        return types.Range(self.position(start), self.position(end))
