"""`RESULT.TERM`: the estimates of earlier results, as values."""

import numpy as np

from afscript.core.common import combine
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError
from afscript.plan.steps import Earlier
from afscript.results import Row
from afscript.syntax.tree import Name
from afscript.words import matches, quoted, suggestion
from afscript.workspace.state import State


def earlier_rows(node: Earlier, state: State) -> list[Row]:
    result = state.result(node)
    terms = list(dict.fromkeys(row.term for row in result.rows))
    found = matches(node.term, terms)
    if len(found) != 1:
        raise AfscriptError(
            f"the result `{result.name}` has no term `{node.term}`",
            suggestion(node.term, terms, f"it has {quoted(terms)}"),
            span=node.span,
        )
    return [row for row in result.rows if row.term == found[0]]


def earlier_values(node: Earlier, state: State, single: bool) -> Column:
    """A result by groups gives each row of the data the estimate of its own group, unless a `single` one is wanted."""
    rows = earlier_rows(node, state)
    keys = list(rows[0].group)
    by_row = keys and all(matches(key, state.names()) for key in keys)
    if len(rows) == 1 and (single or not by_row):
        if rows[0].estimate is None:
            raise AfscriptError(
                f"`{node.span.text}` has no estimate: {rows[0].note}", "use another result", span=node.span
            )
        return Column(np.array(rows[0].estimate))
    estimates = {tuple(row.group.values()): row.estimate for row in rows if list(row.group) == keys}
    if len(estimates) < sum(list(row.group) == keys for row in rows) or not by_row:
        raise AfscriptError(
            f"`{node.result}` has {len(rows)} estimates of `{node.term}`, for several groups or methods",
            "estimate the one that you need, with `if` and one method",
            span=node.span,
        )
    columns = [state.column(Name(node.span, key)) for key in keys]
    codes, examples = combine([column.values for column in columns])
    each = [estimates.get(tuple(column.plain(column.values[row]) for column in columns)) for row in examples]
    return Column(np.array(each, dtype=float)[codes])
