"""Tables as HTML, for the report and for notebooks."""

import html
import re

from afscript.output.grids import flat_header, footer, result_grid
from afscript.results import Grid, Result
from afscript.words import printable


def escaped(text: str) -> str:
    """Notebooks read `$…$` as maths even in HTML, unless the signs stand in separate elements."""
    return html.escape(printable(text)).replace("$", "<span>$</span>")


def prose(text: str) -> str:
    return re.sub("`([^`]+)`", r"<code>\1</code>", escaped(text))


def preformatted(text: str) -> str:
    return "<pre>" + "\n".join(map(escaped, text.expandtabs(4).split("\n"))) + "</pre>"


def grid_html(grid: Grid) -> str:
    def line(cells: tuple[str, ...], tag: str) -> str:
        sides = ("left" if place < grid.labels else "right" for place in range(len(cells)))
        return (
            "<tr>"
            + "".join(f'<{tag} style="text-align:{side}">{escaped(c)}</{tag}>' for c, side in zip(cells, sides))
            + "</tr>"
        )

    caption = f'<caption style="text-align:left">{escaped(grid.title)}</caption>' if grid.title else ""
    body = "\n".join(line(row, "td") for row in grid.rows)
    table = f"<table>{caption}<thead>{line(flat_header(grid), 'th')}</thead><tbody>{body}</tbody></table>"
    return f'<div class="{"table wide" if len(grid.header) > 7 else "table"}">{table}</div>' + _notes(grid.notes)


def _notes(notes: tuple[str, ...] | list[str]) -> str:
    return f'<p class="notes"><small>{"<br>".join(map(prose, notes))}</small></p>' if notes else ""


def warning_html(text: str) -> str:
    return f'<p class="warning"><strong>Warning:</strong> {prose(text)}</p>'


def result_html(result: Result) -> str:
    warnings = "".join(map(warning_html, result.warnings))
    return warnings + grid_html(result_grid(result, paper=True, brief=True)) + _notes(footer(result))
