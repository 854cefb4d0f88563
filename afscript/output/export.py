"""One result as a file: rounded where the format is for reading, at full precision where it is for machines."""

import io

from afscript.output import machine
from afscript.output.grids import flat_header, header_lines, notes_below, result_grid
from afscript.output.latex import to_latex
from afscript.output.markdown import to_markdown
from afscript.results import Result
from afscript.words import printable
from afscript.writing import csv_bytes


def export(result: Result, suffix: str) -> bytes:
    if suffix == ".xlsx":
        return _excel(result)
    if suffix == ".docx":
        return _word(result)
    if suffix == ".csv":
        return csv_bytes(machine.to_csv([result]))
    return {".json": lambda one: machine.to_json([one]) + "\n", ".md": to_markdown, ".tex": to_latex}[suffix](
        result
    ).encode()


def _excel(result: Result) -> bytes:
    """Two sheets: the numbers as numbers, and the table as a paper prints it. No text becomes a formula."""
    import xlsxwriter

    out, grid = io.BytesIO(), result_grid(result, paper=True)
    header, rows = machine.flat_table([result])
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        bold, ruled = book.add_format({"bold": True}), book.add_format({"bold": True, "bottom": 1})
        right, ruled_right = (
            book.add_format({"align": "right"}),
            book.add_format({"bold": True, "bottom": 1, "align": "right"}),
        )
        numbers, table = book.add_worksheet("Estimates"), book.add_worksheet("Table")
        for line, row in enumerate([header, *rows]):
            for place, cell in enumerate(row):
                if isinstance(cell, str):
                    numbers.write_string(line, place, printable(cell), None if line else ruled)
                elif cell is not None:
                    numbers.write_number(line, place, cell)
        numbers.freeze_panes(1, 0)
        numbers.autofit()
        for line, cells in enumerate([flat_header(grid), *grid.rows], 2):
            for place, text in enumerate(cells):
                styles = (ruled, ruled_right) if line == 2 else (None, right)
                table.write_string(line, place, printable(text), styles[place >= grid.labels])
        for place, column in enumerate(zip(flat_header(grid), *grid.rows)):
            table.set_column(place, place, min(max(map(len, column)) + 3, 60))
        table.write_string(0, 0, printable(grid.title), bold)
        for line, note in enumerate(notes_below(result, grid), len(grid.rows) + 4):
            table.write_string(line, 0, printable(note))
    return out.getvalue()


def _word(result: Result) -> bytes:
    """A table with three rules and no grid, as journals set them."""
    import docx
    from docx.enum.section import WD_ORIENT
    from docx.enum.text import WD_ALIGN_PARAGRAPH
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn
    from docx.shared import Inches, Pt

    grid, document = result_grid(result, paper=True), docx.Document()
    document.core_properties.author = document.core_properties.comments = ""
    section, wide = document.sections[0], len(grid.header) > 7
    if wide:
        section.orientation, section.page_width, section.page_height = WD_ORIENT.LANDSCAPE, Inches(11), Inches(8.5)
        section.left_margin = section.right_margin = Inches(0.5)
    document.add_paragraph().add_run(printable(grid.title)).bold = True
    lines = [flat_header(grid), *grid.rows]
    table = document.add_table(0, len(grid.header))
    table.autofit = False
    lengths = [max(map(len, column)) + 4 for column in zip(*header_lines(grid), *grid.rows)]
    for column, length in zip(table.columns, lengths):
        column.width = Inches(min(0.085, (10 if wide else 6) / sum(lengths)) * length)
    for line, cells in enumerate(lines):
        for place, (cell, text) in enumerate(zip(table.add_row().cells, cells)):
            paragraph = cell.paragraphs[0]
            paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT if place >= grid.labels else None
            paragraph.paragraph_format.space_before = paragraph.paragraph_format.space_after = Pt(2)
            run = paragraph.add_run(printable(text))
            run.bold, run.font.size = line == 0, Pt(8 if wide else 10)
            borders = OxmlElement("w:tcBorders")
            for side in ("top", "bottom") if line == 0 else ("bottom",) * (line == len(lines) - 1):
                borders.append(OxmlElement(f"w:{side}", {qn("w:val"): "single", qn("w:sz"): "6"}))
            cell._tc.get_or_add_tcPr().append(borders)
    for note in notes_below(result, grid):
        paragraph = document.add_paragraph()
        paragraph.paragraph_format.space_before, paragraph.paragraph_format.space_after = Pt(3), Pt(0)
        paragraph.add_run(printable(note)).font.size = Pt(8.5)
    out = io.BytesIO()
    document.save(out)
    return out.getvalue()
