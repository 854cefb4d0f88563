"""Fits names, labels and text to a format's limits. What differed still differs, and each change gets a note."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np

from afscript.data.table import Column
from afscript.words import listed, number_text, quoted


@dataclass(frozen=True)
class Room:
    """The longest text that a field takes, in `characters` or in `bytes` of UTF-8."""

    most: int
    unit: str = "bytes"

    def __str__(self) -> str:
        return f"{self.most:,} {self.unit}"

    def cut(self, text: str, ending: str = "") -> str:
        """The start of the text, then `ending`, which is ASCII. A letter keeps its accents or goes with them."""
        most = self.most - len(ending)
        kept = end = len(text.encode()[:most].decode(errors="ignore") if self.unit == "bytes" else text[:most])
        while 0 < end < len(text) and unicodedata.category(text[end]).startswith("M"):
            end -= 1
        return (text if kept == len(text) else text[: end or kept].rstrip()) + ending


@dataclass(frozen=True)
class Rules:
    """What a program takes. A name may start with one of `starts` and hold any of `marks`, besides letters."""

    program: str
    name: Room
    starts: str
    marks: str
    reserved: re.Pattern[str]
    fold: Callable[[str], str]
    title: Room
    label: Room
    text: Room

    def legal(self, name: str) -> str:
        name = "".join(c if c in self.marks or _in_word(c) else "_" for c in name)
        starts_well = name and (name[0].isalpha() or name[0] in self.starts)
        name = self.name.cut(name if starts_well and not self.reserved.fullmatch(name) else f"v{name}")
        return re.sub(r"\.$", "_", name)  # a full stop ends a command in SPSS


def _in_word(character: str) -> bool:
    return unicodedata.category(character).startswith(("L", "M", "Nd"))


def _changes(
    texts: Iterable[str], fit: Callable[[str], str], room: Room, ending: str, fold: Callable[[str], str] = str
) -> dict[str, str]:
    """The texts that must change, and what to. Those that fit come first, so that no changed one takes their place."""
    wanted = {text: fit(text) for text in texts}
    taken: set[str] = set()
    numbers: dict[str, count[int]] = {}
    changes = {}
    for text in sorted(wanted, key=lambda text: wanted[text] != text):
        new = wanted[text]
        while fold(new) in taken:
            new = room.cut(wanted[text], ending.format(next(numbers.setdefault(wanted[text], count(2)))))
        taken.add(fold(new))
        if new != text:
            changes[text] = new
    return changes


def _cuts(texts: Iterable[str], room: Room) -> dict[str, str]:
    """Both formats end a text at a null character."""
    return _changes(texts, lambda text: room.cut(text.replace("\0", "\ufffd")), room, " ~{}")


def fitted(columns: Mapping[str, Column], rules: Rules, notes: list[str]) -> dict[str, Column]:
    """The columns as the format can hold them, to be written at once: their `texts` may no longer be sorted."""
    names = _changes(columns, rules.legal, rules.name, "_{}", rules.fold)
    if renamed := [f"`{name}` is `{names[name]}`" for name in columns if name in names]:
        notes.append(f"under this format's rules for names, {listed(renamed, most=len(renamed))}")
    if padded := [name for name, column in columns.items() if _is_padded(column)]:
        notes.append(f"numbers with leading zeros are saved as text: {_all(padded)}")
    columns = {names.get(name, name): _as_text(c) if name in padded else c for name, c in columns.items()}
    titles = _cuts((column.title for column in columns.values()), rules.title)
    own_title = {name: {c.title: titles[c.title]} if c.title in titles else {} for name, c in columns.items()}
    labels = {name: _cuts([*c.labels.values(), *c.text_labels.values()], rules.label) for name, c in columns.items()}
    texts = {name: _cuts(column.texts or (), rules.text) for name, column in columns.items()}
    for what, room, changes in (
        ("variable labels", rules.title, own_title),
        ("value labels", rules.label, labels),
        ("texts", rules.text, texts),
    ):
        if long := [name for name, own in changes.items() if any(room.cut(old) != old for old in own)]:
            notes.append(f"{rules.program}'s {what} hold {room}, so longer ones are cut in {_all(long)}")
        if nulls := [name for name, own in changes.items() if any("\0" in old for old in own)]:
            notes.append(f"{rules.program}'s {what} can't hold a null character, so it is `\ufffd` in {_all(nulls)}")
    if rules.program == "Stata" and (worded := [name for name, column in columns.items() if column.text_labels]):
        notes.append(f"Stata can't label text, so {_all(worded)} hold their values alone")
    return {
        name: replace(
            column,
            title=titles.get(column.title, column.title),
            labels={code: labels[name].get(label, label) for code, label in column.labels.items()},
            text_labels={texts[name].get(k, k): labels[name].get(v, v) for k, v in column.text_labels.items()},
            texts=column.texts and tuple(texts[name].get(text, text) for text in column.texts),
        )
        for name, column in columns.items()
    }


def _is_padded(column: Column) -> bool:
    """Text keeps its zeros in every program. One with labels has to stay a number, and gets a display format."""
    if not column.digits or column.texts is not None or column.labels or column.date:
        return False
    return bool((column.values < 10.0 ** (column.digits - 1)).any())


def _as_text(column: Column) -> Column:
    levels = column.levels()
    places = np.where(column.missing, np.nan, np.searchsorted(levels, column.values))
    return Column(places, tuple(map(column.show, levels.tolist())), title=column.title)


def stored_frame(columns: Mapping[str, Column]) -> Any:
    """Codes and texts for a writer. In both formats, empty text is missing."""
    import pandas as pd

    def series(column: Column) -> Any:
        return column.values if column.texts is None else pd.Series(column.worded(column.show, ""), dtype=object)

    return pd.DataFrame({name: series(column) for name, column in columns.items()})


def _all(names: list[str]) -> str:
    return quoted(names, most=len(names))


def note_moved_codes(columns: Mapping[str, Column], notes: list[str]) -> None:
    """Only Parquet remembers the code that a label had before stacking moved it."""
    for name, column in columns.items():
        moved = [
            f"{column.show(code)} is {number_text(code)} (it was {number_text(own)})"
            for code, own in column.own_codes.items()
        ]
        if moved and not column.positions:
            notes.append(f"the stacked files gave one code several meanings, so in `{name}`, {listed(moved)}")
