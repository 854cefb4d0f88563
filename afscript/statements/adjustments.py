"""Adjusts biomarkers, and says what it did."""

from dataclasses import replace

import numpy as np

from afscript.core import biomarkers
from afscript.core.common import EstimationError, Floats
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError, located
from afscript.plan import steps as s
from afscript.syntax import tree as t
from afscript.words import count, listed, number_text
from afscript.workspace.evaluate import Evaluator, require_numbers
from afscript.workspace.plausibility import columns_read, warn_of_codes, warn_of_unit
from afscript.workspace.selection import group_text, within_groups
from afscript.workspace.state import Context

_MARKER_UNITS = {"crp": "mg/L", "agp": "g/L"}
_UNITS = {1.0: "g/L", 10.0: "g/dL"}


def adjust(step: s.Adjust, context: Context) -> None:
    name = step.adjustment.makes
    assert name
    if name in context.state.definitions:
        raise AfscriptError(f"`{name}` is a definition", "name the adjusted values otherwise, with `as`")
    column = _adjusted(step.adjustment, Evaluator(context))
    for read in columns_read(step, context):
        warn_of_codes(context.state.column(read), read, context.state.population & ~column.missing, context)
    if name in context.state.table.columns:
        context.warn(f"`{name}` was there already, and is replaced", step.span, "to keep both, add `as NAME`")
    context.update(table=context.state.table.with_column(name, column))


def adjusted_in_passing(step: s.Define, cutoff: Column, evaluator: Evaluator) -> Column:
    """For `define` and `exposure`. `VAR_adj` is made too, unless the data came with a column of that name."""
    assert step.adjustment and isinstance(step.value, t.Operation)
    context, adjustment = evaluator.context, step.adjustment
    if adjustment.adjusters[0].shift:
        node = step.value.operands[1]
        _check_unit(evaluator.numbers(adjustment.values), require_numbers(cutoff, node.span), node, step, evaluator)
    column = _adjusted(adjustment, evaluator)
    if adjustment.makes:
        there = context.state.table.columns.get(adjustment.makes)
        if there is None or there.adjusted:
            context.update(table=context.state.table.with_column(adjustment.makes, column))
        else:
            context.say(f"the data's own `{adjustment.makes}` stays as it is, and is not what `{step.name}` compares")
    return column


def _unit(values: Floats, evaluator: Evaluator) -> float:
    own = values[evaluator.context.state.population]
    return 1.0 if np.isnan(own).all() else biomarkers.grams_per_litre(own)


def _check_unit(values: Floats, cutoff: Floats, node: t.Expression, step: s.Define, evaluator: Evaluator) -> None:
    assert step.adjustment
    population = evaluator.context.state.population
    values, cutoff = values[population], np.broadcast_to(cutoff, population.shape)[population]
    if np.isnan(values).all() or np.isnan(cutoff).all():
        return
    unit, its_unit = biomarkers.grams_per_litre(values), biomarkers.grams_per_litre(cutoff)
    if unit != its_unit:
        typical = float(np.nanmedian(cutoff))
        scaled = f"{node.span.text} {'/' if unit > its_unit else '*'} 10"
        raise AfscriptError(
            f"`{step.adjustment.values.span.text}` is in {_UNITS[unit]} (median {np.nanmedian(values):g}), but the "
            f"cut-off {number_text(typical)} is in {_UNITS[its_unit]}",
            f"write the cut-off as {number_text(typical * its_unit / unit) if isinstance(node, t.Number) else scaled}",
            span=node.span,
        )


def _adjusted(adjustment: s.Adjustment, evaluator: Evaluator) -> Column:
    source, name = evaluator.column(adjustment.values), adjustment.values.span.text
    values = require_numbers(source, adjustment.values.span)
    names = tuple(adjuster.name for adjuster in adjustment.adjusters)
    for adjuster in adjustment.adjusters:
        if adjuster.name in source.adjusted:
            raise AfscriptError(
                f"`{name}` is adjusted for {adjuster.name} already",
                "adjust the raw values, or leave this out",
                span=adjuster.span,
            )
        if (
            "adjusted" in (words := source.title.lower().replace(",", " ").split())
            and adjuster.name in words
            and "not" not in words
        ):
            evaluator.context.warn(
                f'`{name}` seems to be adjusted already: its label is "{source.title}"',
                adjuster.span,
                "adjust the raw values, or leave this out",
            )
    amounts = [evaluator.numbers(adjuster.values) for adjuster in adjustment.adjusters]
    for adjuster, amount in zip(adjustment.adjusters, amounts):
        warn_of_unit(adjuster.name, amount, adjuster.values.span, evaluator.context)
    method = _for_shifts if adjustment.adjusters[0].shift else _for_inflammation
    adjusted, (first, *more) = method(values, amounts, adjustment, evaluator)
    for line in (f"{name} adjusted for {listed(names)}: {first}", *more):
        evaluator.context.say(line)
    return Column(adjusted, title=f"{name} adjusted for {listed(names)}", adjusted=source.adjusted + names)


def _for_shifts(
    values: Floats, amounts: list[Floats], adjustment: s.Adjustment, evaluator: Evaluator
) -> tuple[Floats, list[str]]:
    population, unit = evaluator.context.state.population, _unit(values, evaluator)
    adjusted = biomarkers.plausible(values, unit)
    measured, usable = population & ~np.isnan(values), population & ~np.isnan(adjusted)
    if usable.sum() < measured.sum() / 2:
        raise AfscriptError(
            f"most of `{adjustment.values.span.text}` is no haemoglobin in g/L or g/dL: its median is "
            f"{np.nanmedian(values[measured]):g}",
            "make special codes missing, and bring it to one of those units",
            span=adjustment.values.span,
        )
    parts = [f"values in {_UNITS[unit]}"]
    for adjuster, amount in zip(adjustment.adjusters, amounts):
        assert adjuster.shift
        with located(adjuster.span):
            shift = replace(evaluator, arguments=(Column(amount),), call=adjuster.span).numbers(adjuster.shift) / unit
        adjusted = adjusted - shift
        moved = shift[usable & (np.abs(shift) > 0)]
        parts.append(
            f"{adjuster.name} by {adjuster.standard}, {count(len(moved), 'value')} shifted"
            + (f" by {moved.mean():.3g} on average" if len(moved) else "")
        )
    if implausible := int((measured & ~usable).sum()):
        low, high = (number_text(end / unit) for end in biomarkers.PLAUSIBLE_HB)
        parts.append(f"{implausible:,} outside {low}–{high} {_UNITS[unit]} made missing")
    if lost := int((usable & np.isnan(adjusted)).sum()):
        parts.append(f"{lost:,} made missing for a missing {listed((a.name for a in adjustment.adjusters), 'or')}")
    return adjusted, ["; ".join(parts)]


def _for_inflammation(
    values: Floats, markers: list[Floats], adjustment: s.Adjustment, evaluator: Evaluator
) -> tuple[Floats, list[str]]:
    """Rows outside the population get no value: its coefficients are not theirs."""
    context, adjusters = evaluator.context, adjustment.adjusters
    population, zeros = context.state.population, 0
    for column, node in zip((values, *markers), (adjustment.values, *(one.values for one in adjusters))):
        zeros += int((column[population] == 0).sum())
        if (negative := population & (column < 0)).any():
            row = int(np.argmax(negative))
            raise AfscriptError(
                f"`{node.span.text}` is negative in {count(int(negative.sum()), 'row')}, first "
                f"{column[row]:g} in row {row + 1:,}",
                "make such codes missing",
                span=node.span,
            )
    references = [float(evaluator.numbers(one.reference)[0]) if one.reference else None for one in adjusters]
    adjusted, lines = np.full(len(values), np.nan), []
    for group, rows in within_groups(adjustment.within, context):
        try:
            fit = biomarkers.brinda(values[rows], [marker[rows] for marker in markers], references)
        except EstimationError as problem:
            if not group:
                raise
            context.warn(f"no adjustment in {group_text(group)}: {problem.message}", adjustment.span, *problem.hints)
            continue
        adjusted[rows] = fit.adjusted
        slopes = (
            f"ln {one.name} ({_MARKER_UNITS[one.name]}) {slope:.4f} above {level:.2f}"
            for one, slope, level in zip(adjusters, fit.slopes, fit.references)
        )
        lines.append(f"{group_text(group) or 'fitted'} on {count(fit.n, 'row')}: {', '.join(slopes)}")
    parts = [f"BRINDA regression, reference {adjusters[0].standard}", *(lines if not adjustment.within else ())]
    parts += [f"{count(zeros, 'zero')} taken as {biomarkers.ZERO_BECOMES}"] * bool(zeros)
    if lost := int((population & ~np.isnan(values) & np.isnan(adjusted)).sum()):
        parts.append(
            f"{lost:,} made missing for a missing {listed((one.name for one in adjusters), 'or')}"
            + " or group" * bool(adjustment.within)
        )
    parts += ["missing outside the population"] * (not population.all())
    return adjusted, ["; ".join(parts), *(lines if adjustment.within else ())]
