"""Adjusts biomarkers, and says what it did."""

from dataclasses import replace
from functools import partial

import numpy as np

from afscript.core import biomarkers
from afscript.core.common import EstimationError, Floats
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError, located
from afscript.plan import steps as s
from afscript.statements.brinda_use import warn_of_other_use
from afscript.syntax import tree as t
from afscript.words import count, listed, number_text
from afscript.workspace.conversions import require_numbers
from afscript.workspace.evaluate import Evaluator
from afscript.workspace.plausibility import warn_of_codes
from afscript.workspace.recipes import names_read, recipe_of, warn_of_stale
from afscript.workspace.selection import group_text, within_groups
from afscript.workspace.state import Context, Origin, Recipe, Stack, Variable
from afscript.workspace.units import HB_UNITS, by_file, warn_of_mixed_units, warn_of_unit

_MARKER_UNITS = {"crp": "mg/L", "agp": "g/L"}


Fitted = dict[tuple[object, ...], biomarkers.Brinda]  # by group


def adjust(step: s.Adjust, context: Context) -> None:
    name = step.adjustment.makes
    assert name
    if name in context.state.definitions:
        raise AfscriptError(f"`{name}` is a definition", "name the adjusted values otherwise, with `as`")
    column, fitted = _adjusted(step.adjustment, Evaluator(context))
    for read in names_read(step, context.state):
        warn_of_codes(read, context.state.population & ~column.missing, context)
    if name in context.state.table.columns:
        context.warn(f"`{name}` was there already, and is replaced", step.span, "to keep both, add `as NAME`")
    if step.adjustment.adjusters[0].shift:
        warn_of_mixed_units(step.adjustment.values, column, context.state.population, context, known=True)
    _store(name, column, recipe_of(step, context.state, fitted=fitted), context)


def adjusted_in_passing(step: s.Define, cutoff: Column, evaluator: Evaluator) -> tuple[Column, Fitted]:
    """For `define` and `exposure`. `VAR_adj` is made too, but replaces only one that was made the same way."""
    assert step.adjustment and isinstance(step.value, t.Operation)
    context, adjustment, name = evaluator.context, step.adjustment, step.adjustment.makes
    if adjustment.adjusters[0].shift:
        node = step.value.operands[1]
        _check_unit(evaluator.numbers(adjustment.values), require_numbers(cutoff, node.span), node, step, evaluator)
    column, fitted = _adjusted(adjustment, evaluator)
    origin = context.state.origins.get(name or "")
    if name in context.state.table.columns and not _made_in_passing(origin):
        whose = "the earlier" if origin else "the data's own"
        context.say(f"{whose} `{name}` stays as it is, and is not what `{step.name}` compares")
    elif name:
        own_step = s.Adjust(step.span, adjustment, in_passing=True)
        _store(name, column, recipe_of(own_step, context.state, own=step.name, fitted=fitted), context)
    return column, fitted


def _made_in_passing(origin: Origin | None) -> bool:
    if isinstance(origin, Stack):
        return all(_made_in_passing(part.origin) for part in origin.inputs)
    return bool(origin and isinstance(origin.step, s.Adjust) and origin.step.in_passing)


def _store(name: str, column: Column, recipe: Recipe, context: Context) -> None:
    if old := context.state.table.columns.get(name):
        warn_of_stale(Variable(name, old, context.state.origins.get(name)), column, recipe.step.span, context)
    context.set_column(name, column, recipe)


def _units(values: Floats, context: Context) -> Floats:
    """What one unit of haemoglobin is in g/L: one number, or one for each row if the files differ."""
    population, slices = context.state.population, [some for _, some in context.state.table.slices]
    own = [values[some][population[some]] for some in slices]
    units = [None if np.isnan(one).all() else biomarkers.grams_per_litre(one) for one in own]
    if len(found := set(filter(None, units))) < 2:
        return np.array(max(found, default=1.0))
    return np.repeat([unit or 1.0 for unit in units], [some.stop - some.start for some in slices])


def _check_unit(values: Floats, cutoff: Floats, node: t.Expression, step: s.Define, evaluator: Evaluator) -> None:
    assert step.adjustment
    context = evaluator.context
    for where, (own, cutoffs) in by_file(context.state.population, context, values, cutoff):
        unit, its_unit = biomarkers.grams_per_litre(own), biomarkers.grams_per_litre(cutoffs)
        if unit != its_unit:
            typical = float(np.median(cutoffs))
            scaled = f"{node.span.text} {'/' if unit > its_unit else '*'} 10"
            written = number_text(typical * its_unit / unit) if isinstance(node, t.Number) else scaled
            raise AfscriptError(
                f"`{step.adjustment.values.span.text}` is in {HB_UNITS[unit]}{where} (median {np.median(own):g}), but "
                f"the cut-off {number_text(typical)} is in {HB_UNITS[its_unit]}",
                "bring each file to one unit first" if where else f"write the cut-off as {written}",
                span=node.span,
            )


def _adjusted(adjustment: s.Adjustment, evaluator: Evaluator) -> tuple[Column, Fitted]:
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
    fitted: Fitted = {}
    if adjustment.adjusters[0].shift:
        adjusted, (first, *more) = _for_shifts(values, amounts, adjustment, evaluator)
    else:
        adjusted, (first, *more) = _for_inflammation(values, amounts, adjustment, evaluator, fitted)
        warn_of_other_use(adjustment, source.title, values, amounts, evaluator.context)
    for line in (f"{name} adjusted for {listed(names)}: {first}", *more):
        evaluator.context.say(line)
    return Column(adjusted, title=f"{name} adjusted for {listed(names)}", adjusted=source.adjusted + names), fitted


def _for_shifts(
    values: Floats, amounts: list[Floats], adjustment: s.Adjustment, evaluator: Evaluator
) -> tuple[Floats, list[str]]:
    population, unit = evaluator.context.state.population, _units(values, evaluator.context)
    adjusted = biomarkers.plausible(values, unit)
    measured, usable = population & ~np.isnan(values), population & ~np.isnan(adjusted)
    if usable.sum() < measured.sum() / 2:
        raise AfscriptError(
            f"most of `{adjustment.values.span.text}` is no haemoglobin in g/L or g/dL: its median is "
            f"{np.nanmedian(values[measured]):g}",
            "make special codes missing, and bring it to one of those units",
            span=adjustment.values.span,
        )
    parts = [f"values in {listed(HB_UNITS[one] for one in np.unique(unit))}"]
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
        low, high = (number_text(end / unit.min()) for end in biomarkers.PLAUSIBLE_HB)
        parts.append(f"{implausible:,} outside {low}–{high} {HB_UNITS[unit.min()]} made missing")
    if lost := int((usable & np.isnan(adjusted)).sum()):
        parts.append(f"{lost:,} made missing for a missing {listed((a.name for a in adjustment.adjusters), 'or')}")
    return adjusted, ["; ".join(parts)]


def _for_inflammation(
    values: Floats, markers: list[Floats], adjustment: s.Adjustment, evaluator: Evaluator, fitted: Fitted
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
            fit = context.fitted(
                group, rows, partial(biomarkers.brinda, values[rows], [marker[rows] for marker in markers], references)
            )
        except EstimationError as problem:
            if not group:
                raise
            context.warn(f"no adjustment in {group_text(group)}: {problem.message}", adjustment.span, *problem.hints)
            continue
        adjusted[rows] = fit.apply(values[rows], [marker[rows] for marker in markers])
        fitted[tuple(group.values())] = fit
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
