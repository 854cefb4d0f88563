"""A regression's table: each variable with its levels, the reference among them."""

from itertools import groupby

from afscript.output.layouts.common import Lines, Page, blocks, group_keys
from afscript.output.layouts.estimates import figures
from afscript.output.numbers import p_text
from afscript.results import Grid, Level, Result, Row


def regression_grid(result: Result, page: Page) -> Grid:
    labels, lines, columns = result.labels, Lines(), figures(result, result.heading, page)
    cells = {id(row): shown for row, *shown in zip(result.rows, *columns.values())}
    blank = [""] * len(columns)
    splines = {term.name for term in result.settings.terms or () if "spline" in term.form}

    def line(words: str, row: Row, indented: bool) -> None:
        lines.add(words, *cells[id(row)], p_text(row.more.get("p")), "", page.mark(row), indented=indented)

    def level(name: str, at: Level) -> str:
        return f"at {at:.4g}" if name in splines and isinstance(at, float | int) else labels.value(name, at)

    for group, rows in blocks(result.rows, group_keys(result.rows)):
        size = next((f"n = {row.n:,}" for row in rows if row.n is not None), "")
        if group:
            lines.add(page.named(group) + f" ({size})" * (bool(size) and not page.wide), section=True)
        for names, run in groupby(rows, lambda row: [name for name, _ in row.parts] or [row.term]):
            term, words = list(run), " × ".join(map(labels.name, names))
            if all(at is None for row in term for _, at in row.parts):
                for row in term:
                    line(words if len(term) == 1 else row.term, row, False)
                continue
            lines.add(words, *blank, "", p_text(term[0].more.get("p_term")), section=True)
            references = _references(result, term[0])
            levels: dict[tuple[Level, ...], Row | None] = {tuple(at for _, at in row.parts): row for row in term}
            if len(names) == 1 and names[0] in references:
                levels = {(references[names[0]],): None, **levels}
                levels = {(at,): levels[at,] for at in labels.ordered(names[0], (one[0] for one in levels))}
            for ats, found in levels.items():
                text = " × ".join(level(name, at) for name, at in zip(names, ats) if at is not None)
                if found:
                    line(text, found, True)
                else:
                    lines.add(text, f"{1 if term[0].unit == 'ratio' else 0} (reference)", indented=True)
        if page.wide:
            lines.add("n", size.removeprefix("n = "))
    if page.paper:
        overall = any(row.more.get("p_term") is not None for row in result.rows)
        page.keys_below.append(
            "p: Wald t test of each coefficient." + " Overall p: adjusted Wald F test of all levels together." * overall
        )
    return lines.grid(("Variable" if page.paper else "Term", *columns, "p", "Overall p", "Note"))


def _references(result: Result, row: Row) -> dict[str, Level]:
    """Those of the row's own pass, in a loop. A level that has a row in this group is not the group's reference."""
    own = result.pass_of(row)
    fitted = {other.parts for other in result.rows if other.group == row.group}
    return {name: at for name, at in own.settings.references.items() if ((name, at),) not in fitted}
