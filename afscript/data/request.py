"""What a reader is asked for, and the rules for column names that all readers share."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from afscript.diagnostics import AfscriptError
from afscript.reading import plain_letters
from afscript.words import one_line, quoted


@dataclass(frozen=True)
class Request:
    """`wanted` picks the columns to read, by name; a file of up to `narrow` columns is read whole all the same.

    The rest are the options of `use`.
    """

    wanted: Callable[[str], bool] = lambda name: True
    sheet: str | float | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: int | None = None
    narrow: int = 0


def unnamed(position: int) -> str:
    return f"column{position + 1}"


def tidy_names(raw: Sequence[object], notes: list[str]) -> list[str]:
    """Names without the spaces around them. A column without a name, or with a repeated one, is called by its place."""
    names = [one_line(plain_letters(str(name))) or unnamed(place) for place, name in enumerate(raw)]
    taken, renamed = Counter(names), []
    for place, name in enumerate(names):
        if taken[name] > 1:
            names[place] = f"{name}_{unnamed(place)}"
            while names[place] in taken:
                names[place] += "_"
            renamed.append(names[place])
    if renamed:
        notes.append(f"columns that share a name are called by their place: {quoted(renamed)}")
    return names


def choose(names: Sequence[str], request: Request) -> tuple[list[str], tuple[str, ...]]:
    """The columns to read (at least one, to count the rows), and the others."""
    chosen = [name for name in names if len(names) <= request.narrow or request.wanted(name)] or list(names[:1])
    taken = set(chosen)
    return chosen, tuple(name for name in names if name not in taken)


def empty_file(file: str, detail: str = "") -> AfscriptError:
    return AfscriptError(f"{file} is empty" + f": {detail}" * bool(detail), "check that it was saved or copied whole")
