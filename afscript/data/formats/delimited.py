"""CSV and its relatives, however they were saved."""

import re
from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from afscript.data.cells import Marks, from_cells, marks_in
from afscript.data.formats import layout
from afscript.data.formats.footnotes import find_footnotes
from afscript.data.request import Request, choose, empty_file, tidy_names, unnamed
from afscript.data.table import Table
from afscript.diagnostics import AfscriptError
from afscript.reading import decode, marked_encoding
from afscript.words import count

_SAMPLE_BYTES = 400_000
_HINT_LINE = re.compile(rb'"?sep=(.)"?[ \t,;]*\n', re.IGNORECASE)


def read_delimited(data: bytes, file: str, request: Request) -> Table:
    notes: list[str] = []
    data = _as_utf8(data, file, request.encoding, notes)
    hint = _HINT_LINE.match(data)
    if hint:
        data = data[hint.end() - 1 :]  # an empty line stays, so that line numbers hold
    cut = data.find(b"\n", _SAMPLE_BYTES)
    sample = data[: cut + 1 if cut > 0 else len(data)].decode()
    separator = _stated_separator(request.separator or (hint[1].decode() if hint else None)) or layout.find_separator(
        sample
    )
    rows = layout.records(sample, separator, layout.SAMPLE_ROWS + (request.header or 0))
    place = layout.find_header(rows, file, request.header)
    line, header = rows[place] if place >= 0 else (0, [""] * len(next(c for _, c in rows if layout.filled(c))))
    notes += layout.title_note(rows, place)
    names = tidy_names(header, notes)
    chosen, unread = choose(names, request)
    data = _without_footnotes(data, line, separator, header, [row for _, row in rows[place + 1 :]], notes)
    cells = _read_cells(data, line, separator, names, chosen, file, notes)
    notes += layout.total_note(data[-2000:].decode(errors="replace").rstrip().rpartition("\n")[2].split(separator))
    sampled = [cell for _, row in rows[place + 1 :] for cell in row[:200]]
    seen = marks_in(sampled) if any("," in cell for cell in sampled) else frozenset()
    marks = Marks(request.decimal, seen, separator == ",")
    del data
    columns = {name: from_cells(cells[name], name, marks, notes) for name in chosen}
    blank = {unnamed(position) for position, name in enumerate(header) if not name.strip()}
    columns = {name: column for name, column in columns.items() if name not in blank or not column.missing.all()}
    return Table(file, cells.num_rows, columns, unread, tuple(notes))


def _as_utf8(data: bytes, file: str, encoding: str | None, notes: list[str]) -> bytes:
    if encoding or marked_encoding(data) or not data.isascii():
        text, assumed = decode(data, file, encoding)
        data = text.encode(errors="replace")
        if assumed:
            notes.append("not UTF-8, so read as Windows-1252; if names or labels look wrong, set `encoding=`")
    if 0 < data.count(b"\0", 0, _SAMPLE_BYTES) < data.count(b"\n", 0, _SAMPLE_BYTES) / 4:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise AfscriptError(f"line {line:,} of {file} holds a zero byte, so it may be damaged", "save or copy it again")
    if b"\0" in data[:_SAMPLE_BYTES]:
        raise AfscriptError(
            f"{file} is not a text table, nor any other format that afscript reads",
            "check what program wrote it, and save it from there as CSV",
        )
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.rstrip(b"\x1a")


def _stated_separator(stated: str | None) -> str | None:
    separator = {"tab": "\t", "\\t": "\t", "space": " "}.get(stated or "", stated)
    if separator is not None and (len(separator) != 1 or not separator.isascii() or separator in '"\n\r\0'):
        raise AfscriptError(f"`{stated}` can't be a separator", 'give one plain character, such as ";", or "tab"')
    return separator


def _after_line(data: bytes, line: int) -> int:
    start = 0
    for _ in range(line):
        start = data.find(b"\n", start) + 1 or len(data)
    return start


def _without_footnotes(
    data: bytes, header_line: int, separator: str, header: list[str], sample: list[list[str]], notes: list[str]
) -> bytes:
    empty_rows = re.compile(rb'\n(?:(?:""|[ \t' + re.escape(separator.encode()) + rb"])*+\n)++")
    gaps = list(empty_rows.finditer(data, max(_after_line(data, header_line), len(data) - _SAMPLE_BYTES)))
    cuts = [len(data)]

    def blocks() -> Iterator[list[list[str]]]:
        for gap in reversed(gaps):
            block = data[gap.end() : cuts[-1]]
            if block.count(b'"') % 2 == 0:  # else the empty line is inside a quoted cell
                cuts.append(gap.start() + 1)
                yield [row for _, row in layout.records(block.decode(), separator) if layout.filled(row)]

    found = find_footnotes(header, sample, blocks(), notes)
    return data[: cuts[found]]


def _empty_lines(data: bytes, start: int) -> int:
    """Those among the rows, which the parser passes over. In a file of one column they may be missing values."""
    if data.find(b"\n\n", start - 1 if start else 0) < 0:
        return 0
    bare = re.sub(rb'"[^"]*"', b"x", data[start:].rstrip(b"\n"))
    return len(re.findall(rb"(?m)^\n", bare))


def _read_cells(
    data: bytes, header_line: int, separator: str, names: list[str], chosen: list[str], file: str, notes: list[str]
) -> pa.Table:
    start = _after_line(data, header_line)
    if not re.compile(rb"\S").search(data, start):
        raise _no_rows(file)
    sign = re.escape(separator.encode())
    quotes = data.count(b'"', start)
    if quotes and separator != " " and data.find(separator.encode() + b' "', start) > 0:
        data = data[:start] + re.sub(rb'("(?:[^"]|"")*+")|(' + sign + rb') +(?=")', rb"\1\2", data[start:])
    if quotes % 2:
        _name_fault(data, header_line, separator, len(names), file)

    def parse(content: bytes) -> pa.Table:
        return csv.read_csv(
            pa.BufferReader(pa.py_buffer(content)[start:]),
            csv.ReadOptions(column_names=names, block_size=1 << 22),
            csv.ParseOptions(delimiter=separator, newlines_in_values=quotes > 0),
            csv.ConvertOptions(
                column_types=dict.fromkeys(chosen, pa.string()), include_columns=chosen, check_utf8=False
            ),
        )

    empty = _empty_lines(data, start)
    try:
        cells = parse(data)
        if not _has_blank_row(cells):
            notes += layout.empty_note(empty)
            return cells
    except pa.ArrowInvalid:
        pass
    # Only the text can tell an empty row from one that is empty in the chosen columns.
    body, blanks = re.subn(rb'(?m)^(?:""|[ \t' + sign + rb"])++$", b"", data[start:])
    notes += layout.empty_note(blanks + empty)
    data = data[:start] + body
    try:
        if body.strip():
            return parse(data)
    except pa.ArrowInvalid:
        _name_fault(data, header_line, separator, len(names), file)
        try:  # the rows are only too long by an empty cell
            return parse(data[:start] + re.sub(rb"(?m)(?:" + sign + rb" *+)$", b"", body))
        except pa.ArrowInvalid as problem:
            raise AfscriptError(
                f"{file} can't be read as a table: {str(problem)[:200]}",
                "check its quotes, or set `separator=` and `header=`",
            ) from problem
    raise _no_rows(file)


def _no_rows(file: str) -> AfscriptError:
    return empty_file(file, "it has column names but no rows")


def _has_blank_row(cells: pa.Table) -> bool:
    for name in cells.column_names:
        blank = pc.equal(pc.ascii_trim_whitespace(cells[name]), "")
        if not pc.any(blank).as_py():
            return False
        cells = cells.filter(blank)
    return True


def _name_fault(data: bytes, header_line: int, separator: str, width: int, file: str) -> None:
    """Raises for the first row that does not fit under the header."""
    try:
        rows = layout.records(data.decode(), separator, strict=True)
    except AfscriptError as error:
        raise AfscriptError(f"in {file}, {error.diagnostic.message}", *error.diagnostic.hints) from None
    rows = [(line, cells) for line, cells in rows if line > header_line and layout.filled(cells)]
    for line, cells in rows:
        if len(cells) < width or layout.filled(cells[width:]):
            last = line == rows[-1][0] and len(cells) < width
            raise AfscriptError(
                f"line {line:,} of {file} has {count(len(cells), 'cell')}, but the header has {width:,}",
                "the file looks cut short (truncated): copy it again, or delete that line if it is a footnote"
                if last
                else "correct that line, or set `separator=` and `header=` if they were taken wrongly",
            )
