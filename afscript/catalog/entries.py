"""The shapes of the catalog's entries."""

import math
from dataclasses import dataclass
from typing import Literal

OptionType = Literal[
    "choice",
    "number",
    "integer",
    "numbers",
    "range",
    "text",
    "texts",
    "literal",
    "file",
    "output",
    "column",
    "columns",
    "expression",
    "expressions",
]


@dataclass(frozen=True)
class OptionEntry:
    """`bounds` include both ends. An `output` is a file to write, whose name ends in `suffix`.

    `needs` names another option, and the values of it that this one goes with.
    """

    name: str
    type: OptionType
    help: str
    example: str
    default: object = None
    choices: tuple[str, ...] = ()
    bounds: tuple[float, float] = (-math.inf, math.inf)
    required: bool = False
    suffix: str = ""
    needs: tuple[str, tuple[str, ...]] | None = None

    @property
    def summary(self) -> str:
        words = (choice if choice.isidentifier() else f'"{choice}"' for choice in self.choices)
        choices = f" One of: {', '.join(words)}." if len(self.choices) > 1 else ""
        default = f"{self.default:g}" if isinstance(self.default, float) else self.default
        return self.help + choices + (f" Default: {default}." if default is not None else "")


@dataclass(frozen=True)
class StatementEntry:
    name: str
    usage: str
    help: str
    example: str
    options: tuple[OptionEntry, ...] = ()
    aliases: tuple[str, ...] = ()


@dataclass(frozen=True)
class KindEntry:
    """A kind of estimate. `runner` is the `module.function` in `afscript.estimates` that computes it.

    `of` says what that clause names: one yes/no `outcome`, any `definitions`, `columns`, one `column`, or nothing.
    """

    name: str
    usage: str
    help: str
    example: str
    runner: str
    of: Literal["outcome", "definitions", "columns", "column", "nothing"]
    clauses: tuple[str, ...]
    options: tuple[OptionEntry, ...]
    needs_data: bool = True


@dataclass(frozen=True)
class FunctionEntry:
    """One that `yields` came after the first release, so a script's own function of its name wins."""

    name: str
    usage: str
    help: str
    example: str
    least: int = 1
    most: float = 1
    yields: bool = False
