"""The syntax tree. Two nodes are equal when they say the same, wherever they stand."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields, is_dataclass, replace
from typing import Any

from afscript.diagnostics import Span


@dataclass(frozen=True)
class Node:
    span: Span = field(compare=False, repr=False)


@dataclass(frozen=True)
class Expression(Node):
    pass


@dataclass(frozen=True)
class Number(Expression):
    value: float


@dataclass(frozen=True)
class Text(Expression):
    value: str


@dataclass(frozen=True)
class Missing(Expression):
    pass


@dataclass(frozen=True)
class Name(Expression):
    name: str


@dataclass(frozen=True)
class Member(Expression):
    """`main.iron`, `shares["L"].iron` with its `groups`, `i.ses` or `c.age`."""

    owner: str
    member: Name
    groups: tuple[Expression, ...] = ()


@dataclass(frozen=True)
class Operation(Expression):
    """An operator, in its plain spelling, with one or two operands."""

    operator: str
    operands: tuple[Expression, ...]


@dataclass(frozen=True)
class Call(Expression):
    function: str
    arguments: tuple[Expression, ...]


@dataclass(frozen=True)
class Items(Expression):
    items: tuple[Expression, ...]


@dataclass(frozen=True)
class Range(Expression):
    low: Expression
    high: Expression


@dataclass(frozen=True)
class Interaction(Expression):
    factors: tuple[Expression, ...]


@dataclass(frozen=True)
class Pair(Node):
    """`1="urban"`, a scenario's `x = 0`, or a key `a=b` where `a` needs backticks."""

    left: Expression
    right: Expression


@dataclass(frozen=True)
class Option(Node):
    name: str
    value: Expression


@dataclass(frozen=True)
class Clause(Node):
    """A reserved word and what follows it: `by region`, `if age > 5`."""

    word: str
    items: tuple[Expression, ...]


@dataclass(frozen=True)
class Statement(Node):
    keyword: str
    names: tuple[Name, ...] = ()
    files: tuple[Text, ...] = ()
    value: Expression | None = None
    clauses: tuple[Clause, ...] = ()
    options: tuple[Option, ...] = ()
    pairs: tuple[Pair, ...] = ()
    help: str = field(default="", compare=False)
    body: "tuple[Statement, ...]" = ()

    def clause(self, word: str) -> Clause | None:
        return next((clause for clause in self.clauses if clause.word == word), None)

    def items(self, word: str) -> tuple[Expression, ...]:
        clause = self.clause(word)
        return clause.items if clause else ()

    def named(self, word: str) -> tuple[Name, ...]:
        return tuple(item for item in self.items(word) if isinstance(item, Name))


def children(value: object) -> Iterator[object]:
    """The parts of a node or of a tuple of nodes."""
    if isinstance(value, tuple):
        yield from value
    elif is_dataclass(value):
        yield from (getattr(value, part.name) for part in fields(value) if part.compare)


def walk(root: object) -> Iterator[Node]:
    """Every node under `root`, in the order of the text."""
    waiting = [root]
    while waiting:
        value = waiting.pop()
        if isinstance(value, Node):
            yield value
        waiting.extend(reversed(list(children(value))))


def rewritten(root: Any, change: Callable[[Node], Node | None]) -> Any:
    """A copy in which each node that `change` gives another for has made way for it."""
    if isinstance(root, tuple):
        return tuple(rewritten(part, change) for part in root)
    if not isinstance(root, Node):
        return root
    parts = (part.name for part in fields(root) if part.compare)
    return change(root) or replace(root, **{name: rewritten(getattr(root, name), change) for name in parts})
