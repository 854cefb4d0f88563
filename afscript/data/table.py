"""Columns and tables. Neither is ever changed in place."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from afscript.core.common import Floats, Integers, Mask, factorize
from afscript.data.dates import DateScale
from afscript.diagnostics import AfscriptError
from afscript.syntax.habits import foreign_hint
from afscript.words import listed, matches, number_text, plain_number, quoted, suggestion


@dataclass(frozen=True, eq=False)
class Column:
    """Numbers, with NaN for missing. A text column holds places in `texts`, which is sorted.

    `values` has no dimension for a constant. `digits` keeps an id's leading zeros. `adjusted` names what the values
    are adjusted for. `doubt` is the cause and the remedies for text that looks as if it was meant as numbers.

    `positions` marks a category that came without codes, such as an R factor: its values only number its labels.
    `own_codes` gives the code that a file had for a label, where stacking had to move that label to a free one.
    `date` is the scale of a date. `decimal` is the mark of the numbers in a text column, where its file showed one.
    `numeric` marks typed text that is all numbers but for words such as "NA": it serves as text and as numbers.
    `text_labels` are the labels of a text column's values, as SPSS has them. `order` has texts as the script wrote
    them, for tables that people read.
    """

    values: Floats
    texts: tuple[str, ...] | None = None
    labels: Mapping[float, str] = field(default_factory=dict)
    title: str = ""
    digits: int = 0
    adjusted: tuple[str, ...] = ()
    doubt: tuple[str, ...] = ()
    positions: bool = False
    own_codes: Mapping[float, float] = field(default_factory=dict)
    date: DateScale | None = None
    decimal: str = ""
    numeric: bool = False
    text_labels: Mapping[str, str] = field(default_factory=dict)
    order: tuple[str, ...] = ()

    @classmethod
    def of_texts(cls, codes: Floats, texts: Sequence[str | None]) -> "Column":
        """From places in any list of texts, which may repeat or be None for missing."""
        known = ~np.isnan(codes)
        present = np.bincount(codes[known].astype(np.int64), minlength=len(texts))
        distinct = sorted({text for text, number in zip(texts, present) if number and text is not None})
        return cls(recode(codes, texts, distinct), tuple(distinct))

    @property
    def missing(self) -> np.ndarray:
        return np.isnan(self.values)

    @property
    def kind(self) -> str:
        if self.texts is not None:
            return "mixed" if self.doubt else "text"
        return "date" if self.date else "category" if self.positions else "labelled" if self.labels else "number"

    def take(self, rows: Integers) -> "Column":
        """The values at these rows; row -1 gives missing."""
        return replace(self, values=np.append(self.values, np.nan)[rows])

    def levels(self) -> Floats:
        return factorize(self.values[~self.missing])[0]

    @cached_property
    def fully_labelled(self) -> bool:
        return bool(self.labels) and bool((self.missing | np.isin(self.values, list(self.labels))).all())

    @property
    def in_words(self) -> bool:
        """Whether its values are words, as labels or as text that spells no numbers."""
        return self.fully_labelled or (self.texts is not None and not self.numeric)

    @cached_property
    def _repeated_labels(self) -> set[str]:
        return {label for label, number in Counter(self.labels.values()).items() if number > 1}

    def plain(self, value: float) -> str | float | int | None:
        """A value as JSON and Python give it: its text or label, or else the number."""
        if np.isnan(value):
            return None
        if self.texts is not None:
            return self.texts[int(value)]
        if (label := self.labels.get(value)) is not None:
            return f"{label} ({number_text(value)})" if label in self._repeated_labels else label
        if self.date and (date := self.date.show(value)):
            return date
        return plain_number(value)

    def show(self, value: float) -> str:
        plain = self.plain(value)
        if plain is None:
            return "missing"
        return (
            plain
            if isinstance(plain, str)
            else (str(plain) if isinstance(plain, int) else number_text(plain)).zfill(self.digits)
        )

    def worded(self, word: Callable[[float], str], missing: str | None = None) -> np.ndarray:
        """Each row in words. `word` is called once for each level."""
        levels = self.levels()
        words = np.array([*map(word, levels.tolist()), missing], dtype=object)
        return words[np.searchsorted(levels, self.values)]  # NaN sorts last

    def show_levels(self) -> str:
        """The values that occur, codes beside labels."""
        levels = self.levels()
        shown = [
            f"{number_text(level)} ({self.labels[level]})" if level in self.labels else self.show(level)
            for level in levels[:10]
        ]
        return ", ".join(shown) + f" and {len(levels) - 10:,} more" if len(levels) > 10 else listed(shown)


def recode(codes: Floats, texts: Sequence[str | None], into: Sequence[str]) -> Floats:
    """Places in `texts` as places in `into`; missing where it lacks the text."""
    place = {text: index for index, text in enumerate(into)}
    return look_up(codes, [np.nan if text is None else place.get(text, np.nan) for text in texts])


def look_up(codes: Floats, values: Sequence[float] | Floats) -> Floats:
    return np.asarray(np.append(values, np.nan)[np.nan_to_num(codes, nan=-1).astype(np.int64)])


@dataclass(frozen=True, eq=False)
class Table:
    """`unread` are the file's other columns, which no statement has named. `notes` tell what the reader did.

    `parts` are the files or surveys whose rows were stacked, each with its name and size. `about` has the title
    and the labels of unread columns, as columns without rows. `lacking` marks the rows that never had a column: their
    file lacked it, or a join found them no partner.
    """

    name: str
    size: int
    columns: Mapping[str, Column]
    unread: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    parts: tuple[tuple[str, int], ...] = ()
    about: Mapping[str, Column] = field(default_factory=dict)
    order: tuple[str, ...] = ()
    lacking: Mapping[str, Mask] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        """Of all its columns, read or not. Those that `order` does not place come last."""
        return list(dict.fromkeys((*self.order, *self.columns, *self.unread)))

    @property
    def slices(self) -> list[tuple[str, slice]]:
        """The rows of each part; of the table itself if it has none."""
        parts = self.parts or ((self.name, self.size),)
        return [(name, slice(end - size, end)) for (name, size), end in zip(parts, accumulate(n for _, n in parts))]

    def with_column(self, name: str, column: Column) -> "Table":
        return replace(self, columns={**self.columns, name: column})

    def find(self, name: str) -> str:
        return find_variable(name, [*self.columns], self.name, self.unread)


def find_variable(name: str, names: Iterable[str], place: str, others: Iterable[str] = ()) -> str:
    """The exact name, or the one that differs only in case. `others` serve only for the suggestion."""
    known = list(names)
    found = matches(name, known)
    if len(found) > 1:
        raise AfscriptError(
            f"`{name}` could be {quoted(found, 'or')} in {place}, which differ only in letter case",
            "write the one that you mean exactly",
        )
    if not found:
        known += others
        if len(twins := [one for one in known if re.fullmatch(rf"(?i){re.escape(name)}_column\d+", one)]) > 1:
            raise AfscriptError(
                f"{len(twins)} columns of {place} are called `{name}`",
                f"they go by their places here: write {quoted(twins, 'or')}, or `rename` the one that you mean",
            )
        hint = (name.isupper() and foreign_hint(name)) or suggestion(name, known, f"it has {quoted(known)}")
        raise AfscriptError(f"no variable `{name}` in {place}", hint)
    return found[0]
