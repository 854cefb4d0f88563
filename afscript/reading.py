"""Bytes and text from files, for scripts and data alike."""

import codecs
import re
import unicodedata
from pathlib import Path

from afscript.diagnostics import AfscriptError
from afscript.stamps import note_reading
from afscript.words import suggestion

_STRAY_BYTE, _NOT_ASCII = re.compile("[\udc80-\udcff]"), re.compile("[^\x00-\x7f]")
_INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\u200b\ufeff\x1a")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, most: int = -1) -> bytes:
    """The file's first `most` bytes. Devices and pipes are refused, since reading one may never end."""
    note_reading(path)
    try:
        if path.is_dir():
            raise AfscriptError(f"{path} is a folder, not a file", "name a file in it")
        if not path.exists():
            beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
            place = f"looked in {path.parent.absolute()}; paths are relative to the script"
            raise AfscriptError(f"no file {path}", suggestion(path.name, beside, ""), place)
        if not path.is_file():
            raise AfscriptError(f"{path} is not an ordinary file", "save its content to a file first")
        with path.open("rb") as file:
            return file.read(most)
    except (OSError, ValueError) as problem:
        cause = getattr(problem, "strerror", None) or problem
        raise AfscriptError(f"can't read {path}: {cause}", "check the name and your right to read it") from problem


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or UTF-16's pattern of zero bytes, gives away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) <= len(even) / 20:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) <= len(odd) / 20:
        return "utf-16-be"
    return None


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether Windows-1252 had to be assumed."""
    encoding = encoding or marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff"), False
    except UnicodeError as problem:
        if encoding:
            raise AfscriptError(
                f"{name} is not valid {encoding} text: it is cut short or in another encoding",
                "save it again as UTF-8",
            ) from problem
    except (LookupError, ValueError) as problem:
        raise AfscriptError(f"no encoding `{encoding}`", 'examples: "utf-8", "windows-1252", "utf-16"') from problem
    # Files that were pasted together can be UTF-8 in the main, with a few bytes of the other.
    text = data.decode("utf-8", errors="surrogateescape")
    stray = len(_STRAY_BYTE.findall(text))
    if len(_NOT_ASCII.findall(text)) < 2 * stray:
        return data.decode("cp1252", errors="replace"), True
    return _STRAY_BYTE.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", errors="replace"), text), True


def plain_letters(text: str) -> str:
    """Text that looks the same is made the same: special spaces, invisible marks, and accents typed apart."""
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE))
