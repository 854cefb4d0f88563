"""`table`: a paper's Table 1, and with `percent=row` a DHS report's."""

from afscript.output.layouts.common import Lines, Page, blocks, group_keys
from afscript.output.numbers import NOT_AVAILABLE, decimals_for, limits_name, number, p_text, with_interval
from afscript.results import Grid, Group, Level, Result, Row
from afscript.words import listed, printable

_Column = tuple[Level, ...]  # the values of the `by` variables; the total has none


def table_grid(result: Result, page: Page) -> Grid:
    return _Table(result, page).grid()


def _variable(row: Row) -> tuple[str, str | None]:
    return row.parts[0][0] if row.parts else row.term, row.method if row.unit != "percent" else None


def _quartiles(row: Row) -> tuple[float | None, float | None]:
    return row.more.get("q1"), row.more.get("q3")


class _Table:
    def __init__(self, result: Result, page: Page) -> None:
        step = result.settings.step
        assert step
        self.result, self.page, self.labels, self.lines = result, page, result.labels, Lines()
        typed = {name.name.casefold() for name in step.by}
        self.by = [key for key in group_keys(result.rows) if key.casefold() in typed]
        self.across, self.intervals = step.options["percent"] == "row", step.options["cells"] == "interval"
        self.columns = [*dict.fromkeys(filter(None, (self.column(row.group) for row in result.rows))), ()]

    def column(self, group: Group) -> _Column:
        return tuple(group[key] for key in self.by if key in group)

    def grid(self) -> Grid:
        for group, rows in blocks(
            self.result.rows, [key for key in group_keys(self.result.rows) if key not in self.by]
        ):
            if group:
                self.lines.add(self.page.named(group), *self.sizes_in(group), section=True)
            variables: dict[tuple[str, str | None], dict[Level, dict[_Column, Row]]] = {}
            for row in sorted(rows, key=lambda row: bool(self.column(row.group))):  # the total has every level
                level = row.parts[0][1] if row.parts else None
                variables.setdefault(_variable(row), {}).setdefault(level, {})[self.column(row.group)] = row
            for (name, _), levels in variables.items():
                self.variable(name, levels)
        self.explain()
        counts = ("Weighted\nnumber", "Unweighted\nnumber") if self.across else ()
        return self.lines.grid(("Characteristic", *map(self.head, self.columns), *counts, "p"), stacked=True)

    def sizes_in(self, group: Group) -> list[str]:
        """Of one pass of a loop, whose columns' sizes can't stand in the header."""
        own = next((one for its, one in self.result.passes if its == group and not self.across), None)
        sizes = {self.column(of): f"n = {size:,}" for of, size in own.settings.sizes} if own else {}
        return [sizes.get(column, "") for column in self.columns]

    def head(self, column: _Column) -> str:
        names = [printable(self.labels.name(key)) for key in self.by]
        words = [printable(self.labels.value(key, level)) for key, level in zip(self.by, column)]
        # "no" and "2" say nothing without their variable
        words = [
            f"{name}: {word}" if word in ("no", "yes") or word.isdecimal() else word for name, word in zip(names, words)
        ]
        sizes = {self.column(group): size for group, size in self.result.settings.sizes}
        sized = column in sizes and not (self.across or self.result.passes)
        return (", ".join(words) or "Total") + (f"\n(n = {sizes[column]:,})" if sized else "")

    def variable(self, name: str, levels: dict[Level, dict[_Column, Row]]) -> None:
        first = next(iter(levels.values()))
        one = first.get(()) or next(iter(first.values()))
        is_total = self.across and one.term == "total" and not one.parts
        words = "Total" if is_total else self.labels.name(name) + self.form(one)
        totals = (cells[()] for cells in levels.values() if () in cells)
        p = next((p_text(row.more["p"]) for row in totals if row.more.get("p") is not None), "")
        if list(levels) == [None]:
            self.lines.add(words, *self.cells(first), p, section=is_total)
        else:
            self.lines.add(words, *[""] * (len(self.columns) + 2 * self.across), p, section=True)
            for level in self.labels.ordered(name, levels):
                self.lines.add(self.labels.value(name, level), *self.cells(levels[level]), indented=True)
        lacking = [first[column].more.get("missing", 0) if column in first else 0 for column in self.columns]
        if any(lacking) and self.across:
            self.lines.add("Missing", *[""] * (len(self.columns) + 1), f"{lacking[-1]:,}", indented=True)
        elif any(lacking):
            self.lines.add("Missing, n", *(f"{size:,}" for size in lacking), indented=True)

    def form(self, row: Row) -> str:
        """What the cells of its line hold."""
        limits = limits_name(self.result)
        if row.unit == "percent":
            return "" if self.across else f", % ({limits})" if self.intervals else ", n (%)"
        spread = limits if self.intervals else "quartiles" if row.method == "median" else "SD"
        return f", {row.method} ({spread})"

    def cells(self, rows: dict[_Column, Row]) -> list[str]:
        one = next(iter(rows.values()))
        values = [row.estimate for row in rows.values()]
        if one.method == "median":
            values += [x for r in rows.values() for x in ((r.lower, r.upper) if self.intervals else _quartiles(r))]
        like = rows.get((), one).estimate
        decimals = decimals_for([x for x in values if x is not None], like, one.method == "median")
        cells = [
            self.cell(rows[column], decimals if one.unit == "number" else None) if column in rows else NOT_AVAILABLE
            for column in self.columns
        ]
        if not self.across:
            return cells
        total = rows.get(())
        weighted = total and total.more.get("weighted")
        return [*cells, "" if weighted is None else f"{weighted:,.0f}", f"{total.n:,}" if total and total.n else ""]

    def cell(self, row: Row, decimals: int | None) -> str:
        more, text = row.more, number(row.estimate, row.unit, decimals=decimals)
        if row.estimate is None:
            return f"{text} {self.page.mark(row)}".strip()
        text = f"({text})" if more.get("few") and self.across else text
        if self.intervals:
            text = with_interval(row, self.page.gap, decimals)
            whole = self.across and not self.column(row.group)
            text = number(row.estimate, row.unit) if whole else f"{text} {self.page.mark(row)}".strip()
        elif row.unit == "percent":
            text = text if self.across else f"{more['count']:,} ({text})"
        elif row.method == "median":
            text += f"{self.page.gap}({', '.join(number(end, row.unit, decimals=decimals) for end in _quartiles(row))})"
        else:
            text += f" ({number(more.get('sd'), row.unit, decimals=decimals)})"
        return f"[{text}]" if more.get("few") and (self.intervals or not self.across) else text

    def explain(self) -> None:
        rows, below = self.result.rows, self.page.keys_below
        weighted = self.result.settings.weighted
        if self.across:
            groups = listed(map(self.labels.name, self.by))
            limits = f" ({limits_name(self.result)})" * self.intervals
            below.append(f"{'Weighted p' if weighted else 'P'}er cent distribution{limits} of each row by {groups}.")
        elif weighted:
            below.append("Counts (n) are unweighted; all other figures are weighted.")
        if any(row.more.get("few") for row in rows):
            marks = "parentheses" if self.across and not self.intervals else "square brackets"
            below.append(f"Figures in {marks} rest on 25–49 unweighted cases.")
        tested = {row.unit == "percent" for row in rows if row.more.get("p") is not None}
        tests = ["Rao–Scott F test for categories"] * (True in tested)
        tests += ["adjusted Wald F test for means"] * (False in tested)
        below += [f"p: {'; '.join(tests)}."] * bool(tests)
