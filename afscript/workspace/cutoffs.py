"""The cut-offs that definitions hold a column against."""

from collections.abc import Iterator

import numpy as np

from afscript.core.common import Floats
from afscript.plan import steps as s
from afscript.results import Watcher
from afscript.syntax import tree as t
from afscript.workspace.evaluate import Evaluator
from afscript.workspace.state import Context, Origin, Stack, State


def cutoffs_of(values: Floats, state: State) -> Iterator[tuple[str, bool, Floats]]:
    """Each definition that compared these very values: its name, whether it adjusted them first, each row's cut-off.

    So a column that has changed since, or that was compared in another unit, gets no line in the wrong place.
    """
    for name, definition in state.definitions.items():
        if definition.compared and _same(definition.compared[1], values):
            yield name, False, np.broadcast_to(definition.compared[2], values.shape)
            continue
        for rows, adjusted, compared, cutoff in _comparisons(definition.origin, slice(None)):
            if _same(compared, values[rows]):
                each = np.full(len(values), np.nan)
                each[rows] = cutoff
                yield name, adjusted, each


def _same(first: Floats, second: Floats) -> bool:
    return np.array_equal(first, second, equal_nan=True)


def _comparisons(origin: Origin | None, rows: slice) -> Iterator[tuple[slice, bool, Floats, Floats]]:
    """Evaluates a definition again, silently and on what it read then."""
    if isinstance(origin, Stack):
        for part, variable in origin.parts:
            start = rows.start or 0
            yield from _comparisons(variable.origin, slice(start + part.start, start + part.stop))
    elif origin and isinstance(step := origin.step, s.Define):
        evaluator = Evaluator(Context(origin.read, Watcher()), own=step.name)
        if step.adjustment and isinstance(step.value, t.Operation):
            yield rows, True, evaluator.numbers(step.adjustment.values), evaluator.value(step.value.operands[1]).values
            return
        evaluator.value(step.value)
        for comparison in evaluator.comparisons:
            left, right = (column.values for column in comparison.columns)
            yield from ((rows, False, left, right), (rows, False, right, left))
