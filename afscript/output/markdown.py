"""Tables as Markdown."""

import re

from afscript.output.grids import flat_header, footer, result_grid
from afscript.results import Result
from afscript.words import printable


def _escaped(text: str) -> str:
    """An underscore inside a word is no markup, so names stay readable."""
    return re.sub(r"[\\`*\[\]<>|&~$#!]|(?<![^\W_])_|_(?![^\W_])|^[-+=](?= )", r"\\\g<0>", printable(text))


def to_markdown(result: Result) -> str:
    grid = result_grid(result, paper=True)
    header = flat_header(grid)
    rule = "|" + "|".join(":--" if place < grid.labels else "--:" for place in range(len(header))) + "|"
    head, *body = ("| " + " | ".join(map(_escaped, row)) + " |" for row in (header, *grid.rows))
    above = [
        f"**{_escaped(grid.title.strip())}**",
        *(f"Warning: {_escaped(warning)}" for warning in result.warnings),
    ]
    return "\n\n".join([*above, "\n".join([head, rule, *body]), *map(_escaped, (*grid.notes, *footer(result)))]) + "\n"
