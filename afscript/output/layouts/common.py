"""What the layouts share: the order of rows, footnotes, and blocks of lines."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from afscript.labels import Labels
from afscript.output.captions import for_readers
from afscript.results import Grid, Group, Level, Result, Row
from afscript.words import sentence


def group_keys(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row.group))


def filled(columns: dict[str, list[str]]) -> dict[str, list[str]]:
    return {name: cells for name, cells in columns.items() if any(cells)}


def in_order(result: Result) -> tuple[Row, ...]:
    """The rows as people read them: groups and levels that are text go by `Labels.ordered`."""
    labels = result.labels
    if all(one.order is None for one in labels.known.values()):
        return result.rows

    def by_level(rows: Sequence[Row]) -> Iterable[Row]:
        for name, run in groupby(rows, lambda row: parts[0][0] if len(parts := labels.parts(row)) == 1 else None):
            some = list(run)
            if name:
                places = {at: n for n, at in enumerate(labels.ordered(name, (labels.parts(r)[0][1] for r in some)))}
                some.sort(key=lambda row: places[labels.parts(row)[0][1]])
            yield from some

    def by_group(rows: Sequence[Row], keys: Sequence[str]) -> Iterable[Row]:
        if not keys:
            return by_level(rows)
        split: dict[Level, list[Row]] = {}
        for row in rows:
            split.setdefault(row.group.get(keys[0]), []).append(row)
        return (row for level in labels.ordered(keys[0], split) for row in by_group(split[level], keys[1:]))

    return tuple(by_group(result.rows, group_keys(result.rows)))


@dataclass
class Page:
    """One table in the making. It is `wide` if a group goes across it. `keys_below` explain its cells."""

    labels: Labels
    paper: bool
    wide: bool = False
    keys_below: list[str] = field(default_factory=list)
    footnotes: dict[str, int] = field(default_factory=dict)

    @property
    def gap(self) -> str:
        """Between an estimate and its interval, in a table that may be too wide for both on a line."""
        return "\n" if self.paper else " "

    def mark(self, row: Row) -> str:
        note = for_readers(row.note, self.labels) if row.note and self.paper else row.note
        return f"[{self.footnotes.setdefault(note, len(self.footnotes) + 1)}]" if note else ""

    def notes(self) -> tuple[str, ...]:
        marked = (f"[{number}] {sentence(note)}" for note, number in self.footnotes.items())
        return (*dict.fromkeys(self.keys_below), *marked)

    def group(self, row: Row, keys: Sequence[str]) -> list[str]:
        absent = "" if row.group else "all"
        return [self.labels.value(key, row.group[key]) if key in row.group else absent for key in keys]

    def named(self, group: Group) -> str:
        return ", ".join(f"{self.labels.name(key)}: {self.labels.value(key, level)}" for key, level in group.items())


@dataclass
class Lines:
    """The body of a table with one column of words. A line may stop short of the last columns."""

    rows: list[Sequence[str]] = field(default_factory=list)
    sections: set[int] = field(default_factory=set)
    indented: set[int] = field(default_factory=set)

    def add(self, *cells: str, section: bool = False, indented: bool = False) -> None:
        if section:
            self.sections.add(len(self.rows))
        if indented:
            self.indented.add(len(self.rows))
        self.rows.append(cells)

    def grid(self, header: Sequence[str], stacked: bool = False) -> Grid:
        """Without the columns that stayed empty."""
        rows = [(*row, *[""] * (len(header) - len(row))) for row in self.rows]
        kept = [place for place in range(len(header)) if any(row[place] for row in rows)]
        return Grid(
            "",
            tuple(header[place] for place in kept),
            tuple(tuple(row[place] for place in kept) for row in rows),
            stacked=stacked,
            sections=frozenset(self.sections),
            indented=frozenset(self.indented),
        )


def blocks(rows: Sequence[Row], keys: Sequence[str]) -> list[tuple[Group, list[Row]]]:
    """The rows of each value of these groups."""
    found: dict[tuple[tuple[str, Level], ...], list[Row]] = {}
    for row in rows:
        found.setdefault(tuple((key, row.group[key]) for key in keys if key in row.group), []).append(row)
    return [(dict(group), some) for group, some in found.items()]
