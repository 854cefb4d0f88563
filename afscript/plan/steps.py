"""What a plan is made of. In its expressions, a `Name` is always a column or a definition."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal

from afscript.diagnostics import Span
from afscript.plan.nodes import Apply as Apply
from afscript.plan.nodes import Constant as Constant
from afscript.plan.nodes import Earlier as Earlier
from afscript.plan.nodes import Parameter as Parameter
from afscript.plan.settings import File as File
from afscript.plan.settings import Options as Options
from afscript.plan.settings import Setting as Setting
from afscript.syntax.tree import Expression, Name, Node
from afscript.words import one_line

FRACTION_KINDS = ("af", "impact")
MODEL_KINDS = (*FRACTION_KINDS, "ratio", "regression")  # the estimates that fit a model of an outcome


@dataclass(frozen=True)
class Step(Node):
    @property
    def text(self) -> str:
        """The statement on one line."""
        return one_line(re.sub(r"\s///.*\n", " ", self.span.text))


@dataclass(frozen=True)
class Use(Step):
    file: File | None  # None is the demo
    options: Options = Options()


@dataclass(frozen=True)
class Join(Step):
    """`theirs` are the names of the `keys` in the files. They are no variables of the data in use."""

    files: tuple[File, ...]
    keys: tuple[Name, ...]
    theirs: tuple[Name, ...]
    options: Options


@dataclass(frozen=True)
class Append(Step):
    files: tuple[File, ...]
    options: Options


@dataclass(frozen=True)
class Assign(Step):
    """`generate` if `new`, else `replace`."""

    target: Name
    new: bool
    value: Expression
    condition: Expression | None
    within: tuple[Name, ...] = ()


@dataclass(frozen=True)
class Rename(Step):
    old: Name
    new: Name


@dataclass(frozen=True)
class Select(Step):
    """`keep if`, `drop if`, or without a condition `keep all`."""

    keep: bool
    condition: Expression | None


@dataclass(frozen=True)
class Survey(Step):
    options: Options


@dataclass(frozen=True)
class Study(Step):
    """`kind` is `survey`, `case_control` or `cohort`. In an estimate, `outcome` says who the cases are.

    `others` are the outcomes that are defined besides it.
    """

    kind: str
    prevalence: float | None = None
    sets: tuple[Name, ...] = ()
    time: Name | None = None
    outcome: Name | None = None
    others: tuple[str, ...] = ()

    @property
    def relative(self) -> bool:
        """Whether it shows no risk."""
        return self.kind == "case_control" and self.prevalence is None


@dataclass(frozen=True)
class Calibrate(Step):
    total: Expression
    within: tuple[Name, ...]


@dataclass(frozen=True)
class Pass:
    value: str | float | int
    steps: tuple[Step, ...]


@dataclass(frozen=True)
class Loop(Step):
    """`foreach` or `pool`, unrolled. `merged` are the results that every pass makes, which become one."""

    keyword: str
    variable: str
    passes: tuple[Pass, ...]
    merged: tuple[str, ...]


@dataclass(frozen=True)
class Adjuster(Node):
    """`shift` (altitude, smoking) is a function's body over parameter 0; `reference` (crp, agp) is a log."""

    name: str
    values: Expression
    shift: Expression | None = None
    reference: Expression | None = None
    standard: str = ""

    @property
    def standard_name(self) -> str:
        """For readers: `who2011` is WHO 2011."""
        return re.sub(r"^who(?=\d+$)", "WHO ", self.standard)


@dataclass(frozen=True)
class Adjustment(Node):
    values: Expression
    adjusters: tuple[Adjuster, ...]
    within: tuple[Name, ...]
    makes: str | None


@dataclass(frozen=True)
class Define(Step):
    """With an adjustment, `value` compares `Parameter` 0, the adjusted values, with the cut-off.

    `mirrored` is the same with the sides changed, where only the data can tell which one is the measurement.
    """

    role: Literal["outcome", "exposure"]
    name: str
    value: Expression
    adjustment: Adjustment | None = None
    categorical: bool = False
    base: Expression | None = None
    mirrored: "Define | None" = None


@dataclass(frozen=True)
class Adjust(Step):
    """`in_passing` marks the part of a definition that makes `VAR_adj`."""

    adjustment: Adjustment
    in_passing: bool = False


@dataclass(frozen=True)
class Index(Step):
    name: Name
    score: Name
    assets: tuple[Name, ...]
    within: tuple[Name, ...]
    groups: int


@dataclass(frozen=True)
class Scenario(Step):
    name: str
    changes: tuple[tuple[Name, Expression], ...]
    condition: Expression | None


@dataclass(frozen=True)
class Assume(Step):
    """Each arrow goes from a cause to its effect."""

    arrows: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Declare(Step):
    """A `let` or a `function`. The planner has used it already; it stays for `explain`."""

    keyword: str
    name: str
    meaning: str = field(compare=False)


@dataclass(frozen=True)
class Factor:
    variable: Name
    form: Literal["auto", "categorical", "linear", "spline", "median"] = "auto"
    df: int = 0


@dataclass(frozen=True)
class Estimate(Step):
    """Each of `terms` is one factor, or the factors of an interaction.

    `altitude_shift` is that function's body, for individual records that an estimate adjusts itself.
    """

    kind: str
    name: str
    of: tuple[Name, ...]
    exposures: tuple[str, ...]
    terms: tuple[tuple[Factor, ...], ...]
    crude: bool
    by: tuple[Name, ...]
    condition: Expression | None
    options: Options
    altitude_shift: Expression | None = None
    subjects: tuple[Factor, ...] = ()  # `of`, with the form that each name was given
    study: Study | None = None


@dataclass(frozen=True)
class Display(Step):
    name: str
    value: Expression
    options: Options


@dataclass(frozen=True)
class Test(Step):
    """Of the difference `value`, or else of the groups of the result `across`, whose term is empty."""

    name: str
    value: Expression | None
    across: Earlier | None
    options: Options


@dataclass(frozen=True)
class Label(Step):
    """`values` pairs a code, or a value's present text, with its words."""

    name: str
    title: str | None
    values: tuple[tuple[float | str, str], ...]
    place: Span = field(compare=False)


@dataclass(frozen=True)
class Results(Step):
    name: str | None


@dataclass(frozen=True)
class Assert(Step):
    condition: Expression
    warning: str | None = None


@dataclass(frozen=True)
class Look(Step):
    """`describe`, `summarize`, `tabulate`, `list` or `count`; without names, of every variable.

    With an `alias`, what it shows is a result too.
    """

    keyword: str
    names: tuple[Name, ...]
    condition: Expression | None
    options: Options
    by: tuple[Name, ...] = ()
    alias: str | None = None


@dataclass(frozen=True)
class Help(Step):
    page: str = field(compare=False)


@dataclass(frozen=True)
class Write(Step):
    """`export`, `save`, `plot`, `report` or `history`. A plot without a file goes to the terminal."""

    keyword: str
    results: tuple[str, ...]
    file: File | None
    options: Options
    named: bool = True  # else the result is the last one


@dataclass(frozen=True)
class Distribution(Step):
    """`plot` of a column."""

    variable: Name
    by: tuple[Name, ...]
    condition: Expression | None
    file: File | None
    options: Options


def flattened(steps: Iterable[Step]) -> Iterator[Step]:
    """The steps as they run. A loop comes after those of its passes."""
    for step in steps:
        if isinstance(step, Loop):
            yield from flattened(inner for one in step.passes for inner in one.steps)
        yield step
