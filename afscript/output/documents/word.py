"""Documents for Word. Tables have three rules and no grid, as journals set them."""

import io
import re
from collections.abc import Sequence
from typing import Any

import docx
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Pt, RGBColor

from afscript.output.documents.fitting import INDENT, LANDSCAPE, PADDING, PORTRAIT, Fit, fit
from afscript.output.parts import Figure, Heading, Items, Part, Prose, Table, leading_rows
from afscript.results import Grid
from afscript.words import printable

_PAGE = (612, 792)
_TALLEST = 590  # of a figure, so that its caption fits under it
_CODE = "Courier New"
# Font size, and space before and after.
_STYLES = {
    "Normal": (10, 0, 6),
    "Title": (16, 0, 6),
    "Heading 1": (13, 18, 6),
    "Heading 2": (11, 12, 4),
    "Caption": (10, 14, 5),
    "Table Text": (10, 2, 2),
    "Table Note": (8, 3, 0),
    "Reference": (9, 0, 3),
    "Code": (8, 2, 6),
}
_ROLES = {"text": "Normal", "warning": "Normal", "note": "Table Note", "code": "Code"}


def to_word(parts: Sequence[Part]) -> bytes:
    document = _blank()
    fits = {place: fit(part.grid) for place, part in enumerate(parts) if isinstance(part, Table)}
    turned = [place in fits and fits[place].landscape for place in range(len(parts))]
    for place in reversed(range(len(parts) - 1)):
        part = parts[place]
        if isinstance(part, Heading) or (isinstance(part, Prose) and part.role != "text"):
            turned[place] = turned[place + 1]  # else it would be alone on a page before its table
    for place, part in enumerate(parts):
        if not place or turned[place] != turned[place - 1]:
            _set_page(_next_section(document) if place else document.sections[0], turned[place])
        match part:
            case Heading():
                document.add_heading(printable(part.text), part.level)
                if not part.level:
                    document.core_properties.title = printable(part.text)[:255]
            case Prose(role="code"):
                lines = "\n".join(map(printable, part.text.expandtabs(4).split("\n")))
                document.add_paragraph(lines, "Code").paragraph_format.keep_with_next = place + 1 in fits
            case Prose():
                _prose(document, "Warning: " * (part.role == "warning") + part.text, _ROLES[part.role])
            case Items():
                for number, text in enumerate(part.texts, 1):
                    _prose(document, *((f"{number}. {text}", "Reference") if part.numbered else (text, "List Bullet")))
            case Table():
                _table(document, part, fits[place])
            case Figure():
                _figure(document, part)
    out = io.BytesIO()
    document.save(out)
    return out.getvalue()


def _element(tag: str, *children: Any, **attributes: object) -> Any:
    element = OxmlElement(f"w:{tag}", {qn(f"w:{name}"): str(value) for name, value in attributes.items()})
    element.extend(children)
    return element


def _blank() -> Any:
    """The library's template, in black and in one font."""
    document = docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    for name, (size, before, after) in _STYLES.items():
        if name not in document.styles:
            document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = document.styles["Normal"]
        style = document.styles[name]
        for themed in style.element.xpath(".//w:rFonts | .//w:pBdr"):
            themed.getparent().remove(themed)
        style.font.name, style.font.size = _CODE if name == "Code" else "Arial", Pt(size)
        style.font.color.rgb = RGBColor(0, 0, 0)
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1
    return document


def _next_section(document: Any) -> Any:
    """The break goes into the last paragraph: one of its own could make an empty page."""
    section = document.add_section()
    spare = document.paragraphs[-1]._p
    if (last := spare.getprevious()).tag == qn("w:p"):
        last.set_sectPr(spare.pPr.sectPr)
        spare.getparent().remove(spare)
    return section


def _set_page(section: Any, landscape: bool) -> None:
    width, height = reversed(_PAGE) if landscape else _PAGE
    section.orientation = WD_ORIENT.LANDSCAPE if landscape else WD_ORIENT.PORTRAIT
    section.page_width, section.page_height = Pt(width), Pt(height)
    margin = Pt((width - (LANDSCAPE if landscape else PORTRAIT)) / 2)
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = margin


def _prose(document: Any, text: str, style: str) -> None:
    paragraph = document.add_paragraph(style=style)
    for place, piece in enumerate(re.split("`([^`]+)`", printable(text))):
        paragraph.add_run(piece).font.name = _CODE if place % 2 else None


def _caption(document: Any, kind: str, number: int | None, title: str) -> Any:
    """The number is a field, so that Word can refer to it, and renumber it in a manuscript."""
    paragraph = document.add_paragraph(style="Caption")
    if number:
        paragraph.add_run(f"{kind} ")
        paragraph._p.append(_element("fldSimple", paragraph.add_run(str(number))._r, instr=rf"SEQ {kind} \* ARABIC"))
        paragraph.add_run(". ")
    paragraph.add_run(printable(title))
    paragraph.paragraph_format.keep_together = True
    return paragraph


def _figure(document: Any, figure: Figure) -> None:
    paragraph = document.add_paragraph()
    paragraph.paragraph_format.space_before, paragraph.paragraph_format.keep_with_next = Pt(18), True
    shape = paragraph.add_run().add_picture(io.BytesIO(figure.picture))
    scale = min(1, Pt(PORTRAIT) / shape.width, Pt(_TALLEST) / shape.height)
    shape.width, shape.height = round(shape.width * scale), round(shape.height * scale)
    shape._inline.docPr.set("descr", printable(figure.title))
    spacing = _caption(document, "Figure", figure.number, figure.title).paragraph_format
    spacing.space_before, spacing.space_after = Pt(0), Pt(12)


def _table(document: Any, table: Table, fitted: Fit) -> None:
    whole = fitted.leaves_room(table.notes)
    for place, widths in enumerate(fitted.panels):
        number, title = (None, f"{table.caption} (continued)") if place else (table.number, table.grid.title)
        if number or title:
            _caption(document, "Table", number, title).paragraph_format.keep_with_next = True
        _panel(document, table.grid, fitted, widths, whole, noted=bool(table.notes) and place == len(fitted.panels) - 1)
    for place, note in enumerate(table.notes, 1):
        paragraph = document.add_paragraph(printable(note), "Table Note")
        paragraph.paragraph_format.keep_with_next = whole and place < len(table.notes)


def _alignment(grid: Grid, place: int) -> WD_ALIGN_PARAGRAPH:
    """Bare numbers line up on the right. With brackets of unequal lengths after them, they read better centred."""
    if place < grid.labels:
        return WD_ALIGN_PARAGRAPH.LEFT
    return WD_ALIGN_PARAGRAPH.CENTER if any("(" in row[place] for row in grid.rows) else WD_ALIGN_PARAGRAPH.RIGHT


def _held(grid: Grid, line: int, whole: bool, noted: bool) -> bool:
    """Whether no page may end after this row."""
    if line == len(grid.rows) - 1:
        return noted
    return whole or line < 0 or line in grid.sections


def _panel(document: Any, grid: Grid, fitted: Fit, widths: dict[int, float], whole: bool, noted: bool) -> None:
    table = document.add_table(0, len(widths))
    table.autofit = False
    margins = (_element(side, w=20 * PADDING, type="dxa") for side in ("left", "right"))
    table._tbl.tblPr.find(qn("w:tblLayout")).addnext(_element("tblCellMar", *margins))
    for column, width in zip(table.columns, widths.values()):
        column.width = Pt(width)
    sides, bold = {place: _alignment(grid, place) for place in widths}, leading_rows(grid)
    style = document.styles["Table Text"].style_id
    for line, texts in enumerate([fitted.header, *fitted.cells], -1):
        row, header, held = table.add_row(), line < 0, _held(grid, line, whole, noted)
        row._tr.get_or_add_trPr().extend(map(_element, ["cantSplit", *["tblHeader"] * header]))
        rules = {"top": 8, "bottom": 4} if header else {"bottom": 8} if line == len(grid.rows) - 1 else {}
        cells = list(zip(widths, row.cells))
        if line in grid.sections:  # its words may run on over the empty cells beside them
            span = next((at for at, (place, _) in enumerate(cells) if at and texts[place]), len(cells))
            cells[0][1].merge(cells[span - 1][1])
            del cells[1:span]
        for place, cell in cells:
            if rules:
                borders = (_element(side, val="single", sz=size) for side, size in rules.items())
                cell._tc.get_or_add_tcPr().append(_element("tcBorders", *borders))
            if header:
                cell._tc.get_or_add_tcPr().append(_element("vAlign", val="bottom"))
            paragraph = cell.paragraphs[0]
            paragraph._p.style, paragraph.alignment = style, sides[place]
            paragraph.paragraph_format.keep_with_next = held
            if not place and line in grid.indented:
                paragraph.paragraph_format.left_indent = Pt(INDENT)
            run = paragraph.add_run(texts[place].replace("\n", " \n"))  # the space is for a copy without the break
            run.bold, run.font.size = header or (not place and line in bold), Pt(fitted.size)
