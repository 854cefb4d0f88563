"""What all survey estimates share: the design, the groups, and the result around the rows."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from afscript.core import inference
from afscript.core.common import Integers
from afscript.core.design import Design, make_design
from afscript.core.quantity import Estimator
from afscript.core.uncertainty import Source
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError
from afscript.estimates import guidance, parallel
from afscript.estimates.terms import measurements
from afscript.estimates.weighing import advice_to_impute, weight_notes
from afscript.plan import steps as s
from afscript.plan.studies import study_text
from afscript.results import Group, Level, Result, Row, Settings, Unit
from afscript.statements.design import NO_DESIGN
from afscript.statements.studies import design_in, doubts
from afscript.words import count, plain_number
from afscript.workspace.selection import ANALYSED, account, by_groups, merge_notes, select
from afscript.workspace.state import Context, result_of

_OUTSIDE_DESIGN = "with a missing weight, cluster or stratum"


@dataclass
class Part:
    """One group's share of a result. `population` are its rows in the design, complete or not."""

    group: Group
    population: Integers
    analysis: "SurveyAnalysis"
    rows: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    fitted: set[str] = field(default_factory=set)  # the terms of its model

    def estimate(self, estimator: Estimator, rows: Integers) -> list[inference.Estimate]:
        analysis = self.analysis
        reweight = bool(analysis.step.options["reweight"])
        if reweight:
            design = analysis.design
            whole, held = (set(design.stratum[design.cluster[some]].tolist()) for some in (self.population, rows))
            if lost := len(whole - held):
                self.notes.append(
                    f"Reweighting can't make up for {count(lost, 'stratum', 'strata')} with no complete row."
                )
        mapper: inference.Mapper = map if self.group else parallel.mapper("replicates", len(rows), analysis.context)
        found = inference.estimate(
            estimator,
            analysis.design,
            rows,
            analysis.inference,
            self.population if reweight else None,
            mapper,
            analysis.source,
        )
        return repeat.through(self.group, found) if (repeat := analysis.context.repeat) else found

    @property
    def held(self) -> dict[str, float]:
        """For what must be the same in every run of a repeated estimate."""
        repeat = self.analysis.context.repeat
        return repeat.held.setdefault(tuple(self.group.items()), {}) if repeat else {}

    def row(self, estimate: inference.Estimate, method: str | None, n: int, unit: Unit, **more: Any) -> Row:
        e = estimate
        more |= {"fmi": e.fmi} if self.analysis.step.options["impute"] else {}
        return Row(
            self.group,
            e.term,
            method,
            e.value,
            e.se,
            e.lower,
            e.upper,
            n,
            e.df,
            e.note,
            more,
            unit,
            uncertainty=e.uncertainty,
        )


def at_time(row: Row, time: float | None) -> Row:
    return row if time is None else replace(row, group={**row.group, "time": plain_number(time)})


@lru_cache(maxsize=1)
def _no_design(size: int) -> Design:
    """Results hold on to their design, so they share this one."""
    return make_design(size)


def _codes(column: Column, definition: bool) -> dict[float | str, Level]:
    """What else a group of this column may be picked by."""
    codes: dict[float | str, Level] = {code: column.plain(code) for code in column.labels if not column.positions}
    return (
        codes
        | ({"no": 0, "yes": 1} if definition else {})
        | {label: text for text, label in column.text_labels.items()}
    )


class SurveyAnalysis:
    def __init__(self, step: s.Estimate, context: Context) -> None:
        self.step, self.context = step, context
        options = step.options
        self.design: Design = context.state.design or _no_design(context.state.table.size)
        self.design_text = context.state.design_text
        if step.study:
            self.design, self.design_text = design_in(step.study, self.design, context.state)
        self.source = Source(context.state.files, self.design)
        if self.design.replicates:
            for name in ("variance", "reweight"):
                if (place := options.given(name)) and options[name] != "refit":
                    raise AfscriptError(
                        f"`{name}=` needs strata and clusters, and this design is given as replicate weights",
                        "leave it out",
                        span=place,
                    )
        self.design.check_single()
        variance = "none" if context.repeat and context.repeat.bare else options["variance"] or "linear"
        variance = "linear" if variance == "refit" else variance  # its replicates run around the whole estimate
        self.inference = inference.Inference(options["level"] / 100, variance, options["draws"], options["seed"])
        self.selection = select(step, context)
        if step.study:
            self._keep_studied(step.study)
        self.selection.keep(self.design.cluster[self.selection.rows] >= 0, _OUTSIDE_DESIGN)
        self.selection.keep(self.design.weight[self.selection.rows] != 0, "with weight 0")
        self.groups = by_groups(step.by, self.selection, context)

    def _keep_studied(self, study: s.Study) -> None:
        state = self.context.state
        # Who is neither a case nor a control has no weight under `prevalence=`.
        needed = (*study.sets, study.time, study.outcome if study.prevalence else None)
        self.selection.keep_complete({state.find(x): state.column(x) for x in needed if x})
        if study.time:
            time = measurements(study.time, self.selection.rows, self.context)[self.selection.rows]
            if (time < 0).any():
                raise AfscriptError(
                    f"`{study.time.name}` is negative in {count(int((time < 0).sum()), 'row')}, down to {time.min():g}",
                    f"mend the times, or leave those rows out: keep if {study.time.span.text} >= 0",
                    span=study.time.span,
                )

    @property
    def times(self) -> Sequence[float | None]:
        """Those of a cohort's fractions. Any other estimate has the one time None."""
        at = self.step.options["at"]
        if at and any(name.name == "time" for name in self.step.by):
            raise AfscriptError("`time` names the groups of this result", "`rename` that column")
        return sorted(set(at)) if at else [None]

    def run(self, analyse: Callable[[Part], None]) -> list[Part]:
        def one(group: tuple[Group, Integers]) -> Part:
            part = Part(*group, self)
            analyse(part)
            return part

        rows_each = len(self.selection.rows) // len(self.groups)
        mapper: inference.Mapper = parallel.mapper("groups", rows_each, self.context) if self.step.by else map
        return list(mapper(one, self.groups))

    def result(
        self,
        parts: list[Part],
        title: str,
        heading: str,
        facts: Mapping[str, str],
        notes: list[str],
        verb: str = ANALYSED,
        settings: Settings = Settings(),  # noqa: B008 (it is immutable)
    ) -> Result:
        step, state, selected = self.step, self.context.state, self.selection.rows
        left_out = self.selection.left_out + sum((part.left_out for part in parts), Counter())
        rows_text, flow = account(left_out, self.context, verb)
        rows = tuple(row for part in parts for row in part.rows)
        dfs = sorted({round(row.df) for row in rows if row.df is not None})
        design = f"{self.design_text or NO_DESIGN}; {self._variance_text()}"
        design += f", {dfs[0]:,} df" if len(dfs) == 1 else f", {dfs[0]:,} to {dfs[-1]:,} df" if dfs else ""
        design += "; complete rows reweighted within strata" if step.options["reweight"] else ""
        if outside := left_out[_OUTSIDE_DESIGN]:
            notes = [
                f"Outside the design, for a missing weight, cluster or stratum: {count(outside, 'row')}.",
                *notes,
            ]
        notes = [
            *weight_notes(state.design or self.design, state.table, selected, (part.population for part in parts)),
            *notes,
        ]
        notes = [*notes, *guidance.for_study(step), *advice_to_impute(step, state, selected, left_out, settings)]
        codes = {name.name: _codes(state.column(name), state.find(name) in state.definitions) for name in step.by}
        return result_of(
            step,
            title,
            rows,
            heading=heading,
            warnings=(
                *merge_notes([(part.group, part.warnings) for part in parts]),
                *(doubts(step.study, state) if step.study else ()),
            ),
            facts={
                "Rows": rows_text,
                **({"Study": study_text(step.study)} if step.study else {}),
                "Design": design,
                **facts,
            },
            notes=(*merge_notes([(part.group, part.notes) for part in parts]), *notes),
            flow=flow,
            settings=replace(
                settings,
                design=self.design_text,
                weighted=self.design.weighted,
                variance=self._variance_text(),
                codes=codes,
            ),
        )

    def _variance_text(self) -> str:
        refit = ", with the adjustments fitted again in each" * (self.step.options["variance"] == "refit")
        if self.design.replicates:
            return "standard errors from the replicate weights" + refit
        bootstrap = f"bootstrap standard errors ({self.inference.draws:,} draws, seed {self.inference.seed}){refit}"
        if refit:
            return bootstrap
        return {"linear": "linearized standard errors", "jackknife": "jackknife standard errors"}.get(
            self.inference.variance, bootstrap
        )
