"""`study`, and the design that it makes of the survey's."""

from dataclasses import replace

import numpy as np

from afscript.core.common import Floats, factorize
from afscript.core.design import Design, make_design
from afscript.core.model import SURVEY, Sampling
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError
from afscript.plan import steps as s
from afscript.plan.studies import study_text
from afscript.statements.definitions import yes_no
from afscript.statements.design import describe, identify
from afscript.words import count, quoted
from afscript.workspace.conversions import require_numbers
from afscript.workspace.state import Context, State


def study(step: s.Study, context: Context) -> None:
    sampling_of(step, context.state)
    context.say(f"study: {study_text(step)}")


def _survey(state: State) -> Floats:
    """The pass of `pool` that gave each row."""
    sizes = [some.stop - some.start for _, some in state.table.slices] if state.pooled else [state.table.size]
    return np.repeat(np.arange(float(len(sizes))), sizes)


def sampling_of(study: s.Study | None, state: State) -> Sampling:
    """For all rows of the table. Sets are nested in pooled surveys."""
    if study and study.time:
        if state.column(study.time).date:
            raise AfscriptError(
                f"`{study.time.name}` holds dates, and `time=` takes the length of each person's follow-up",
                f"subtract the date of entry: generate days = {study.time.span.text} - ENTRY",
                span=study.time.span,
            )
        return Sampling(time=require_numbers(state.column(study.time), study.time.span))
    if study and study.sets:
        return Sampling(True, identify([Column(_survey(state)), *map(state.column, study.sets)]))
    return Sampling(True) if study and study.relative else SURVEY


def doubts(study: s.Study, state: State) -> list[str]:
    """What the data can't settle about a case-control study's sampling."""
    if not (study.relative and study.outcome):
        return []
    found = [
        f"This takes the cases and controls to have been sampled by `{study.outcome.name}`. If they were sampled by "
        f"{quoted(study.others, 'or')}, it does not hold for the population; `prevalence=` weights an unmatched "
        "study for a second outcome."
    ] * bool(study.others)
    slices = state.table.slices
    if len(slices) > 1 and (sets := sampling_of(study, state).sets) is not None:
        # Cases in one file and their controls in another are as they should be.
        cases = state.population & (yes_no(state.column(study.outcome), state.population, study.outcome.span) == 1)
        each = [np.unique(sets[some][cases[some] & ~np.isnan(sets[some])]) for _, some in slices]
        if shared := int((np.unique(np.concatenate(each), return_counts=True)[1] > 1).sum()):
            found.append(
                f"Cases from several appended files meet in {count(shared, 'matched set')}. If each file numbers its "
                "own sets, load them with `pool`, or name a column that tells them apart: "
                f"sets=(VAR, {', '.join(name.name for name in study.sets)})."
            )
    return found


def design_in(study: s.Study, design: Design, state: State) -> tuple[Design, str]:
    """With its wording. `design` is that of `survey`, or the plain one."""
    text = state.design_text
    if (sets := sampling_of(study, state).sets) is not None:
        design = _with_sets(design, sets, study, state)
        return design, text if state.design and state.design.wording.clustered else describe(design)
    if study.kind != "case_control" or not study.outcome:
        return design, text
    outcome = yes_no(state.column(study.outcome), state.population, study.outcome.span)
    cell = 2 * _survey(state).astype(int) + (outcome == 1)
    if not state.design:
        design = replace(make_design(len(cell), stratum=cell), single="centered")
        text = "cases and controls as separate strata" + ", in each survey" * state.pooled
    if study.prevalence:
        group = np.where(state.population & ~np.isnan(outcome) & (design.weight > 0), cell, -1)
        sums = np.bincount(group + 1, design.weight, 2 * (cell.max() // 2) + 3)[1:].reshape(-1, 2)
        if not sums.any() or (sums.any(axis=1) != sums.all(axis=1)).any():
            raise AfscriptError(
                f"`prevalence=` needs both cases and controls of `{study.outcome.name}`"
                + " in each survey" * state.pooled,
                "check its definition, and the population; `if` looks at the cases or the controls alone",
                span=study.span,
            )
        totals = np.outer(sums.sum(axis=1), [1 - study.prevalence, study.prevalence]).ravel()
        design = design.calibrated(np.append(np.cumsum(totals > 0) - 1, -1)[group], totals[totals > 0])
    return design, text


def _with_sets(design: Design, sets: Floats, study: s.Study, state: State) -> Design:
    """A set must lie in one cluster. Where the survey names none, the sets are the clusters."""
    if design.replicates:
        return design
    rows, clustered = np.flatnonzero((design.cluster >= 0) & ~np.isnan(sets)), design.wording.clustered
    if not len(rows):
        raise AfscriptError("no row has a matched set", "check the column of `sets=`", span=study.span)
    ids, codes = factorize(sets[rows])
    stratum = design.stratum[design.cluster] if state.design else _survey(state).astype(int)
    unit, own = (design.cluster if clustered else stratum)[rows], np.zeros(len(ids), dtype=np.int64)
    own[codes] = unit
    if (split := own[codes] != unit).any():
        raise AfscriptError(
            f"`survey` puts the rows of {count(len(np.unique(codes[split])), 'matched set')} in different "
            + ("clusters" if clustered else "strata"),
            "a set must lie within one; if its number starts again in each, name both: "
            f"sets=(VAR, {', '.join(name.name for name in study.sets)})",
            span=study.span,
        )
    if clustered:
        return design
    cluster = np.full(len(sets), -1)
    cluster[rows] = codes
    strata, by_set = factorize(own)
    fraction = design.fraction[strata] if state.design else np.zeros(len(strata))
    wording = replace(design.wording, clustered=True, stratified=len(strata) > 1)
    return replace(design, cluster=cluster, stratum=by_set, fraction=fraction, wording=wording)
