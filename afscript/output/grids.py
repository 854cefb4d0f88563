"""Lays a result out as a table for people. Every format for reading starts from this grid."""

from collections.abc import Sequence
from dataclasses import replace

from afscript.diagnostics import AfscriptError
from afscript.output.numbers import display_text, interval, limits_name, number, with_interval
from afscript.results import Grid, Result, Row, Unit
from afscript.words import number_text, printable

_TREND_HEADINGS = {
    "mean_hb": "Mean, g/L",
    "anemia": "Anemia %",
    "severe": "Severe %",
    "anemia_affected": "Anemia, thousands",
    "severe_affected": "Severe, thousands",
}
_TREND_FACTS = {"waic": "WAIC:", "capillary_offset": "Capillary blood reads lower by, in g/L:"}
METHOD_HEADINGS = {
    "levin_crude_odds": "Levin\ncrude OR",
    "levin_odds": "Levin\nadj. OR",
    "levin_crude_poisson": "Levin\ncrude PR",
    "levin_poisson": "Levin\nPoisson PR",
    "levin_kleinman_norton": "Levin\nK–N PR",
    "levin_zhang_yu": "Levin\nZ–Y PR",
    "average_unadjusted": "Average\nunadj.",
    "average": "Average\nadj.",
}


class _Footnotes:
    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}

    def mark(self, row: Row) -> str:
        return f"[{self.numbers.setdefault(row.note, len(self.numbers) + 1)}]" if row.note else ""

    def lines(self) -> tuple[str, ...]:
        return tuple(f"[{number}] {note[0].upper()}{note[1:].rstrip('.')}." for note, number in self.numbers.items())


def flat_header(grid: Grid) -> tuple[str, ...]:
    return tuple(name.replace("\n", " ") for name in grid.header) if grid.stacked else grid.header


def header_lines(grid: Grid) -> list[tuple[str, ...]]:
    parts = [name.split("\n") if grid.stacked else [name] for name in grid.header]
    depth = max(map(len, parts))
    return list(zip(*([""] * (depth - len(lines)) + lines for lines in parts)))


def method_heading(row: Row) -> str:
    return METHOD_HEADINGS.get(row.method or "", row.method or "").replace("\n", ", ")


def plotted_rows(result: Result) -> list[Row]:
    """The rows that belong on one axis."""
    terms = result.settings.plotted
    rows = [row for row in result.rows if terms is None or row.term in terms]
    if result.kind in ("display", "ess") or all(row.estimate is None for row in rows):
        raise AfscriptError(f"`{result.name}` has nothing to plot", "name a result with estimates: plot NAME")
    if result.kind == "trends":
        last = max(str(row.group["year"]) for row in rows)
        latest = (row for row in rows if str(row.group["year"]) == last)
        return [replace(row, group=dict(zip(("place", "year", "pregnant"), row.group.values()))) for row in latest]
    return [row for row in rows if row.term != "joint"] if is_comparison(result) else rows


def group_keys(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(key for row in rows for key in row.group))


def group_cells(row: Row, keys: list[str]) -> list[str]:
    values = (row.group.get(key, "" if row.group else "all") for key in keys)
    return [number_text(value) if isinstance(value, float) else str(value) for value in values]


def result_grid(result: Result, paper: bool = False, brief: bool = False) -> Grid:
    """With `paper`, the estimate and its interval share a cell. A `brief` table of trends has two years only."""
    if result.kind == "display" and not result.passes:
        return Grid(result.title, ("Value",), ((display_text(result),),), 0)
    if result.kind == "trends":
        return _trends_grid(result, brief)
    if is_comparison(result):
        return _comparison_grid(result, paper)
    rows, keys, footnotes = result.rows, group_keys(result.rows), _Footnotes()
    percent = all(row.unit == "percent" for row in rows)
    heading = result.heading + (" %" if percent else "")
    limits = limits_name(result)
    columns: dict[str, list[str]] = {}
    has_interval = any(row.lower is not None for row in rows)
    if paper:
        columns[f"{heading} ({limits})" if has_interval else heading] = [with_interval(row) for row in rows]
    else:
        columns[heading] = [row.more.get("text") or number(row.estimate, row.unit) for row in rows]
        columns[limits] = [interval(row) for row in rows]
        spread = "SD" if result.convergence else "SE"
        columns[spread] = ["" if row.se is None else number(row.se, row.unit, row.estimate) for row in rows]
    columns["DEFF"] = ["" if row.more.get("deff") is None else f"{row.more['deff']:.2f}" for row in rows]
    columns["R-hat"] = [f"{row.more['rhat']:.2f}" if "rhat" in row.more and not paper else "" for row in rows]
    columns["n"] = ["" if row.n is None else f"{row.n:,}" for row in rows]
    columns["Note"] = [footnotes.mark(row) for row in rows]
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    terms = [row.term + (" (%)" if row.unit == "percent" and not percent else "") for row in rows]
    models = ["Model"] * several_methods(result)
    body = tuple(
        (*[row.method or ""] * len(models), *group_cells(row, keys), term, *cells)
        for row, term, *cells in zip(rows, terms, *columns.values())
    )
    first = "Exposure" if result.kind in ("af", "ratio") else "Term"
    return Grid(result.title, (*models, *keys, first, *columns), body, len(models) + len(keys) + 1, footnotes.lines())


def several_methods(result: Result) -> bool:
    return len({row.method for row in result.rows}) > 1


def is_comparison(result: Result) -> bool:
    return result.kind == "af" and several_methods(result)


def _comparison_grid(result: Result, paper: bool) -> Grid:
    """Exposures by methods. Each interval stands under its estimate, or the table would fit on no page."""
    keys, footnotes = group_keys(result.rows), _Footnotes()
    lines: dict[tuple[str, ...], dict[str | None, Row]] = {}
    for row in result.rows:
        lines.setdefault((*group_cells(row, keys), row.term), {})[row.method] = row
    body = []
    for labels, by_method in lines.items():
        cells = [by_method.get(method) for method in METHOD_HEADINGS]
        shown = [f"{number(row.estimate, row.unit)} {footnotes.mark(row)}".strip() if row else "" for row in cells]
        body.append((*labels, *shown, f"{next(iter(by_method.values())).n:,}"))
        intervals = [interval(row) if row else "" for row in cells]
        if any(intervals):
            body.append((*[""] * len(labels), *(f"({text})" if paper and text else text for text in intervals), ""))
    key = f"AF % with {limits_name(result)}. "
    key += "OR: odds ratio; PR: prevalence ratio; K–N: Kleinman–Norton; Z–Y: Zhang–Yu."
    header = (*(printable(key) for key in keys), "Exposure", *METHOD_HEADINGS.values(), "n")
    return Grid(result.title, header, tuple(body), len(keys) + 1, (key, *footnotes.lines()), stacked=True)


def _in_thousands(row: Row) -> str:
    """Counts of people; other rows stay as they are."""
    if row.unit != "count" or row.estimate is None or row.lower is None or row.upper is None:
        return with_interval(row)
    unit: Unit = "count" if row.estimate >= 100_000 else "tenths"
    return with_interval(
        replace(row, estimate=row.estimate / 1000, lower=row.lower / 1000, upper=row.upper / 1000, unit=unit)
    )


def _trends_grid(result: Result, brief: bool) -> Grid:
    """One line a place and year."""
    lines: dict[tuple[str, ...], dict[str, Row]] = {}
    years = sorted({str(row.group["year"]) for row in result.rows if row.group})
    shown = {years[0], years[-1]} if brief else set(years)
    for row in result.rows:
        if row.group and str(row.group["year"]) in shown:
            lines.setdefault(tuple(map(str, row.group.values())) + ("",) * ("country" in row.group), {})[row.term] = row
    terms = [term for term in _TREND_HEADINGS if any(term in line for line in lines.values())]
    keys = ["Place", "Year", *["Pregnant"] * ("pregnant" in result.rows[0].group)]
    body = tuple(
        (
            *labels[: len(keys)],
            *(_in_thousands(line[term]) if term in line else "" for term in terms),
            f"{line['anemia'].n}",
        )
        for labels, line in lines.items()
    )
    whole = [f"{_TREND_FACTS[row.term]} {with_interval(row)}." for row in result.rows if not row.group]
    notes = [" ".join([f"With {limits_name(result)}.", *whole])]
    notes += [f"Of {len(years)} years, the first and the last are shown; `export` has all."] * (len(shown) < len(years))
    return Grid(result.title, (*keys, *(_TREND_HEADINGS[term] for term in terms), "n"), body, len(keys), tuple(notes))


def footer(result: Result) -> list[str]:
    """What belongs under the table wherever it goes."""
    return [*(f"{name}: {text}." for name, text in result.facts.items()), *result.notes]


def notes_below(result: Result, grid: Grid) -> list[str]:
    """For a document, whose warnings stand under the table too, and whose names need no backticks."""
    lines = (*(f"Warning: {warning}" for warning in result.warnings), *grid.notes, *footer(result))
    return [line.replace("`", "") for line in lines]
