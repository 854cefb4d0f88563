"""`define` and `exposure`."""

from dataclasses import replace

import numpy as np

from afscript import limits
from afscript.core.common import Floats
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError, Span
from afscript.plan import steps as s
from afscript.statements.adjustments import adjusted_in_passing
from afscript.syntax import tree as t
from afscript.words import matches, number_text, suggestion
from afscript.workspace.evaluate import Evaluator, codes_of_label
from afscript.workspace.plausibility import columns_read, warn_of_codes, warn_of_cutoffs
from afscript.workspace.state import Context, Definition


def define(step: s.Define, context: Context) -> None:
    evaluator = Evaluator(context, own=step.name)
    compared, base = None, None
    if isinstance(step.value, t.Operation) and step.value.operator in ("<", "<=", ">", ">="):
        left, right = step.value.operands
        cutoff = evaluator.value(right)
        values = adjusted_in_passing(step, cutoff, evaluator) if step.adjustment else evaluator.value(left)
        outcome = evaluator.compare(step.value.operator, values, cutoff, left, right)
        column = Column(np.broadcast_to(outcome, context.state.table.size))
        compared = (left.span.text, values.values, cutoff.values) if cutoff.texts is None else None
    else:
        column = evaluator.column(step.value)
    state = context.state
    if step.categorical:
        base = _base_level(step, column, context)
    else:
        column = Column(yes_no(column, state.population, step.value.span))
    warn_of_cutoffs(step.value, context, step.name)
    names = columns_read(step, context, step.name)
    for name in names:
        warn_of_codes(state.column(name, step.name), name, state.population & ~column.missing, context)
    reads = frozenset(state.find(name, step.name) for name in names)
    definition = Definition(step.role, column, step.text, reads, base, compared)
    context.update(definitions={**state.definitions, step.name: definition})
    context.say(f"{step.name}: {_summary(definition, state.population)}")


def yes_no(column: Column, rows: np.ndarray, span: Span) -> Floats:
    """The values, which must be 0 or 1 in these rows. Other values elsewhere become missing."""
    if column.doubt:
        raise AfscriptError(*column.doubt, span=span)
    other = (
        ~column.missing if column.texts is not None else ~(column.missing | (column.values == 0) | (column.values == 1))
    )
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
    return np.where(other, np.nan, column.values)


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
        codes = [float(column.texts.index(found)) for found in matches(text, column.texts)]
    else:
        codes = codes_of_label(column, wanted, name, step.base.span) if isinstance(wanted, str) else [wanted]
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
