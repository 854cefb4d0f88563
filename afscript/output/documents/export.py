"""Results as a file: rounded where the format is for reading, at full precision where it is for machines."""

import csv
import io
import json
import re
from collections.abc import Sequence
from typing import Any

from afscript.diagnostics import AfscriptError
from afscript.output import machine
from afscript.output.documents.latex import latex_document
from afscript.output.documents.markdown import markdown_document
from afscript.output.grids import flat_header
from afscript.output.parts import Heading, Table, body_cells
from afscript.results import Grid, Result
from afscript.words import inert, printable
from afscript.writing import csv_bytes

FOR_MACHINES = (".csv", ".json")


def export(results: Sequence[Result], tables: Sequence[Table], suffix: str, title: str | None) -> bytes:
    """`tables` are the results as people read them, and `title` stands above them all."""
    if suffix == ".csv":
        return csv_bytes(_csv(results))
    if suffix == ".json":
        whole = {"schema": machine.SCHEMA, **({"title": title} if title else {}), "results": [*map(_json, results)]}
        return (json.dumps(whole, indent=1, allow_nan=False) + "\n").encode()
    if suffix == ".xlsx":
        from afscript.output.documents.excel import to_excel

        return to_excel(results, tables, title)
    if suffix == ".docx":
        from afscript.output.documents.word import to_word

        return to_word([Heading(title, 0), *tables] if title else tables)
    return {".md": markdown_document, ".tex": latex_document}[suffix](tables, title).encode()


def _listing(result: Result) -> Grid | None:
    """The cells of a result that has nothing else."""
    return None if result.rows else result.grid


def _json(result: Result) -> dict[str, Any]:
    grid = _listing(result)
    return result.as_dict() | ({"header": flat_header(grid), "cells": grid.rows} if grid else {})


def _csv(results: Sequence[Result]) -> str:
    name, grid = next(((result.name, grid) for result in results if (grid := _listing(result))), ("", None))
    if not grid:
        return machine.to_csv(results)
    if len(results) > 1:
        raise AfscriptError(
            f"`{name}` is a listing, whose columns can't share a CSV file with other results",
            "export it alone, or all of them to an .xlsx file",
        )
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [cell if re.fullmatch(r"-[\d.,]+(e[-+]?\d+)?", cell) else inert(cell) for cell in row]
        for row in (map(printable, flat_header(grid)), *body_cells(grid))
    )
    return out.getvalue()
