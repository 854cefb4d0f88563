"""`table`: a paper's Table 1, and the tables of a DHS report."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from afscript import limits
from afscript.core import inference, means
from afscript.core.common import EstimationError, Floats, Integers, factorize
from afscript.core.inference import Estimate
from afscript.core.testing import FTest, rao_scott
from afscript.core.uncertainty import joint
from afscript.diagnostics import AfscriptError
from afscript.estimates.analysis import Part, SurveyAnalysis
from afscript.estimates.descriptive import has_levels, levels_in
from afscript.estimates.terms import measurements
from afscript.estimates.values import equality
from afscript.plan import steps as s
from afscript.results import Level, Result, Row, Settings
from afscript.words import listed
from afscript.workspace.state import Context

WITHHELD, BRACKETED = 25, 50  # people, as in DHS reports
_MOST_CELLS_TESTED = 400
_TESTS = {None: "Rao and Scott's F {rao_scott}", "mean": "an adjusted Wald test {wald}"}


class _Cells:
    """One variable's rows, each with its `group` and its `level` or `value`.

    Where a cluster's rows are only ever reweighted together, those of one cell are merged into one row. That changes
    no estimate and no variance, and a table of a million rows costs little more than counting them.
    """

    def __init__(
        self, analysis: SurveyAnalysis, rows: Integers, group: Integers, level: Integers, value: Floats | None
    ) -> None:
        self.analysis, design = analysis, analysis.design
        self.design, self.rows, self.group, self.level, self.value = design, rows, group, level, value
        self.merged = not (
            design.replicates or design.calibrations or analysis.step.options["reweight"] or analysis.context.repeat
        )
        if self.merged:
            levels, groups, weight = int(level.max(initial=0)) + 1, len(analysis.groups), design.weight[rows]
            keys, cell = factorize((design.cluster[rows] * groups + group) * levels + level)
            totals = np.bincount(cell, weight, len(keys)).astype(float)
            self.value = None if value is None else np.bincount(cell, weight * value, len(keys)) / totals
            self.design = replace(design, weight=totals, cluster=keys // (groups * levels))
            self.rows, self.group, self.level = np.arange(len(keys)), keys // levels % groups, keys % levels

    def means(
        self, columns: Mapping[str, np.ndarray], among: np.ndarray, part: Part, shares: bool = True
    ) -> list[Estimate]:
        if not among.any():
            return [Estimate(name, note="no rows") for name in columns]
        own = {name: values[among].astype(float) for name, values in columns.items()}
        estimator, analysis = means.means(own, "proportion" if shares else "plain"), self.analysis
        if not self.merged:
            return part.estimate(estimator, self.rows[among])
        return inference.estimate(estimator, self.design, self.rows[among], analysis.inference, source=analysis.source)


@dataclass
class _Table:
    analysis: SurveyAnalysis
    parts: list[Part]  # of the groups, if there are any, then of the total
    group: Integers  # of each row of the data

    @property
    def total(self) -> Part:
        return self.parts[-1]

    def among(self, group: Integers, place: int) -> np.ndarray:
        return np.ones(len(group), dtype=bool) if self.parts[place] is self.total else group == place

    def known(self, values: Floats) -> tuple[Integers, Integers, list[int]]:
        """The rows that have a value, their groups, and how many of each column lack one."""
        rows = self.total.population[~np.isnan(values[self.total.population])]
        counts = [*np.bincount(self.group[rows], minlength=len(self.parts) - 1)[: len(self.parts) - 1], len(rows)]
        return rows, self.group[rows], [len(part.population) - int(n) for part, n in zip(self.parts, counts)]

    def row(self, place: int, found: Estimate, method: str | None, n: int, **more: Any) -> Row:
        row = self.parts[place].row(found, method, n, "number" if method else "percent", **more)
        if not self.analysis.step.options["flags"] or n >= BRACKETED:
            return row
        if n >= WITHHELD:
            return replace(row, more={**row.more, "few": True})
        kept = {key: value for key, value in more.items() if key in ("missing", "weighted")}
        return Row(
            row.group, row.term, method, None, n=n, note=f"withheld: under {WITHHELD} people", more=kept, unit=row.unit
        )

    def with_p(self, rows: list[Row], name: str, test: Callable[[], FTest]) -> list[Row]:
        if len(self.parts) == 1:
            return rows
        try:
            p: float | None = test().p
        except EstimationError as problem:
            p = None
            self.total.notes.append(f"For `{name}` there is {problem.message}.")
        return [row if row.group else replace(row, more={**row.more, "p": p}) for row in rows]

    def number(self, name: str, values: Floats) -> list[Row]:
        rows, group, missing = self.known(values)
        values, weight = values[rows], self.analysis.design.weight[rows]
        cells, found = _Cells(self.analysis, rows, group, np.zeros(len(rows), dtype=int), values), []
        assert cells.value is not None
        for place, part in enumerate(self.parts):
            (mean,) = cells.means({name: cells.value}, self.among(cells.group, place), part, shares=False)
            own, n = weight * self.among(group, place), len(part.population) - missing[place]
            sd = float(np.sqrt(own @ (values - (mean.value or 0)) ** 2 / own.sum() * n / (n - 1))) if n > 1 else None
            found.append((mean, self.row(place, mean, "mean", n, sd=sd, missing=missing[place])))

        def test() -> FTest:
            usable = [self.total.row(mean, None, 0, "number") for mean, _ in found[:-1] if mean.value is not None]
            if len(usable) < 2 or not all(row.uncertainty for row in usable):
                raise EstimationError("no test: it needs two groups or more, each with an interval")
            return equality(usable)[0]

        return self.with_p([row for _, row in found], name, test)

    def median(self, name: str, values: Floats) -> list[Row]:
        rows, group, missing = self.known(values)
        found = []
        for place, part in enumerate(self.parts):
            own, median, quartiles = rows[self.among(group, place)], Estimate(name, note="no rows"), {}
            if len(own):
                quantiles = means.Quantiles(values[own], {name: 0.5}, part.held)
                median = quantiles.finish(part.estimate(quantiles, own)[0], self.analysis.inference.level)
                quartiles = {"q1": quantiles.at(0.25), "q3": quantiles.at(0.75)}
            found.append(self.row(place, median, "median", len(own), **quartiles, missing=missing[place]))
        return found

    def category(self, name: str, values: Floats, levels: Floats, terms: Mapping[int, tuple[str, Level]]) -> list[Row]:
        """`terms` are the levels that get a row, by their places: each one's term and level."""
        rows, group, missing = self.known(values)
        level, groups = np.searchsorted(levels, values[rows]), len(self.analysis.groups)
        cells, size = _Cells(self.analysis, rows, group, level, None), max(len(levels), 1)
        counts = np.bincount(group * size + level, minlength=groups * size).reshape(groups, size)
        counts = np.vstack([counts[: len(self.parts) - 1], counts.sum(axis=0)]).tolist()
        found: dict[tuple[int, int], Row] = {}
        if self.analysis.step.options["percent"] == "row":
            weighted = np.bincount(level, self.analysis.design.weight[rows], size)
            for at, (term, _) in terms.items():
                columns = {str(place): self.among(cells.group, place) for place in range(len(self.parts))}
                for place, one in enumerate(cells.means(columns, cells.level == at, self.total)):
                    whole = self.parts[place] is self.total and one.value is not None
                    one = Estimate(term, 1.0) if whole else replace(one, term=term)
                    more = {"count": counts[place][at], "missing": missing[place]}
                    found[place, at] = self.row(
                        place, one, None, counts[-1][at], **more | ({"weighted": float(weighted[at])} if whole else {})
                    )
        else:
            for place, part in enumerate(self.parts):
                columns = {term: cells.level == at for at, (term, _) in terms.items()}
                for at, one in zip(terms, cells.means(columns, self.among(cells.group, place), part)):
                    found[place, at] = self.row(
                        place, one, None, sum(counts[place]), count=counts[place][at], missing=missing[place]
                    )
        ordered = [replace(row, parts=((name, terms[at][1]),) * bool(name)) for (_, at), row in sorted(found.items())]
        return self.with_p(ordered, name, lambda: self._association(cells)) if name else ordered

    def _association(self, cells: _Cells) -> FTest:
        (levels, level), (groups, group) = factorize(cells.level), factorize(cells.group)
        size = len(levels) * len(groups)
        if not 0 < size <= _MOST_CELLS_TESTED:
            raise EstimationError(f"no test: it has no cells, or more than {_MOST_CELLS_TESTED}")
        columns = {str(cell): level * len(groups) + group == cell for cell in range(size)}
        found = cells.means(columns, np.ones(len(level), dtype=bool), self.total, shares=False)
        if not all(one.uncertainty for one in found):
            raise EstimationError("no test: its shares have no intervals")
        together = joint([one.uncertainty or () for one in found])
        shares = np.array([one.value for one in found]).reshape(len(levels), len(groups))
        return rao_scott(shares, together.covariance, together.df or 0)


def table(step: s.Estimate, context: Context) -> Result:
    analysis, state = SurveyAnalysis(step, context), context.state
    if len(analysis.groups) > limits.TABLE_GROUPS:
        raise AfscriptError(
            f"this table would have {len(analysis.groups):,} columns, past the limit of {limits.TABLE_GROUPS}",
            "cut the groups with `band`, or use `estimate prevalence … by`",
            span=step.by[0].span,
        )
    rows, group = analysis.selection.rows, np.zeros(state.table.size, dtype=int)
    for place, (_, members) in enumerate(analysis.groups):
        group[members] = place
    parts = [*(Part(*one, analysis) for one in analysis.groups if step.by), Part({}, rows, analysis)]
    made, found = _Table(analysis, parts, group), list[Row]()
    for factor in step.subjects:
        found += _variable(factor, made, context)
    if step.options["percent"] == "row":
        found += made.category("", np.zeros(state.table.size), np.zeros(1), {0: ("total", None)})
    notes = [note for part in parts for note in part.notes]
    whole = replace(made.total, rows=found, notes=notes)
    by = f", by {step.by[0].name}" if step.by else ""
    title = f"Distribution of {step.by[0].name}" if step.options["percent"] == "row" else f"Characteristics{by}"
    sizes = tuple((part.group, len(part.population)) for part in parts)
    settings = Settings(
        sentence=(_methods(found, analysis), listed((name.name for name in step.of), most=99)), sizes=sizes
    )
    return analysis.result([whole], title, "Estimate", {}, [], "available", settings)


def _methods(rows: list[Row], analysis: SurveyAnalysis) -> str:
    """What was computed and tested, as a template that cites."""
    kinds = listed(dict.fromkeys(f"{row.method or 'per cent'}s" for row in rows))
    tests = dict.fromkeys(_TESTS[row.method] for row in rows if row.more.get("p") is not None)
    compared = f", and groups were compared by {listed(tests, 'or')}" * bool(tests)
    return f"{'Weighted' if analysis.design.weighted else 'Unweighted'} {kinds} were estimated{compared}: "


def _variable(factor: s.Factor, made: _Table, context: Context) -> list[Row]:
    state, of, rows = context.state, factor.variable, made.total.population
    name, column = state.find(of), state.column(of)
    if has_levels(factor, state):
        levels = levels_in(of, rows, context)
        terms = {at: (f"{name}={column.show(x)}", column.plain(x)) for at, x in enumerate(levels)}
        return made.category(name, column.values, levels, terms or {0: (name, None)})
    if name in state.definitions and factor.form == "auto":
        return made.category(name, column.values, np.array([0.0, 1.0]), {1: (name, None)})
    values = measurements(of, rows, context, ordered=factor.form == "linear")
    if factor.form == "median":
        return made.median(name, values)
    if factor.form == "auto" and np.isin(values[rows[:1000]], (0, 1, 2)).all():
        made.total.notes.append(f"`{name}` is shown as a number; write `i.{name}` for categories.")
    return made.number(name, values)
