"""Tables as HTML, for the report and for notebooks."""

import base64
import html
import re
from collections.abc import Sequence
from importlib import resources

from afscript.output.captions import footer
from afscript.output.grids import flat_header, result_grid
from afscript.output.parts import Figure, Heading, Items, Part, Prose, Table, body_cells, leading_rows
from afscript.results import Grid, Result
from afscript.words import printable

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def escaped(text: str) -> str:
    """Notebooks read `$…$` as maths even in HTML, unless the signs stand in separate elements."""
    return html.escape(printable(text)).replace("$", "<span>$</span>")


def prose(text: str) -> str:
    return re.sub("`([^`]+)`", r"<code>\1</code>", escaped(text))


def preformatted(text: str) -> str:
    return "<pre>" + "\n".join(map(escaped, text.expandtabs(4).split("\n"))) + "</pre>"


def grid_html(grid: Grid) -> str:
    return _table(Table(grid, grid.notes))


def _table(part: Table) -> str:
    """The styles stand in the cells, since a notebook has no style sheet of ours."""
    grid, bold = part.grid, leading_rows(part.grid)
    wide = len(grid.header) > 7

    def cell(tag: str, line: int, place: int, text: str) -> str:
        style = f"text-align:{'left' if place < grid.labels else 'right'}"
        if not place:
            style += ";font-weight:600" * (line in bold) + ";padding-left:1.8em" * (line in grid.indented)
        pieces = text.split("\n") if tag == "td" else [text]
        words = ' class="words"' * (place < grid.labels)
        return f'<{tag}{words} style="{style}">{" <br>".join(map(escaped, pieces))}</{tag}>'

    def row(tag: str, line: int, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(cell(tag, line, place, text) for place, text in enumerate(cells))}</tr>"

    caption = f'<caption style="text-align:left">{escaped(part.caption)}</caption>' if part.caption else ""
    body = "\n".join(row("td", *line) for line in enumerate(body_cells(grid, "\n" if wide else " ", "−")))
    table = f"<table>{caption}<thead>{row('th', -1, flat_header(grid))}</thead><tbody>{body}</tbody></table>"
    return f'<div class="{"table wide" if wide else "table"}">{table}</div>' + _notes(part.notes)


def _notes(notes: tuple[str, ...] | list[str]) -> str:
    return f'<p class="notes"><small>{"<br>".join(map(prose, notes))}</small></p>' if notes else ""


def warning_html(text: str) -> str:
    return f'<p class="warning"><strong>Warning:</strong> {prose(text)}</p>'


def result_html(result: Result) -> str:
    warnings = "".join(map(warning_html, result.warnings))
    return warnings + grid_html(result_grid(result, paper=True, brief=True)) + _notes(footer(result))


def _part(part: Part) -> str:
    match part:
        case Heading():
            anchor = f' id="{html.escape(part.text.lower())}"' * (part.level == 1)
            return f"<h{part.level + 1}{anchor}>{escaped(part.text)}</h{part.level + 1}>"
        case Prose(role="code"):
            return preformatted(part.text)
        case Prose(role="warning"):
            return warning_html(part.text)
        case Prose():
            return _notes([part.text]) if part.role == "note" else f"<p>{prose(part.text)}</p>"
        case Items():
            tag = "ol" if part.numbered else "ul"
            return f"<{tag}>{''.join(f'<li>{prose(text)}</li>' for text in part.texts)}</{tag}>"
        case Table():
            return _table(part)
        case Figure():
            source = f"data:image/svg+xml;base64,{base64.b64encode(part.picture).decode()}"
            caption = f"<figcaption>Figure {part.number}. {escaped(part.title)}</figcaption>"
            return f'<figure><img alt="{html.escape(printable(part.title))}" src="{source}">{caption}</figure>'


def to_html(parts: Sequence[Part]) -> str:
    """One page that needs no other file and runs no script."""
    title = next(part.text for part in parts if isinstance(part, Heading))
    sections = {place: part.text for place, part in enumerate(parts) if isinstance(part, Heading) and part.level == 1}
    links = "".join(f'<a href="#{html.escape(name.lower())}">{escaped(name)}</a>' for name in sections.values())
    blocks = [*map(_part, parts)]
    blocks.insert(min(sections), f"<nav>{links}</nav>")
    body, style = "\n".join(blocks), resources.files(__package__).joinpath("report.css").read_text("utf-8")
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{html.escape(printable(title))}</title><style>{style}</style></head><body>
{body}
</body></html>
"""
