"""afscript: a small language for attributable fractions from complex surveys.

The names below load on first use, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from afscript.api import Result, Results, Session, run, run_file
    from afscript.diagnostics import AfscriptError, AfscriptWarning

__version__ = "0.1.0"
__all__ = ["AfscriptError", "AfscriptWarning", "Result", "Results", "Session", "run", "run_file"]


def __getattr__(name: str) -> Any:
    if name in (*__all__, "load_ipython_extension"):
        return getattr(import_module("afscript.api"), name)
    raise AttributeError(f"module 'afscript' has no attribute {name!r}")
