"""Adjusts biomarkers, and says what it did."""

from dataclasses import replace

import numpy as np

from afscript.core import biomarkers
from afscript.core.common import Floats
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError, located
from afscript.plan import steps as s
from afscript.runtime.evaluate import Evaluator, require_numbers
from afscript.syntax import tree as t
from afscript.words import count, listed, number_text

_UNITS = {1.0: "g/L", 10.0: "g/dL"}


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
    adjusted, report = _for_shifts(values, adjustment, evaluator)
    evaluator.context.say(f"{name} adjusted for {listed(names)}: {report}")
    return Column(adjusted, title=f"{name} adjusted for {listed(names)}", adjusted=source.adjusted + names)


def _for_shifts(values: Floats, adjustment: s.Adjustment, evaluator: Evaluator) -> tuple[Floats, str]:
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
    for adjuster in adjustment.adjusters:
        assert adjuster.shift
        amounts = evaluator.numbers(adjuster.values)
        with located(adjuster.span):
            shift = replace(evaluator, arguments=(Column(amounts),), call=adjuster.span).numbers(adjuster.shift) / unit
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
    return adjusted, "; ".join(parts)
