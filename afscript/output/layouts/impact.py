"""`estimate impact` on paper: a line for each scenario, and its terms across the page."""

from afscript.output.layouts.common import Page, blocks, filled, group_keys
from afscript.output.layouts.estimates import IMPACT_HEADINGS, estimates_grid, fmi
from afscript.output.numbers import limits_name, with_interval
from afscript.results import Grid, Result


def impact_grid(result: Result, page: Page) -> Grid:
    keys = group_keys(result.rows)
    if not page.paper or "scenario" not in keys:
        return estimates_grid(result, page)
    lines = [{row.term: row for row in rows} for _, rows in blocks(result.rows, keys)]
    columns = {}
    for term, heading in IMPACT_HEADINGS.items():
        rows = [line.get(term) for line in lines]
        unit = "% " * (term != "cases")
        columns[f"{heading}\n{unit}({limits_name(result)})"] = [with_interval(r, page.gap) if r else "" for r in rows]
    columns["FMI"] = [fmi(line["fraction"]) for line in lines]
    if any(columns["FMI"]):
        page.keys_below.append("FMI: fraction of missing information, for the share of cases prevented.")
    columns["n"] = [f"{line['fraction'].n or 0:,}" for line in lines]
    columns["Note"] = ["".join(dict.fromkeys(map(page.mark, line.values()))) for line in lines]
    columns = filled(columns)
    names = ["Scenario" if name == "scenario" else name for name in map(page.labels.name, keys)]
    body = tuple((*page.group(line["fraction"], keys), *cells) for line, *cells in zip(lines, *columns.values()))
    return Grid("", (*names, *columns), body, len(keys), stacked=True)
