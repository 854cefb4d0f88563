"""A line for each estimate; the methods side by side; tests."""

from afscript.output.captions import TOGETHER
from afscript.output.layouts.common import Page, filled, group_keys
from afscript.output.numbers import interval, limits_name, number, p_text, with_interval
from afscript.results import Grid, Result, Row
from afscript.words import printable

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
IMPACT_HEADINGS = {
    "fraction": "Cases prevented",
    "prevalence": "Prevalence left",
    "risk": "Risk left",
    "cases": "Number prevented",
}


def method_heading(row: Row) -> str:
    return METHOD_HEADINGS.get(row.method or "", row.method or "").replace("\n", ", ")


def fmi(row: Row) -> str:
    return "" if row.more.get("fmi") is None else f"{row.more['fmi']:.2f}"


def _df(value: float) -> str:
    """Imputation gives degrees of freedom that are not whole."""
    return f"{value:,.{int(value < 10)}f}".removesuffix(".0")


def several_methods(result: Result) -> bool:
    return len({row.method for row in result.rows}) > 1


def is_comparison(result: Result) -> bool:
    return result.kind == "af" and several_methods(result)


def figures(result: Result, heading: str, page: Page) -> dict[str, list[str]]:
    """The columns of the estimates and their intervals."""
    rows, limits = result.rows, limits_name(result)
    lost = filled({"FMI": [fmi(row) for row in rows]})
    if page.paper or page.wide:
        has_interval = any(row.lower is not None for row in rows)
        cells = [row.more.get("text") or with_interval(row, page.gap if page.wide else " ") for row in rows]
        return {f"{heading} ({limits})" if has_interval else heading: cells, **lost}
    return {
        heading: [row.more.get("text") or number(row.estimate, row.unit) for row in rows],
        limits: [interval(row) for row in rows],
        "SD" if result.convergence else "SE": [
            "" if row.se is None else number(row.se, row.unit, row.estimate) for row in rows
        ],
        **lost,
    }


def estimates_grid(result: Result, page: Page) -> Grid:
    rows = result.rows
    percent = all(row.unit == "percent" for row in rows)
    columns = figures(result, result.heading + (" %" if percent else ""), page)
    if not page.wide:
        columns["DEFF"] = ["" if row.more.get("deff") is None else f"{row.more['deff']:.2f}" for row in rows]
    columns["R-hat"] = [f"{row.more['rhat']:.2f}" if "rhat" in row.more and not page.paper else "" for row in rows]
    columns["n"] = ["" if row.n is None else f"{row.n:,}" for row in rows]
    terms = [_term(result, row, page) + (" (%)" if row.unit == "percent" and not percent else "") for row in rows]
    first = "Exposure" if result.kind in ("af", "ratio") else "Term"
    words = {"Model": [row.method or "" for row in rows]} if several_methods(result) else {}
    return _grid(result, words, (first, terms), columns, page)


def _term(result: Result, row: Row, page: Page) -> str:
    if result.kind == "impact":
        return IMPACT_HEADINGS[row.term] if page.paper else row.term
    joint = page.paper and result.kind == "af" and row.term == "joint"
    return TOGETHER if joint else result.labels.term(row)


def _grid(
    result: Result, words: dict[str, list[str]], terms: tuple[str, list[str]], columns: dict[str, list[str]], page: Page
) -> Grid:
    keys = group_keys(result.rows)
    columns = filled({**columns, "Note": [page.mark(row) for row in result.rows]})
    body = tuple(
        (*cells[: len(words)], *page.group(row, keys), *cells[len(words) :])
        for row, *cells in zip(result.rows, *words.values(), terms[1], *columns.values())
    )
    header = (*words, *map(result.labels.name, keys), terms[0], *columns)
    return Grid("", header, body, len(words) + len(keys) + 1)


def tests_grid(result: Result, page: Page) -> Grid:
    rows = result.rows
    if any("df1" in row.more for row in rows) or any(row.term != "difference" for row in rows):
        columns = {
            "F": [number(row.estimate, "ratio") for row in rows],
            "df": [f"{r.more['df1']}, {_df(r.more['df2'])}" if r.more.get("p") is not None else "" for r in rows],
        }
        terms = [TOGETHER if page.paper and r.term == "joint" else page.labels.term(r) for r in rows]
        key = "F: test statistic; df: its degrees of freedom."
    else:
        points = all(row.unit == "percent" for row in rows)
        columns = figures(result, "Percentage points" if points else "Estimate", page)
        columns["df"] = ["" if row.df is None else _df(row.df) for row in rows]
        terms = ["Difference" if page.paper else row.term for row in rows]
        key = "The first minus the second, with a two-sided Wald test."
    columns["p"] = [p_text(row.more.get("p")) for row in rows]
    page.keys_below += [key] * (page.paper and any(columns["p"]))
    return _grid(result, {}, ("Term", terms), columns, page)


def comparison_grid(result: Result, page: Page) -> Grid:
    """Exposures by methods. Each interval stands under its estimate, or the table would fit on no page."""
    keys = group_keys(result.rows)
    lines: dict[tuple[object, ...], dict[str | None, Row]] = {}
    for row in result.rows:
        lines.setdefault((*row.group.items(), row.term), {})[row.method] = row
    body = []
    for by_method in lines.values():
        first, cells = next(iter(by_method.values())), [by_method.get(method) for method in METHOD_HEADINGS]
        labels = (*page.group(first, keys), _term(result, first, page))
        shown = [f"{number(row.estimate, row.unit)} {page.mark(row)}".strip() if row else "" for row in cells]
        intervals = [interval(row) if row else "" for row in cells]
        if page.paper:
            shown = [f"{cell}\n({limits})" if limits else cell for cell, limits in zip(shown, intervals)]
        body.append((*labels, *shown, f"{first.n:,}"))
        if any(intervals) and not page.paper:
            body.append((*[""] * len(labels), *intervals, ""))
    page.keys_below.append(
        f"AF % with {limits_name(result)}. OR: odds ratio; PR: prevalence ratio; K–N: Kleinman–Norton; Z–Y: Zhang–Yu."
    )
    header = (*(printable(result.labels.name(key)) for key in keys), "Exposure", *METHOD_HEADINGS.values(), "n")
    return Grid("", header, tuple(body), len(keys) + 1, stacked=True)
