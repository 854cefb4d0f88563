"""Which lines a figure of estimates has, what they are called, and which of them may share an axis."""

from dataclasses import dataclass, replace

from afscript import limits
from afscript.diagnostics import AfscriptError
from afscript.labels import Labels
from afscript.output.captions import TOGETHER
from afscript.output.layouts.common import in_order
from afscript.output.layouts.estimates import is_comparison, method_heading
from afscript.output.numbers import with_interval
from afscript.results import Group, Result, Row

Line = tuple[str, Row | None]  # without a row, a heading

_AXIS_NAMES = {"AF": "Attributable fraction", "OR": "Odds ratio", "HR": "Hazard ratio", "PR": "Prevalence ratio"}
_IN_OWN_UNITS = ("mean", "total", "median", "quantile")


@dataclass(frozen=True)
class Panel:
    """Panels of one `scale` share their axis."""

    title: str
    axis: str
    scale: object
    lines: list[Line]


def has_figure(result: Result) -> bool:
    is_f = result.kind == "test" and all(row.term != "difference" or "df1" in row.more for row in result.rows)
    return not (is_f or result.grid or result.kind in ("display", "ess", "table"))


def rows_to_plot(result: Result) -> list[Row]:
    """Those that belong in its figure. Of trends, that is the last year."""
    terms = result.settings.plotted
    rows = [row for row in in_order(result) if terms is None or row.term in terms]
    if not has_figure(result) or all(row.estimate is None for row in rows):
        raise AfscriptError(
            f"`{result.name}` has nothing to plot",
            "name a result with estimates and intervals, or a column: plot NAME. `export` writes a table",
        )
    if result.kind == "trends":
        last = max(str(row.group["year"]) for row in rows)
        latest = (row for row in rows if str(row.group["year"]) == last)
        return [replace(row, group=dict(zip(("place", "year", "pregnant"), row.group.values()))) for row in latest]
    return [row for row in rows if row.term != "joint"] if is_comparison(result) else rows


def group_name(labels: Labels, group: Group) -> str:
    """A bare number, a yes or a no says nothing without its variable."""
    words = []
    for name, level in group.items():
        text = labels.value(name, level)
        is_bare = text in ("no", "yes") or (not isinstance(level, str) and text == Labels().value(name, level))
        words.append(f"{labels.name(name)}{':' * text.isalpha()} {text}" if is_bare else text)
    return ", ".join(words) or "all"


def figures_of(row: Row) -> str:
    return "reference" if row.more.get("reference") else "not estimated" if row.estimate is None else with_interval(row)


def check_panel_count(number: int) -> None:
    if number > limits.FIGURE_PANELS:
        raise AfscriptError(
            f"this figure would have {number:,} panels, past the limit of {limits.FIGURE_PANELS}",
            'choose some with only=("A", "B")',
        )


def scale_of(result: Result, row: Row) -> tuple[str, str]:
    """The row's unit, and for one that a variable brings, the name of what is measured."""
    if result.kind in _IN_OWN_UNITS:
        return row.unit, row.parts[0][0] if row.parts else row.term
    if row.unit == "number" and result.passes and result.kind in ("regression", "test"):
        source = result.pass_of(row)
        # What a pass's difference is made of is not known here, so each stands alone.
        return row.unit, group_name(
            result.labels, row.group
        ) if result.kind == "test" else source.settings.outcome or source.title
    return row.unit, ""


def panels(result: Result) -> list[Panel]:
    """One for each unit; for each exposure where methods are compared; for each group of a regression."""
    found: dict[tuple[tuple[str, str], str], list[Row]] = {}
    for row in rows_to_plot(result):
        parts = [result.labels.term(row)] * is_comparison(result)
        parts += [group_name(result.labels, row.group)] if row.group and (parts or result.kind == "regression") else []
        found.setdefault((scale_of(result, row), ": ".join(parts)), []).append(row)
    several = len({scale for scale, _ in found}) > 1
    return [
        Panel(
            title or result.labels.name(scale[1]) * several, _axis(result, rows), scale, _lines(result, rows, several)
        )
        for (scale, title), rows in found.items()
    ]


def _axis(result: Result, rows: list[Row]) -> str:
    headings = {result.pass_of(row).heading for row in (rows[0], rows[-1])}
    heading = headings.pop() if len(headings) == 1 else result.heading
    percent = " (percentage points)" if result.kind == "test" else " (%)"
    return (result.settings.axis or _AXIS_NAMES.get(heading, heading)) + percent * (rows[0].unit == "percent")


def _lines(result: Result, rows: list[Row], titled: bool) -> list[Line]:
    if is_comparison(result):
        return [(method_heading(row), row) for row in rows]
    if result.kind == "regression":
        return _model_lines(result, rows)
    if result.kind == "impact":
        return _scenario_lines(result, rows)
    grouped, methods = any(row.group for row in rows), len({row.method for row in rows}) > 1
    headed = len({row.term for row in rows}) > 1 or not (result.settings.axis or titled)
    blocks: dict[str, list[Line]] = {}
    for row in rows:
        term = TOGETHER if result.kind == "af" and row.term == "joint" else result.labels.term(row)
        group = group_name(result.labels, row.group)
        if methods:
            blocks.setdefault(term + f": {group}" * grouped, []).append((method_heading(row), row))
        elif grouped:
            blocks.setdefault(term * headed, []).append((group, row))
        else:
            blocks.setdefault("", []).append(("all" if titled and len(rows) == 1 else term, row))
    return _headed(blocks)


def _headed(blocks: dict[str, list[Line]]) -> list[Line]:
    return [line for head, block in blocks.items() for line in [(head, None)] * bool(head) + block]


def _scenario_lines(result: Result, rows: list[Row]) -> list[Line]:
    """Each `by` group heads its scenarios."""
    blocks: dict[str, list[Line]] = {}
    for row in rows:
        group = {key: level for key, level in row.group.items() if key != "scenario"}
        line = result.labels.value("scenario", row.group["scenario"]), row
        blocks.setdefault(group_name(result.labels, group) if group else "", []).append(line)
    return _headed(blocks)


def _model_lines(result: Result, rows: list[Row]) -> list[Line]:
    """A variable with levels heads them, and its reference comes first."""
    references = result.pass_of(rows[0]).settings.references
    blocks: dict[str, list[Line]] = {}
    for row in rows:
        name, level = row.parts[0] if len(row.parts) == 1 else (row.term, None)
        if level is None:
            blocks[row.term] = [(result.labels.term(row), row)]
            continue
        if name not in blocks:
            blocks[name] = [(result.labels.name(name), None)]
            if name in references and all(one.parts != ((name, references[name]),) for one in rows):
                null = Row(row.group, name, None, float(row.unit == "ratio"), more={"reference": True}, unit=row.unit)
                blocks[name].append((result.labels.value(name, references[name]), null))
        blocks[name].append((result.labels.value(name, level), row))
    # Terms of one line come first, or they would read as levels of the heading above them.
    return [line for block in sorted(blocks.values(), key=lambda block: len(block) > 1) for line in block]
