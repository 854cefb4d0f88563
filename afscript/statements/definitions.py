"""`define` and `exposure`."""

from dataclasses import replace

import numpy as np

from afscript import limits
from afscript.core.common import Floats
from afscript.data.cells import as_numbers
from afscript.data.meeting import file_codes, stored_texts
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError, Span
from afscript.plan import steps as s
from afscript.plan.nodes import ORDERINGS
from afscript.statements.adjustments import Fitted, adjusted_in_passing
from afscript.syntax import tree as t
from afscript.words import matches, number_text, suggestion
from afscript.workspace.conversions import codes_of_label
from afscript.workspace.evaluate import Evaluator
from afscript.workspace.plausibility import warn_of_codes, warn_of_spellings
from afscript.workspace.recipes import names_read, recipe_of, warn_of_stale
from afscript.workspace.state import Context, Definition, Variable
from afscript.workspace.units import warn_of_cutoffs

_FEW_CUTOFFS = 24


def define(step: s.Define, context: Context) -> None:
    evaluator = Evaluator(context, own=step.name)
    step = _oriented(step, evaluator)
    compared, base, fitted, before = None, None, Fitted(), context.state
    if isinstance(step.value, t.Operation) and step.value.operator in ORDERINGS:
        left, right = step.value.operands
        cutoff = evaluator.value(right)
        values, fitted = (
            adjusted_in_passing(step, cutoff, evaluator) if step.adjustment else (evaluator.value(left), {})
        )
        outcome = evaluator.compare(step.value.operator, values, cutoff, left, right)
        column = Column(np.broadcast_to(outcome, context.state.table.size))
        compared = (left.span.text, values.values, cutoff.values) if cutoff.texts is None else None
    else:
        column = evaluator.column(step.value)
    state = context.state
    if step.categorical:
        base = _base_level(step, column, context)
        column = replace(column)  # its own, so that what reads the definition is told from what reads the column
        warn_of_spellings(column, step.value, state.population, context)
    else:
        column = Column(yes_no(column, state.population, step.value.span))
    warn_of_cutoffs(evaluator.comparisons, context, defining=True)
    for name in () if context.quiet else names_read(step, before, step.name):
        warn_of_codes(name, state.population & ~column.missing, context, step.name)
    if old := state.definitions.get(step.name):
        warn_of_stale(Variable(step.name, old.column, old.origin), column, step.span, context)
    recipe = recipe_of(step, before, own=step.name, fitted=fitted)
    definition = Definition(step.role, column, step.text, recipe, base, compared)
    context.update(definitions={**state.definitions, step.name: definition})
    context.say(f"{step.name}: {_summary(definition, state.population)}")


def _oriented(step: s.Define, evaluator: Evaluator) -> s.Define:
    """`by` adjusts the measurement: a cut-off has a few values, a measurement many. In doubt it is the left side."""
    if not (step.adjustment and step.mirrored and step.mirrored.adjustment):
        return step
    population = evaluator.context.state.population
    sides = (evaluator.column(one.values).values[population] for one in (step.adjustment, step.mirrored.adjustment))
    left, right = (len(Column(values).levels()) for values in sides)
    return step.mirrored if 0 < left <= _FEW_CUTOFFS and right >= 2 * left else replace(step, mirrored=None)


def yes_no(column: Column, rows: np.ndarray, span: Span) -> Floats:
    """The values, which must be 0 or 1 in these rows. Other values elsewhere become missing."""
    if column.doubt:
        raise AfscriptError(*column.doubt, span=span)
    column = as_numbers(column) if column.numeric else column
    values, worded = file_codes(column), column.texts is not None or column.positions
    other = ~column.missing if worded else ~(column.missing | (values == 0) | (values == 1))
    if (other & rows).any():
        seen = replace(column, values=column.values[rows])
        level = seen.levels()[0 if 0 not in seen.levels() or column.texts else 1 % len(seen.levels())]
        example = f'"{seen.show(level)}"' if isinstance(seen.plain(level), str) else seen.show(level)
        raise AfscriptError(
            f"`{span.text}` is not coded 0 for no and 1 for yes: it holds {seen.show_levels()}",
            f"say which value means yes, as in `{span.text} == {example}`, or compare it with a cut-off",
            "codes for no answer must be made missing first; a risk factor with levels is `exposure NAME i.VAR`",
            span=span,
        )
    return np.where(other, np.nan, values)


def check_levels(levels: int, name: str, span: Span) -> None:
    if levels > limits.LEVELS:
        raise AfscriptError(
            f"`{name}` has {levels:,} different values, past the limit of {limits.LEVELS} levels",
            f"if it is continuous, use it as `{name}` or `spline({name}, 3)`, or cut it into groups with `case`",
            span=span,
        )


def _base_level(step: s.Define, column: Column, context: Context) -> float:
    name = step.value.span.text
    seen = replace(column, values=column.values[context.state.population])
    levels = seen.levels()
    check_levels(len(levels), name, step.value.span)
    if step.base is None:
        return float(levels[0]) if len(levels) else 0.0
    assert isinstance(step.base, t.Text | t.Number)
    wanted = step.base.value
    text = wanted if isinstance(wanted, str) else number_text(wanted)
    if column.texts is not None:
        stored = stored_texts(column, text)
        codes = [
            float(column.texts.index(found)) for found in matches(text, column.texts) or stored if found in column.texts
        ]
    else:
        codes = (
            codes_of_label(column, wanted, name, step.base.span)
            if isinstance(wanted, str)
            else [float(Evaluator(context).meet([column, Column(np.array(wanted))], [step.value, step.base]).values[1])]
        )
    present = [code for code in codes if code in levels]
    if len(present) != 1:
        hint = suggestion(str(wanted), column.texts or (), "")
        raise AfscriptError(
            f"`{name}` has no single level `{text}` in the population",
            hint,
            f"it holds {seen.show_levels()}",
            span=step.base.span,
        )
    return present[0]


def _summary(definition: Definition, population: np.ndarray) -> str:
    column = replace(definition.column, values=definition.column.values[population])
    missing = int(column.missing.sum())
    if definition.base is not None:
        text = (
            f"levels {column.show_levels()}; base {column.show(definition.base)}"
            if len(column.levels())
            else "no level"
        )
    else:
        text = f"{int(np.nansum(column.values)):,} yes, {int((column.values == 0).sum()):,} no"
    return text + (f", {missing:,} missing" if missing else "")
