"""What a run gives: results, listings and messages."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from afscript.diagnostics import Diagnostic
from afscript.labels import Labels
from afscript.plan.steps import Estimate, Scenario, Step

if TYPE_CHECKING:
    from afscript.core.common import Floats
    from afscript.core.uncertainty import Uncertainty

Unit = Literal["percent", "ratio", "number", "tenths", "count"]
Level = str | float | int | None
Group = Mapping[str, Level]


@dataclass(frozen=True)
class Row:
    """One estimate. `more` holds the fields of its kind alone, such as `deff`; `unit` says how to print it.

    `parts` are the variables that the term is made of, each with its level or None, where it is no plain name.
    `uncertainty` is what tests and expressions need of its sampling error.
    """

    group: Group
    term: str
    method: str | None
    estimate: float | None
    se: float | None = None
    lower: float | None = None
    upper: float | None = None
    n: int | None = None
    df: float | None = None
    note: str | None = None
    more: Mapping[str, Any] = field(default_factory=dict)
    unit: Unit = "number"
    parts: tuple[tuple[str, Level], ...] = ()
    uncertainty: "Uncertainty | None" = field(default=None, compare=False, repr=False)

    def as_dict(self) -> dict[str, Any]:
        names = ("term", "method", "estimate", "se", "lower", "upper", "n", "df", "note")
        return {"group": dict(self.group), **{name: getattr(self, name) for name in names}, **self.more}


@dataclass(frozen=True)
class Study:
    """For a forest plot: one study, named by its row's term, and its share of the weight."""

    row: Row
    weight: float


@dataclass(frozen=True)
class Curves:
    """The malaria model's risk by ages × parasite prevalences. The women's has no ages, but a mean and two limits."""

    parasites: "Floats"
    values: "Floats"
    ages: "Floats | None" = None
    bands: tuple[float, ...] = ()


@dataclass(frozen=True)
class Provenance:
    """What ran for one result: the files that gave its rows, those joined and their keys, and the steps behind it."""

    files: tuple[str, ...] = ()
    joins: tuple[tuple[str, str], ...] = ()
    steps: tuple[Step, ...] = ()


@dataclass(frozen=True)
class FittedTerm:
    """A term of a model: an `exposure`, or its form. `absent` are the groups whose model had to go without it."""

    name: str
    form: str
    absent: tuple[str, ...] = ()


@dataclass(frozen=True)
class Settings:
    """What a figure and the methods paragraph need beyond the rows.

    `plotted` are the terms that belong on one axis, which `axis` names. `sentence` is a kind's own description: a
    template that cites, and particulars that hold users' text. `design` is None for a kind that takes none.
    """

    step: Estimate | None = None
    plotted: tuple[str, ...] | None = None
    axis: str = ""
    outcome: str = ""
    sentence: tuple[str, str] | None = None
    design: str | None = None
    weighted: bool = False
    variance: str = ""
    terms: tuple[FittedTerm, ...] | None = None
    provenance: Provenance = Provenance()
    arrows: tuple[tuple[str, str], ...] = ()  # of the causal graph that the estimate went along
    scenarios: tuple[Scenario, ...] = ()
    imputed: tuple[str, ...] = ()  # the variables of the imputation models
    sizes: tuple[tuple[Group, int], ...] = ()  # of a table's columns
    references: Mapping[str, Level] = field(default_factory=dict)  # the level that a regression compares others with
    codes: Mapping[str, Mapping[float | str, Level]] = field(
        default_factory=dict
    )  # of the labels of each `by` variable


@dataclass(frozen=True)
class Result:
    """The outcome of one `estimate` or `display`.

    `warnings` stand above the table; `facts` (the design, the terms) and `notes` below it. `flow` leads from the
    rows read to those analysed. Only figures read `curves` (malaria), `studies` (pooled) and `sources` (trends).
    """

    name: str
    kind: str
    line: int
    statement: str
    title: str
    rows: tuple[Row, ...]
    heading: str = "Estimate"
    level: float | None = None
    warnings: tuple[str, ...] = ()
    facts: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    flow: tuple[tuple[str, int], ...] = ()
    settings: Settings = Settings()
    labels: Labels = Labels()
    curves: Curves | None = None
    studies: tuple[Study, ...] = ()
    sources: tuple[Row, ...] = ()
    convergence: Mapping[str, Any] | None = None  # of a Bayesian fit
    figure_title: str = ""  # from `title=`; labels do not touch it
    grid: "Grid | None" = None  # of `tabulate` and its kin, which lay themselves out
    passes: "tuple[tuple[Group, Result], ...]" = ()  # of the loops that it was merged from

    def pass_of(self, row: Row) -> "Result":
        """The result as the pass that gave this row made it."""
        return next((one for group, one in self.passes if group.items() <= row.group.items()), self)

    def as_dict(self) -> dict[str, Any]:
        """The JSON form."""
        return {
            "name": self.name,
            "kind": self.kind,
            "line": self.line,
            "statement": self.statement,
            "notes": [*self.warnings, *self.notes],
            "rows": [row.as_dict() for row in self.rows],
            "title": self.title,
            "level": self.level,
            "facts": dict(self.facts),
            "flow": [{"step": step, "rows": rows} for step, rows in self.flow],
            **({"convergence": dict(self.convergence)} if self.convergence else {}),
        }

    @property
    def table(self) -> Any:
        """A pandas DataFrame with the fields of the JSON rows, and a column for each `by` variable."""
        import pandas as pd

        frame = pd.DataFrame([row.as_dict() for row in self.rows])
        frame = frame.astype(dict.fromkeys(("estimate", "se", "lower", "upper"), float))
        groups = pd.DataFrame(list(frame["group"]), index=frame.index)
        return (
            frame.join(groups.rename(columns=lambda key: f"group_{key}" if key in frame else key))
            if groups.size
            else frame
        )


@dataclass(frozen=True)
class Grid:
    """A table as people read it. Its first `labels` columns are words, the rest numbers.

    If it is `stacked`, a line end in the header starts a new line of it. `records` marks one that shows single people,
    which a report leaves out. `sections` are the rows that head a block, and `indented` those within one. A line end
    in a cell of numbers is the one place where a document may break it.
    """

    title: str
    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    labels: int = 1
    notes: tuple[str, ...] = ()
    stacked: bool = False
    records: bool = False
    sections: frozenset[int] = frozenset()
    indented: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Message:
    """What a step did. A `block` is laid out already, over several lines."""

    text: str
    block: bool = False


Event = Result | Grid | Message | Diagnostic


class Watcher:
    """Sees a run as it goes. This one shows nothing."""

    def show(self, event: Event) -> None:
        pass

    def progress(self, task: str, done: int, total: int) -> None:
        pass
