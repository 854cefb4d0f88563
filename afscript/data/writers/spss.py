"""SPSS files, through pyreadstat."""

import re
import tempfile
from collections.abc import Mapping
from pathlib import Path

import pyreadstat

from afscript.data.dates import SPSS_SECONDS
from afscript.data.moments import has_time, on_scale
from afscript.data.table import Column
from afscript.data.writers.fitting import Room, Rules, fitted, stored_frame
from afscript.diagnostics import AfscriptError

RULES = Rules(
    "SPSS",
    name=Room(64),
    starts="@",
    marks="_.@#$",
    reserved=re.compile(r"(?i)all|and|by|eq|ge|gt|le|lt|ne|not|or|to|with"),
    fold=str.casefold,
    title=Room(255),
    label=Room(120),
    text=Room(32_767),
)


def spss_bytes(columns: Mapping[str, Column], notes: list[str]) -> bytes:
    columns = {name: on_scale(c, SPSS_SECONDS) if c.date else c for name, c in fitted(columns, RULES, notes).items()}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.sav")
        try:
            pyreadstat.write_sav(
                stored_frame(columns),
                str(path),
                column_labels=[column.title or None for column in columns.values()],
                variable_value_labels={
                    name: dict(own) for name, c in columns.items() if (own := c.labels or c.text_labels)
                },
                variable_format={name: shown for name, column in columns.items() if (shown := _format(column))},
            )
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, OverflowError) as problem:
            space = "check the space for temporary files, or " if "write data" in str(problem) else ""
            raise AfscriptError(
                f"the data can't be written as .sav: {problem}", f"{space}save it as .parquet"
            ) from problem
        return path.read_bytes()


def _format(column: Column) -> str:
    if column.date:
        return "DATETIME20" if has_time(column) else "SDATE10"
    return f"N{column.digits}" if column.digits and column.texts is None else ""
