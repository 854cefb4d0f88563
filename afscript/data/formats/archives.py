"""gzip, bzip2, xz and zip, with a limit on what they may unpack to."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO, Any

from afscript import limits
from afscript.diagnostics import AfscriptError
from afscript.words import matches, quoted

OPENERS: dict[str, Callable[[io.BytesIO], Any]] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}


@contextmanager
def unpacking(file: str) -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as problem:
        raise AfscriptError(
            f"{file} can't be unpacked; it is truncated, damaged or locked: {problem}",
            "copy or download it again, or save it without a password",
        ) from problem


def measure(stream: IO[bytes], file: str, most: int, before: int = 0) -> int:
    """The unpacked size, found without keeping anything: a small file can claim any size, and unpack to terabytes."""
    size = 0
    while piece := stream.read(1 << 22):
        size += len(piece)
        if before + size > most:
            raise AfscriptError(
                f"{file} unpacks to more than the limit of {most / 2**20:,.0f} MiB",
                "if you trust it, unpack it yourself, or save it as plain CSV or Parquet",
            )
    return size


def measure_all(archive: zipfile.ZipFile, file: str, most: int) -> None:
    size = 0
    for member in archive.infolist():
        with archive.open(member) as stream:
            size += measure(stream, file, most, size)


def _read(opener: Callable[[], IO[bytes]], file: str) -> bytes:
    with opener() as stream:
        measure(stream, file, limits.UNPACKED_BYTES)
    with opener() as stream:
        return stream.read()


def decompress(data: bytes, kind: str, file: str) -> bytes:
    with unpacking(file):
        return _read(lambda: OPENERS[kind](io.BytesIO(data)), file)


def is_workbook(data: bytes, file: str) -> bool:
    with unpacking(file), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return any(name.lower().startswith("xl/workbook.") or name == "content.xml" for name in archive.namelist())


def data_member(data: bytes, file: str, suffixes: Collection[str], wanted: object) -> tuple[str, bytes, bool]:
    """The name and content of the one data file in a zip archive, and whether `wanted` chose it."""
    with unpacking(file), zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = [n for n in archive.namelist() if not (n.endswith("/") or PurePosixPath(n).name.startswith("."))]
        chosen = matches(str(wanted), names) or [n for n in names if PurePosixPath(n).name == wanted]
        found = chosen or [name for name in names if PurePosixPath(name).suffix.lower() in suffixes] or names
        if len(found) != 1:
            raise AfscriptError(
                f"{file} holds {f'several files: {quoted(found)}' if found else 'no file: it is empty'}",
                f'choose one with sheet="{found[0]}"' if found else "copy or download it again",
            )
        return PurePosixPath(found[0]).name, _read(lambda: archive.open(found[0]), file), bool(chosen)
