"""Notes how each file stood when a run first looked at it, so that `--watch` can tell when one has changed since."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

Stamps = dict[Path, tuple[object, ...]]
_noted: ContextVar[Stamps | None] = ContextVar("noted", default=None)


def stamp(path: Path) -> tuple[object, ...]:
    """Empty for a missing file. The file's number tells of a save by renaming. SAS data count with their catalogs."""
    try:
        catalogs = path.parent.glob("*.[sS][aA][sS]7[bB][cC][aA][tT]") if ".sas7bdat" in path.name.lower() else ()
        found = map(os.stat, (path, *sorted(catalogs)))
        return tuple((one.st_mtime_ns, one.st_ctime_ns, one.st_size, one.st_ino) for one in found)
    except (OSError, ValueError):
        return ()


@contextmanager
def noting() -> Iterator[Stamps]:
    stamps: Stamps = {}
    token = _noted.set(stamps)
    try:
        yield stamps
    finally:
        _noted.reset(token)


def note_reading(path: Path) -> None:
    """Comes before the reading, so that a save at any later moment shows as a change."""
    if (stamps := _noted.get()) is not None and path not in stamps:
        stamps[path] = stamp(path)


def note_written(path: Path) -> None:
    """What the run itself wrote is no reason to run again."""
    stamps = _noted.get() or {}
    for known in stamps:
        if stamp(known) == stamp(path):
            stamps[known] = stamp(path)
