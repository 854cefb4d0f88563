"""How columns meet. Comparisons, `case`, `replace`, `join`, `append` and `pool` all ask here.

| One side | The other | They meet |
|---|---|---|
| Labels, with or without codes | Labels or text | by label |
| A category without codes | Numbers | by the label that reads as the number; else by position, in doubt |
| Text | Text or numbers | as text; a number takes the one text that reads as it |
| Dates | Dates, or text that spells dates | on the first one's scale |
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from afscript.core.common import Floats
from afscript.data.cells import as_numbers, parse_number, stray_doubt
from afscript.data.dates import DAYS, parse_date
from afscript.data.table import Column, look_up
from afscript.words import folded, listed, number_text

Doubt = tuple[str, str]  # a warning and its remedy


@dataclass(frozen=True)
class Meeting:
    """Each column's `values` on one scale, whose meaning is that of `like`.

    `recoded` is set if labels changed any code. `clash` is a code that two columns label differently, and that was
    taken to be the same all the same: the code, its two labels, and the place of the column with the second.
    """

    values: list[Floats]
    like: Column
    doubts: list[Doubt] = field(default_factory=list)
    recoded: bool = False
    clash: tuple[float, str, str, int] | None = None

    def column(self, values: Floats) -> Column:
        return replace(self.like, values=values)


def meet(columns: Sequence[Column], name: str, apart: bool = False) -> Meeting:
    """With `apart`, as for the rows of several files, labels that differ never share a code."""
    places = [place for place, column in enumerate(columns) if not column.missing.all()] or [0]
    real = [columns[place] for place in places]
    real = _with_labels_of_text(real) if any(column.text_labels for column in real) else real
    if any(column.date for column in real) and all(dates := [as_dates(column) for column in real]):
        met = _on_one_scale([column for column in dates if column])
    elif _by_label(real):
        met = _Labels(real, name, apart).meeting()
    elif any(column.texts is not None for column in real):
        met = _as_texts(real, name)
    else:
        met = Meeting([column.values for column in real], real[0])
    values = dict(zip(places, met.values))
    return replace(
        met,
        values=[values.get(place, column.values) for place, column in enumerate(columns)],
        like=replace(met.like, title=next((column.title for column in columns if column.title), "")),
        clash=met.clash and (*met.clash[:3], places[met.clash[3]]),
    )


def as_dates(column: Column) -> Column | None:
    """Numbers stay as they are. None for text that does not spell dates."""
    if column.texts is None:
        return column
    days = [parse_date(text) for text in column.texts]
    return None if np.isnan(days).any() else Column(look_up(column.values, days), title=column.title, date=DAYS)


def stored_texts(column: Column, label: str) -> list[str]:
    """The values of a text column that have this label."""
    return [text for text, its_label in column.text_labels.items() if folded(its_label) == folded(label)]


def _with_labels_of_text(columns: list[Column]) -> list[Column]:
    """Beside text that has labels, words that are those labels become the text that they label."""
    stored = [column for column in columns if column.text_labels]
    others = {folded(w) for c in columns if not c.text_labels for w in (c.texts or c.labels.values())}
    if not any(folded(label) in others for column in stored for label in column.text_labels.values()):
        return columns

    def turned(column: Column) -> Column:
        if column.text_labels or not (column.texts or column.labels):
            return column
        levels = column.levels()
        texts = [next(iter(stored_texts(stored[0], column.show(x))), column.show(x)) for x in levels]
        codes = np.where(column.missing, np.nan, np.searchsorted(levels, column.values))
        return Column(codes, tuple(texts), title=column.title)

    return list(map(turned, columns))


def file_codes(column: Column) -> Floats:
    """The numbers as the files had them."""
    return _mapped(column.values, column.own_codes)


def label_numbers(column: Column) -> dict[float, float]:
    """The number that each label reads as, by its code."""
    numbers = {code: parse_number(label) for code, label in column.labels.items()}
    return {code: number for code, number in numbers.items() if not np.isnan(number)}


def _mapped(values: Floats, codes: Mapping[float, float]) -> Floats:
    changed = {old: new for old, new in sorted(codes.items()) if old != new}
    if not changed:
        return values
    old, new = np.array(list(changed)), np.array(list(changed.values()))
    place = np.minimum(np.searchsorted(old, values), len(old) - 1)
    return np.where(old[place] == values, new[place], values)


def _on_one_scale(columns: list[Column]) -> Meeting:
    like = next(column for column in columns if column.date)
    assert like.date
    return Meeting([one.date.convert(one.values, like.date) if one.date else one.values for one in columns], like)


def _by_label(columns: list[Column]) -> bool:
    """Text beside a measurement with a few labelled codes must be those labels or numbers, or all becomes text."""
    labelled = [column for column in columns if column.labels]
    if not labelled or all(column.fully_labelled for column in labelled):
        return bool(labelled)
    known = {folded(label) for column in labelled for label in column.labels.values()}
    return all(
        folded(text) in known or not np.isnan(parse_number(text, column.decimal or "."))
        for column in columns
        for text in column.texts or ()
    )


def _as_texts(columns: list[Column], name: str) -> Meeting:
    import pandas as pd

    written = [column for column in columns if column.texts is not None]
    decimal = next((column.decimal for column in written if column.decimal), "")
    spelling = _spellings(written) if len(written) < len(columns) else {}

    def category(column: Column) -> "pd.Categorical":
        codes, texts = column.values, column.texts
        if texts is None:
            levels = column.levels()
            codes = np.where(column.missing, np.nan, np.searchsorted(levels, codes))
            texts = tuple(
                column.show(x) if column.date or x in column.labels
                else spelling.get(x) or column.show(x).replace(".", decimal or ".")
                for x in levels.tolist()
            )  # fmt: skip
        places, distinct = pd.factorize(np.array(texts, dtype=object))
        codes = np.nan_to_num(look_up(codes.ravel(), places), nan=-1).astype(np.int64)
        return pd.Categorical.from_codes(codes, pd.Index(distinct, dtype=object))

    union = pd.api.types.union_categoricals([category(column) for column in columns], sort_categories=True)
    codes = np.where(union.codes < 0, np.nan, union.codes.astype(float))
    like = Column(codes, tuple(union.categories), decimal=decimal)
    like = replace(like, text_labels={k: v for column in written[::-1] for k, v in column.text_labels.items()})
    if all(column.numeric or column.texts is None for column in columns):
        like = replace(like, numeric=True)
    elif doubt := next((column.doubt for column in columns if column.doubt), ()):
        like = replace(like, doubt=doubt)
    elif len(written) < len(columns):
        like = replace(like, doubt=stray_doubt(like, name, decimal or "."))
    parts = np.split(codes, np.cumsum([column.values.size for column in columns])[:-1])
    return Meeting([part.reshape(column.values.shape) for part, column in zip(parts, columns)], like)


def _spellings(columns: list[Column]) -> dict[float, str]:
    """The text for each number that only one text reads as, so that 7 finds "007" but 1.1 does not pick "1.10"."""
    numbers: dict[str, float] = {}
    for column in columns:
        texts = column.texts or ()
        numbers |= zip(texts, as_numbers(replace(column, values=np.arange(float(len(texts))))).values.tolist())
    times = Counter(numbers.values())
    return {number: text for text, number in numbers.items() if times[number] == 1 and abs(number) < 2**53}


class _Labels:
    """Gives every label one code. Real codes come first and stay where they can; the first column's always do."""

    def __init__(self, columns: list[Column], name: str, apart: bool) -> None:
        self.columns, self.name, self.apart = columns, name, apart
        coded = [column for column in columns if column.labels and not column.positions]
        self.first = coded[0] if coded else next(column for column in columns if column.labels)
        self.labels, self.own_codes = dict(self.first.labels), dict(self.first.own_codes)
        self.used = set(self.first.levels().tolist())
        self.whole = self.first.fully_labelled
        numbers = [np.nanmax(column.values) for column in columns if column.texts is None and not column.positions]
        self.highest = float(np.floor(max([*numbers, *self.labels, *(code for one in coded for code in one.labels)])))
        self.doubts: list[Doubt] = []
        self.clash: tuple[float, str, str, int] | None = None

    def meeting(self) -> Meeting:
        values = [column.values for column in self.columns]
        bare = any(column.texts is None and not column.labels for column in self.columns)
        recoded = False
        for place, column in sorted(enumerate(self.columns), key=lambda one: not one[1].labels or one[1].positions):
            if column is self.first:
                continue
            if column.texts is not None or column.positions:
                codes = self._words(dict(enumerate(column.texts)) if column.texts else column.labels, column.decimal)
            else:
                codes = self._coded(column, place) if column.labels else self._numbers(column)
            values[place] = _mapped(column.values, codes)
            recoded |= column.texts is not None or values[place] is not column.values
        if bare and self.own_codes and not self.apart:
            self._doubt_of_shared_codes()
            values = [_mapped(one, self.own_codes) for one in values]
        like = replace(self.first, labels=dict(sorted(self.labels.items())), own_codes=self.own_codes)
        return Meeting(values, like, self.doubts, recoded, self.clash)

    def _finder(self) -> dict[str, float]:
        """The code of each label so far, and of its folded form if only one label has that."""
        forms = Counter(map(folded, self.labels.values()))
        loose = {folded(label): code for code, label in self.labels.items() if forms[folded(label)] == 1}
        return loose | {label: code for code, label in reversed(self.labels.items())}

    def _fresh(self, label: str) -> float:
        self.highest += 1
        self.labels[self.highest] = label
        return self.highest

    def _words(self, words: Mapping[float, str] | Mapping[int, str], decimal: str = "") -> dict[float, float]:
        find, codes = self._finder(), dict[float, float]()
        for old, word in words.items():
            code = find.get(word, find.get(folded(word)))
            number = parse_number(word, decimal or ".")
            if code is None and not self.first.positions and not np.isnan(number):
                code, self.highest = number, max(self.highest, float(np.floor(number)))
            codes[old] = self._fresh(word) if code is None else code
        self.used.update(codes.values())
        return codes

    def _coded(self, column: Column, place: int) -> dict[float, float]:
        find, present = self._finder(), set(column.levels().tolist())
        self.whole &= column.fully_labelled
        other = {c: text for c, text in column.labels.items() if folded(self.labels.get(c, "")) != folded(text)}
        found = {c: find.get(text, find.get(folded(text))) for c, text in other.items() if self.whole}
        codes = {code: new for code, new in found.items() if new is not None}
        # A label under another code shows that the two columns number their labels differently.
        separate = self.whole and (self.apart or bool(codes))
        taken = self.used | {codes.get(code, code) for code in present if code in codes or code not in other}
        for code, label in other.items():
            if code in codes:
                continue
            if code not in self.labels or (code in present and code not in taken):
                self.labels[code] = label
                self.own_codes |= {code: column.own_codes[code]} if code in column.own_codes else {}
            elif code in present and separate:
                codes[code] = self._fresh(label)
                self.own_codes[codes[code]] = column.own_codes.get(code, code)
            elif code in present:
                self.clash = self.clash or (code, self.labels[code], label, place)
        self.used.update(codes.get(code, code) for code in present)
        return codes

    def _numbers(self, column: Column) -> dict[float, float]:
        if not self.first.positions:
            return {}
        reading = {number: code for code, number in label_numbers(replace(self.first, labels=self.labels)).items()}
        levels = np.unique(column.values[~column.missing]).tolist()
        if reading and column.values.ndim:
            return {x: reading[x] if x in reading else self._fresh(number_text(x)) for x in levels}
        if others := [x for x in levels if x not in reading]:
            picked = (
                f'{number_text(x)} picks "{self.labels[x]}"' if x in self.labels else f"{number_text(x)} picks none"
                for x in others
            )
            example = self.labels.get(others[0], next(iter(self.labels.values())))
            self.doubts.append(
                (
                    f"`{self.name}` has categories without codes, so a number is a position among them: "
                    + listed(picked, most=4),
                    f'write the label, such as "{example}"; they are '
                    + listed(f'"{label}"' for label in self.labels.values()),
                )
            )
        return {x: reading[x] for x in levels if x in reading}

    def _doubt_of_shared_codes(self) -> None:
        bare = [one.values for one in self.columns if one.texts is None and not one.labels]
        for new, code in self.own_codes.items():
            if code in self.labels and any((values == code).any() for values in bare):
                text = f'in `{self.name}`, {number_text(code)} is "{self.labels[code]}" in one file and '
                self.doubts.append((f'{text}"{self.labels[new]}" in another; both count', "write the label instead"))
                return
