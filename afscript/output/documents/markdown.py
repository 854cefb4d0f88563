"""Tables as Markdown."""

import re
from collections.abc import Sequence

from afscript.output.grids import flat_header
from afscript.output.parts import Table, body_cells, leading_rows, table_of
from afscript.results import Result
from afscript.words import printable


def _escaped(text: str) -> str:
    """An underscore inside a word is no markup, so names stay readable."""
    return re.sub(r"[\\`*\[\]<>|&~$#!]|(?<![^\W_])_|_(?![^\W_])|^[-+=](?= )", r"\\\g<0>", printable(text))


def _bold(text: str) -> str:
    return f"**{text.strip()}**" if text.strip() else ""


def _table(table: Table) -> str:
    grid = table.grid
    header, body = [*map(_escaped, flat_header(grid))], [[*map(_escaped, row)] for row in body_cells(grid)]
    for line in leading_rows(grid):
        body[line][0] = _bold(body[line][0])
    for line in grid.indented:
        body[line][0] = "&emsp;" + body[line][0]
    rule = "|" + "|".join(":--" if place < grid.labels else "--:" for place in range(len(header))) + "|"
    head, *lines = ("| " + " | ".join(row) + " |" for row in (header, *body))
    blocks = [_bold(_escaped(table.caption)), "\n".join([head, rule, *lines]), *map(_escaped, table.notes)]
    return "\n\n".join(blocks) + "\n"


def markdown_document(tables: Sequence[Table], title: str | None) -> str:
    return "\n".join([*([f"# {_escaped(title)}\n"] if title else []), *map(_table, tables)])


def to_markdown(result: Result) -> str:
    return _table(table_of(result))
