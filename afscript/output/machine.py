"""Results for programs, at full precision: JSON and CSV."""

import csv
import io
import json
from collections.abc import Iterable, Sequence
from typing import Any

from afscript.results import Result
from afscript.words import inert, printable

SCHEMA = 1


def to_json(results: Iterable[Result]) -> str:
    return json.dumps(
        {"schema": SCHEMA, "results": [result.as_dict() for result in results]}, indent=1, allow_nan=False
    )


def flat_table(results: Sequence[Result]) -> tuple[list[str], list[list[Any]]]:
    """One row an estimate, with a column for each `by` variable. One that is called like a field gets `group_`."""
    rows = [(result, row.as_dict()) for result in results for row in result.rows]
    fields = list(dict.fromkeys(name for _, row in rows for name in row if name != "group"))
    keys = list(dict.fromkeys(key for _, row in rows for key in row["group"]))
    header = ["result", *(f"group_{key}" if key in ("result", *fields) else key for key in keys), *fields]
    return header, [[result.name, *map(row["group"].get, keys), *map(row.get, fields)] for result, row in rows]


def to_csv(results: Sequence[Result]) -> str:
    header, rows = flat_table(results)
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [inert(printable(cell)) if isinstance(cell, str) else cell for cell in row] for row in (header, *rows)
    )
    return out.getvalue()
