"""The table of `estimate trends`."""

from dataclasses import replace

from afscript.output.numbers import limits_name, with_interval
from afscript.results import Grid, Result, Row, Unit

_TREND_HEADINGS = {
    "mean_hb": "Mean, g/L",
    "anemia": "Anemia %",
    "severe": "Severe %",
    "anemia_affected": "Anemia, thousands",
    "severe_affected": "Severe, thousands",
}
_TREND_FACTS = {"waic": "WAIC:", "capillary_offset": "Capillary blood reads lower by, in g/L:"}


def _in_thousands(row: Row) -> str:
    """Counts of people; other rows stay as they are."""
    if row.unit != "count" or row.estimate is None or row.lower is None or row.upper is None:
        return with_interval(row)
    unit: Unit = "count" if row.estimate >= 100_000 else "tenths"
    return with_interval(
        replace(row, estimate=row.estimate / 1000, lower=row.lower / 1000, upper=row.upper / 1000, unit=unit)
    )


def trends_grid(result: Result, brief: bool) -> Grid:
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
