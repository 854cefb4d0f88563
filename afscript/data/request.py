"""What a reader is asked for, and the rules for column names that all readers share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from afscript.diagnostics import AfscriptError
from afscript.reading import plain_letters
from afscript.words import one_line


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


def tidy_names(raw: Sequence[object], file: str) -> list[str]:
    """Names without the spaces around them; a column without one is called by its place."""
    names = [one_line(plain_letters(str(name))) or unnamed(place) for place, name in enumerate(raw)]
    first: dict[str, int] = {}
    for place, name in enumerate(names):
        if first.setdefault(name, place) != place:
            raise AfscriptError(
                f"columns {first[name] + 1} and {place + 1} of {file} are both called `{name}`",
                "rename one in the file; or, if that line is not the header, name the right one with `header=`",
            )
    return names


def choose(names: Sequence[str], request: Request) -> tuple[list[str], tuple[str, ...]]:
    """The columns to read (at least one, to count the rows), and the others."""
    chosen = [name for name in names if len(names) <= request.narrow or request.wanted(name)] or list(names[:1])
    taken = set(chosen)
    return chosen, tuple(name for name in names if name not in taken)
