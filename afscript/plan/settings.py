"""A step's options, and the files that it names."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, overload

from afscript.diagnostics import Span
from afscript.syntax.tree import Expression, Name, Node


@dataclass(frozen=True)
class File(Node):
    """`fallback` is the same name from the working folder, for a path that `--set` gave."""

    path: Path
    fallback: Path | None = None

    def existing(self) -> Path:
        return self.fallback if self.fallback and not self.path.exists() and self.fallback.exists() else self.path


@dataclass(frozen=True)
class Setting(Node):
    name: str
    value: Any
    given: bool


@dataclass(frozen=True)
class Options:
    """A statement's options, checked and with their defaults. One without a value reads as None."""

    settings: tuple[Setting, ...] = ()

    @overload
    def __getitem__(self, name: Literal["level"]) -> float: ...
    @overload
    def __getitem__(self, name: Literal["draws", "seed", "groups", "rows"]) -> int: ...
    @overload
    def __getitem__(self, name: Literal["method", "ratio", "model", "group"]) -> str: ...
    @overload
    def __getitem__(self, name: Literal["variance", "reweight", "reference", "capillary"]) -> str | None: ...
    @overload
    def __getitem__(self, name: Literal["attenuate", "rho", "scale"]) -> float | None: ...
    @overload
    def __getitem__(self, name: Literal["cutoffs"]) -> tuple[float, ...] | None: ...
    @overload
    def __getitem__(self, name: Literal["parasites", "age", "prevalence", "deaths"]) -> Expression: ...
    @overload
    def __getitem__(self, name: Literal["female", "weight", "lower", "upper", "se"]) -> Expression | None: ...
    @overload
    def __getitem__(self, name: Literal["round", "label", "fpc"]) -> Name | None: ...
    @overload
    def __getitem__(self, name: Literal["village"]) -> tuple[Name, ...]: ...
    @overload
    def __getitem__(self, name: Literal["cluster", "strata"]) -> tuple[Expression, ...] | None: ...
    @overload
    def __getitem__(self, name: Literal["individuals", "save", "load"]) -> File | None: ...
    @overload
    def __getitem__(self, name: str) -> Any: ...
    def __getitem__(self, name: str) -> Any:
        return next((setting.value for setting in self.settings if setting.name == name), None)

    def with_default(self, name: str, value: object) -> "Options":
        return Options(tuple(replace(x, value=value) if x.name == name and not x.given else x for x in self.settings))

    def given(self, name: str) -> Span | None:
        """Where the script sets the option, if it does."""
        return next((setting.span for setting in self.settings if setting.name == name and setting.given), None)
