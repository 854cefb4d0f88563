"""Writes a file whole or not at all."""

import contextlib
import os
import secrets
import shutil
from pathlib import Path

from afscript.diagnostics import AfscriptError
from afscript.stamps import note_written


def csv_bytes(text: str) -> bytes:
    """Excel reads a CSV file as UTF-8 only if it starts with the mark; plain ASCII needs none."""
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def write_whole(path: Path, content: bytes) -> None:
    """The content goes to a spare file beside `path`, which takes its place only when it is complete."""
    spare = path.with_name(f".afscript-{secrets.token_hex(6)}.tmp")
    try:
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise AfscriptError(
                f"{path} is {'read-only' if path.is_file() else 'not an ordinary file'}", "choose another name"
            )
        path.parent.mkdir(parents=True, exist_ok=True)
        if not _write_unnamed(spare, content):
            with spare.open("xb") as file:
                _fill(file.fileno(), content)
        if path.exists():
            shutil.copymode(path, spare)
        spare.replace(path)
        note_written(path)
    except OSError as problem:
        raise AfscriptError(
            f"can't write {path}: {problem.strerror}",
            "check the disk's space and the folder's rights, and close the file in other programs",
            "any earlier file of that name is as it was",
        ) from problem
    finally:
        with contextlib.suppress(OSError):
            spare.unlink()


def _write_unnamed(spare: Path, content: bytes) -> bool:
    """On Linux the spare has no name until it is complete, so not even a kill leaves half a file behind."""
    try:
        descriptor = os.open(spare.parent, os.O_TMPFILE | os.O_WRONLY, 0o666)
    except (AttributeError, OSError):
        return False
    try:
        _fill(descriptor, content)
        with contextlib.suppress(OSError):
            # Naming a folder makes Python call linkat, the one call that follows this link.
            os.link(f"/proc/self/fd/{descriptor}", spare, src_dir_fd=descriptor, follow_symlinks=True)
        return spare.exists()
    finally:
        os.close(descriptor)


def _fill(descriptor: int, content: bytes) -> None:
    rest = memoryview(content)
    while rest:
        rest = rest[os.write(descriptor, rest) :]
    os.fsync(descriptor)
