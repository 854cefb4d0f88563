"""R's .rds and .RData files, through rdata's parser. Its converter is not used: it drops attributes and columns."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from rdata.conversion import convert_char
from rdata.parser import RObjectType, parse_data

from afscript.data.arrays import cell_text, from_factor, from_numbers, from_objects, with_labels
from afscript.data.dates import DAYS, SECONDS
from afscript.data.request import Request, choose, tidy_names
from afscript.data.table import Column, Table, look_up
from afscript.diagnostics import AfscriptError
from afscript.words import matches, quoted, suggestion

_VECTORS = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR)


@dataclass(frozen=True)
class _Object:
    """One of R's objects. `encoding` serves for text that states none."""

    node: Any
    encoding: str

    def child(self, node: Any) -> "_Object":
        return _Object(node.referenced_object if node.info.type is RObjectType.REF else node, self.encoding)

    def pairs(self, node: Any) -> Iterator[tuple[str, "_Object"]]:
        while node is not None and node.info.type is RObjectType.LIST:
            yield self._text(self.child(node.tag).node.value) or "", self.child(node.value[0])
            node = node.value[1]

    def attribute(self, name: str) -> "_Object | None":
        return dict(self.pairs(self.node.attributes)).get(name)

    def get(self, name: str) -> list[Any]:
        found = self.attribute(name)
        return list(found.values()) if found and found.node.info.type in _VECTORS else []

    def values(self) -> Any:
        if self.node.info.type is RObjectType.STR:
            return [self._text(node) for node in self.node.value]
        return np.ma.filled(np.ma.asarray(self.node.value).astype(float), np.nan)

    def _text(self, node: Any) -> str | None:
        text = convert_char(node, default_encoding=self.encoding)
        return text.decode("cp1252", errors="replace") if isinstance(text, bytes) else text

    @property
    def is_frame(self) -> bool:
        return self.node.info.type is RObjectType.VEC and "data.frame" in self.get("class") and bool(self.node.value)

    @property
    def is_plain(self) -> bool:
        return self.node.info.type in _VECTORS and all(size == 1 for size in self.get("dim")[1:])


def read_rds(data: bytes, file: str, request: Request) -> Table:
    notes: list[str] = []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frame = _Object(parse_data(data).object, request.encoding or "utf-8")
            if data.startswith(b"RD"):
                frame = _chosen_frame(frame, file, request.sheet, notes)
            return _table(frame, file, request, notes)
    except (MemoryError, AfscriptError):
        raise
    except Exception as problem:  # rdata has no exception type of its own
        raise AfscriptError(
            f"{file} is an R file, but truncated, damaged or of a kind that can't be read: {problem}",
            "in R, save the data frame alone with saveRDS",
        ) from problem


def _chosen_frame(workspace: _Object, file: str, wanted: object, notes: list[str]) -> _Object:
    frames = {name: one for name, one in workspace.pairs(workspace.node) if one.is_frame}
    names = list(frames)
    if not names:
        return workspace
    found = names if wanted is None else matches(text := cell_text(wanted), names)
    if not found:
        raise AfscriptError(f"{file} has no data frame `{text}`", suggestion(text, names, f"it has {quoted(names)}"))
    if len(found) > 1:
        raise AfscriptError(f"{file} holds several data frames: {quoted(found)}", f'choose one with sheet="{found[0]}"')
    notes.append(f"data frame {found[0]}")
    return frames[found[0]]


def _table(frame: _Object, file: str, request: Request, notes: list[str]) -> Table:
    if not frame.is_frame:
        raise AfscriptError(f"{file} holds no data frame", "in R, write one with saveRDS(as.data.frame(x), FILE)")
    names = tidy_names([name or "" for name in frame.get("names")] or [""] * len(frame.node.value), notes)
    stored = dict(zip(names, map(frame.child, frame.node.value), strict=True))
    plain = {name for name in names if stored[name].is_plain}
    # The file is parsed whole in any case. A list among its columns is a fault only if it is asked for.
    asked = Request(lambda name: request.wanted(name) or (request.narrow > 0 and name in plain))
    chosen, unread = choose(names, asked)
    if odd := [name for name in chosen if name not in plain]:
        raise AfscriptError(f"the column `{odd[0]}` of {file} is a list or a matrix", "make it a plain vector in R")
    columns = {name: _column(stored[name], name, notes) for name in chosen}
    return Table(file, len(columns[chosen[0]].values), columns, unread, tuple(notes))


def _column(vector: _Object, name: str, notes: list[str]) -> Column:
    """Any of a vector's classes may tell what it is: Hmisc puts `labelled` before the others."""
    classes, title = set(vector.get("class")), cell_text(next(iter(vector.get("label")), None))
    if "factor" in classes:
        return replace(_factor(vector), title=title)
    if "integer64" in classes:
        column = from_objects(_integer64(vector), name, notes)
    elif vector.node.info.type is RObjectType.STR:
        absent = set(vector.get("na_values"))
        column = from_objects([None if text in absent else text for text in vector.values()], name, notes)
    else:
        # SPSS's user-missing codes come along as `na_values` and `na_range`.
        values, (low, high) = vector.values(), vector.get("na_range") or (np.inf, -np.inf)
        declared = np.isin(values, vector.get("na_values")) | ((values >= low) & (values <= high))
        column = from_numbers(np.where(declared, np.nan, values), name, notes)
        column = replace(column, date=SECONDS if "POSIXct" in classes else DAYS if "Date" in classes else None)
    labels = vector.attribute("labels") if classes & {"labelled", "haven_labelled"} else None
    named = zip(vector.get("labels"), labels.get("names")) if labels else ()
    return with_labels(column, {code: label for code, label in named if None not in (code, label)}, title)


def _factor(vector: _Object) -> Column:
    """`addNA` makes a level of NA, which is missing all the same."""
    levels, codes = vector.get("levels"), vector.values()
    real = [cell_text(level) for level in levels if level is not None]
    known = np.array([level is not None for level in levels], dtype=bool)
    codes = look_up(np.where(codes >= 1, codes - 1, np.nan), np.where(known, known.cumsum(), np.nan))
    return from_factor(codes, {code + 1.0: level for code, level in enumerate(real)})


def _integer64(vector: _Object) -> list[int | None]:
    """bit64 keeps each integer in the bits of a double, and the lowest one means missing."""
    whole = np.ascontiguousarray(vector.node.value, dtype=np.float64).view(np.int64)
    return [None if value == -(2**63) else value for value in whole.tolist()]
