"""Scripts from files, from typed text and from the standard library."""

import re
from dataclasses import replace
from functools import cache
from importlib import resources
from pathlib import Path

from afscript import limits
from afscript.diagnostics import AfscriptError, Diagnostic, Source, Span
from afscript.reading import decode, marked_encoding, plain_letters, read_bytes

_OTHER_FORMATS = {b"PK\x03\x04": "a Word or zip file", b"{\\rtf": "a rich-text file", b"\xd0\xcf": "an Office file"}


def from_text(text: str, name: str, path: Path | None = None) -> Source:
    """Line ends and the spaces that word processors type are made plain."""
    _check_size(len(text), name)
    text = re.sub("\r\n?|[\x0b\x85\u2028\u2029]", "\n", text)
    return Source(name, plain_letters(text), path.parent if path else Path(), path)


def from_bytes(data: bytes, name: str, path: Path | None = None) -> Source:
    _check_size(len(data), name)
    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise AfscriptError(f"{name} is {kind}, not a script", "save the script as plain text")
    text, assumed = decode(data, name, wide_encoding(data))
    return replace(from_text(text, name, path), assumed=assumed)


def misread(source: Source) -> Diagnostic | None:
    """In Windows-1252, a word of another alphabet becomes a run of accented letters, as no Western word is."""
    for run in re.finditer(r"[^\x00-\x7f‘’“”„«»…–—]+", source.text) if source.assumed else ():
        if len(set(run[0])) > 2:
            cause = f"{source.name} is not UTF-8, and in Windows-1252 this text makes no sense"
            return Diagnostic(cause, Span(source, *run.span()), ("in your editor, save it as UTF-8",), "warning")
    return None


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if it is either. Without a mark, one keyword gives it away among comments in any script."""
    if marked := marked_encoding(data):
        return None if marked == "utf-8-sig" else marked
    if not re.search(rb"(?:[ -~]\0){3}", data):
        return None
    return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"


def from_file(path: Path) -> Source:
    return from_bytes(read_bytes(path, limits.SCRIPT_BYTES + 1), str(path), path)


def _check_size(size: int, name: str) -> None:
    if size > limits.SCRIPT_BYTES:
        raise AfscriptError(
            f"{name} is longer than the limit for a script, {limits.SCRIPT_BYTES:,} bytes",
            'a data file is opened with `use "FILE"`; a long script can be split with `import`',
        )


@cache
def module_names() -> tuple[str, ...]:
    files = resources.files("afscript.stdlib").iterdir()
    return tuple(sorted(file.name.removesuffix(".afs") for file in files if file.name.endswith(".afs")))


@cache
def from_module(name: str) -> Source:
    text = resources.files("afscript.stdlib").joinpath(f"{name}.afs").read_text(encoding="utf-8")
    return Source(f"stdlib/{name}.afs", text, library=True)


def string_literal(text: str) -> str:
    """The text as a script would have to write it."""
    if "\n" in text or ('"' in text and "'" in text):
        raise AfscriptError(f"a script can't name the file {text}", "rename it, without quotes or line ends")
    quote = "'" if '"' in text else '"'
    return quote + re.sub(r"\{[^\W\d]\w*\}", r"{\g<0>}", text) + quote


def using(file: str) -> Source:
    """The statement that `--data` stands for."""
    return from_text(f"use {'demo' if file == 'demo' else string_literal(file)}", "--data")
