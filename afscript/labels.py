"""The words that readers see in place of names and codes, and the order in which they see values."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from afscript.words import number_text, one_line

if TYPE_CHECKING:
    from afscript.results import Level, Row


@dataclass(frozen=True)
class Label:
    """What `label` has said of one variable. `values` go by the value as JSON gives it."""

    title: str = ""
    values: "Mapping[Level, str]" = field(default_factory=dict)

    def then(self, later: "Label") -> "Label":
        return Label(later.title or self.title, {**self.values, **later.values})


@dataclass(frozen=True)
class Known:
    """What the data said of a variable: its file's `title`, and its texts in their `order` if it is text."""

    title: str = ""
    order: tuple[str, ...] | None = None
    yes_no: bool = False


@dataclass(frozen=True)
class Mention:
    """A variable in a caption, or one `level` of it. It reads as `otherwise` until it has a label."""

    name: str
    otherwise: str
    level: "Level" = None


Phrase = tuple[str | Mention, ...]


@dataclass(frozen=True)
class Labels:
    """The words for one result. `era` counts the `use` statements before it, and tells whose labels are its own.

    `population`, `definitions` and `scenarios` are for its caption, and `title` is the one that afscript gave it.
    `sides` are the two estimates that a test compares, each with its result's name.
    """

    given: Mapping[str, Label] = field(default_factory=dict)
    known: Mapping[str, Known] = field(default_factory=dict)
    era: int | None = None
    disputed: frozenset[str] = frozenset()  # what the passes of a loop labelled differently
    population: tuple[Phrase, ...] = ()
    definitions: Mapping[str, tuple[Phrase, ...]] = field(default_factory=dict)
    title: str = ""
    scenarios: Mapping[str, Phrase] = field(default_factory=dict)
    sides: "tuple[tuple[str, Row], ...]" = ()

    def name(self, name: str) -> str:
        """For a variable, such as a group's."""
        return self.given.get(name, Label()).title or one_line(self.known.get(name, Known()).title) or name

    def value(self, name: str, level: "Level") -> str:
        """For one of its values."""
        if level in (values := self.given.get(name, Label()).values):
            return values[level]
        if name == "scenario" and isinstance(level, str) and level not in self.known:
            return self.name(level)
        if level in (0, 1) and self.known.get(name, Known()).yes_no:
            return "yes" if level else "no"
        return "missing" if level is None else number_text(level) if isinstance(level, float) else str(level)

    def term(self, row: "Row") -> str:
        """For a row's term. One without any label stays as the script would write it."""
        parts = self.parts(row)
        if row.method == "paths" and row.term not in self.known:
            cause, via, effect = row.term.partition(" via ")
            if via:
                return f"{self.name(cause)} via {self.name(effect)}"
            cause = row.term.removesuffix(" direct")
            return row.term if self.name(cause) == cause else f"{self.name(cause)}, direct"
        if not parts:
            return self.name(row.term)
        if not any(name in self.given or self.name(name) != name for name, _ in parts):
            return row.term
        words = (self.name(name) + ("" if at is None else f": {self.value(name, at)}") for name, at in parts)
        return " × ".join(words) + (f", {row.term.rpartition(' ')[2]}" if row.more.get("at") is not None else "")

    def parts(self, row: "Row") -> "tuple[tuple[str, Level], ...]":
        """The row's own, or else those of a term such as `ses=low`."""
        name, sign, text = row.term.partition("=")
        return row.parts or (((name, self._level(name, text)),) if sign and name in self.known else ())

    def _level(self, name: str, text: str) -> "Level":
        return next((one for one in self.given.get(name, Label()).values if Labels().value(name, one) == text), text)

    def shown(self, name: str, text: str) -> str:
        """For a value that has been put in text already."""
        return self.value(name, self._level(name, text))

    def phrase(self, phrase: Phrase) -> str:
        def words(one: Mention) -> str:
            label = self.given.get(one.name, Label())
            return (label.title if one.level is None else label.values.get(one.level)) or one.otherwise

        return one_line("".join(piece if isinstance(piece, str) else words(piece) for piece in phrase))

    def text(self, text: str) -> str:
        """A title or a note, with labels in place of the names in it."""
        return re.sub(r"\w+", lambda word: self.name(word[0]) if word[0] in self.known else word[0], text)

    def ordered(self, name: str, levels: "Iterable[Level]") -> "list[Level]":
        """The distinct values in the order for reading. Numbers and labelled codes stay as they came."""
        distinct, order = list(dict.fromkeys(levels)), self.known.get(name, Known()).order
        if order is None:
            return distinct
        place: dict[Level, int] = {text: index for index, text in enumerate(order)}
        return sorted(distinct, key=lambda one: (one is None, place.get(one, len(place)), _natural(str(one))))

    def for_terminal(self) -> "Labels":
        """Without the file's own titles: whoever types needs the names."""
        return replace(self, known={name: replace(one, title="") for name, one in self.known.items()}, sides=())


def _natural(text: str) -> list[tuple[int, float, str]]:
    """Puts "<6" before "6-11", and that before "12-23"."""
    below = re.match(r"(?i)(<=?|≤|under|below|less than) *(?=\d)", text)
    above = re.match(r"(?i)(>=?|≥|over|above|more than) *(?=\d)", text)
    mark = below or above
    pieces = re.split(r"(^-\d+(?:\.\d+)?|\d+(?:\.\d+)?)", text[mark.end() if mark else 0 :])
    key = [(0, float(one), "") if place % 2 else (1, 0.0, one.casefold()) for place, one in enumerate(pieces) if one]
    return [*key[:1], (-1 if below else 1 if above else 0, 0.0, ""), *key[1:]]


def agreed(several: Iterable[Mapping[str, Label]]) -> tuple[dict[str, Label], list[str]]:
    """The labels of several surveys as one, and the variables of which some were dropped, as the surveys differ."""
    every: dict[str, list[Label]] = {}
    for labels in several:
        for name, label in labels.items():
            every.setdefault(name, []).append(label)
    merged, disputed = {}, []
    for name, labels_of in every.items():
        titles = {one.title for one in labels_of} - {""}
        words: dict[Level, set[str]] = {}
        for one in labels_of:
            for level, text in one.values.items():
                words.setdefault(level, set()).add(text)
        values = {level: min(texts) for level, texts in words.items() if len(texts) == 1}
        merged[name] = Label(min(titles) if len(titles) == 1 else "", values)
        disputed += [name] * (len(titles) > 1 or len(values) < len(words))
    return merged, disputed
