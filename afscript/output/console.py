"""Fits the standard streams to what reads them. On Windows that is seldom a reader of UTF-8 and colour codes."""

import codecs
import ctypes
import io
import os
import stat
import sys
from typing import Any, TextIO

_VIRTUAL_TERMINAL = 0x0001 | 0x0004  # ENABLE_PROCESSED_OUTPUT and ENABLE_VIRTUAL_TERMINAL_PROCESSING
_SIGNS = {
    **dict.fromkeys("–−─·", "-"), **dict.fromkeys("‘’", "'"), **dict.fromkeys("“”„", '"'),
    **dict.fromkeys("█▉▊▋▌", "#"), **dict.fromkeys("▍▎▏", " "),
    "│": "|", "…": "...", "×": "x", "→": "->", "◂": "<", "≥": ">=", "≤": "<=", "≠": "!=", "±": "+/-", "∞": "inf",
    "²": "^2", "†": "+", "‡": "++",
}  # fmt: skip
UTF8_REMEDY = "for UTF-8, first run [Console]::OutputEncoding = [Text.Encoding]::UTF8 in PowerShell, or use `export`"


def _kernel() -> Any:
    """Windows' console functions, or None on other systems."""
    if sys.platform == "win32":
        return ctypes.windll.kernel32
    return None


def shows_colour(stream: TextIO) -> bool:
    """A Windows console prints the codes as text unless it is asked not to, and an old one can't be asked."""
    if not stream.isatty():
        return False
    if (kernel := _kernel()) is None:
        return True
    kernel.GetStdHandle.restype = ctypes.c_void_p
    handle, mode = ctypes.c_void_p(kernel.GetStdHandle(-12 if stream is sys.stderr else -11)), ctypes.c_ulong()
    return bool(
        kernel.GetConsoleMode(handle, ctypes.pointer(mode))
        and kernel.SetConsoleMode(handle, mode.value | _VIRTUAL_TERMINAL)
    )


def code_page(stream: TextIO) -> str | None:
    """The encoding in which PowerShell would decode this pipe, unless that is UTF-8 or the reader asks for UTF-8."""
    # Git Bash sets MSYSTEM, and reads UTF-8 whatever its hidden console says.
    if (kernel := _kernel()) is None or any(map(os.environ.get, ("PYTHONIOENCODING", "PYTHONUTF8", "MSYSTEM"))):
        return None
    try:
        if not stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode):
            return None
        number = kernel.GetConsoleOutputCP()
        return None if number in (0, 65001) else codecs.lookup(f"cp{number}").name
    except LookupError:
        return "ascii"
    except (OSError, ValueError):
        return None


def prepare_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        if not isinstance(stream, io.TextIOWrapper):
            continue
        if page := code_page(stream):
            stream.reconfigure(encoding="ascii", errors=_legible_in(page))
        else:
            stream.reconfigure(errors="replace", encoding=None if stream.isatty() else "utf-8")


def _legible_in(page: str) -> str:
    """Names an error handler: signs become ASCII, and letters go in the code page, or else show as their numbers."""

    def handle(problem: UnicodeError) -> tuple[bytes, int]:
        assert isinstance(problem, UnicodeEncodeError)
        text = problem.object[problem.start : problem.end].translate(str.maketrans(_SIGNS))
        return text.encode(page, errors="backslashreplace"), problem.end

    codecs.register_error(name := f"afscript-{page}", handle)
    return name


def print_markdown(text: str) -> None:
    """Character references mean the same in every code page."""
    if code_page(sys.stdout):
        text = text.replace("–", "-").replace("−", "-").encode("ascii", errors="xmlcharrefreplace").decode()
    print(text, end="")


def print_exact(text: str) -> None:
    """Data and scripts stay UTF-8, since a program reads them and no character may change."""
    if not (page := code_page(sys.stdout)) or text.isascii():
        print(text, end="")
        return
    sys.stdout.flush()
    sys.stdout.buffer.write(text.replace("\n", os.linesep).encode(errors="replace"))
    print(f"warning: the output is UTF-8, which PowerShell would read as {page}\n  {UTF8_REMEDY}", file=sys.stderr)
