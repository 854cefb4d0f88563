"""What the planner knows at a point of a script."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from afscript.diagnostics import AfscriptError
from afscript.plan.steps import Study
from afscript.syntax.tree import Expression, Name, Statement
from afscript.words import matches, quoted, suggestion


@dataclass(frozen=True)
class Let:
    value: Expression
    statement: Statement | None = None
    overridden: bool = False


@dataclass(frozen=True)
class Scope:
    """Never changed in place, so a failed statement leaves no trace. `definitions` and `results` map to kinds."""

    constants: Mapping[str, Let] = field(default_factory=dict)
    functions: Mapping[str, Statement] = field(default_factory=dict)
    definitions: Mapping[str, str] = field(default_factory=dict)
    results: Mapping[str, str] = field(default_factory=dict)
    counts: Mapping[str, int] = field(default_factory=dict)  # results without `as`, by kind
    generations: Mapping[str, int] = field(default_factory=dict)  # earlier results of the same name
    scenarios: tuple[str, ...] = ()
    reusable: frozenset[str] = frozenset()  # names of results that an earlier pass of a loop gave
    has_data: bool = False
    study: Study | None = None

    def with_new_data(self) -> "Scope":
        return replace(self, definitions={}, scenarios=(), study=None, has_data=True)

    def with_role(self, role: str) -> list[str]:
        return [name for name, its_role in self.definitions.items() if its_role == role]


def find(name: str, candidates: Iterable[str]) -> str | None:
    """The exact name, or the one that differs only in letter case."""
    found = matches(name, candidates)
    return found[0] if len(found) == 1 else None


def require(name: Name, candidates: Iterable[str], noun: str, remedy: str) -> str:
    known = list(candidates)
    found = find(name.name, known)
    if found is None:
        others = f"there {'is' if len(known) == 1 else 'are'} {quoted(known)}" if known else ""
        raise AfscriptError(f"no {noun} `{name.name}`", suggestion(name.name, known, others), remedy, span=name.span)
    return found
