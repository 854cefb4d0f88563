"""The kinds of expression that planning adds to those of the syntax tree."""

from dataclasses import dataclass

from afscript.syntax.tree import Expression

ORDERINGS = ("<", "<=", ">", ">=")


@dataclass(frozen=True)
class Constant(Expression):
    """A `let`, as it was typed; `exact` if in the same letter case. A column of that name may rival it."""

    name: str
    value: Expression
    exact: bool


@dataclass(frozen=True)
class Parameter(Expression):
    position: int


@dataclass(frozen=True)
class Apply(Expression):
    """A function written in the language; `body` reads the arguments as `Parameter`s."""

    function: str
    arguments: tuple[Expression, ...]
    body: Expression


@dataclass(frozen=True)
class Earlier(Expression):
    """An estimate of an earlier result. `generation` counts the results that had its name before it.

    `groups` pick one of its groups, and `field` the number that is wanted.
    """

    result: str
    term: str
    generation: int
    groups: tuple[str | float, ...] = ()
    field: str = "estimate"
