"""Finds and checks the replicate weights that come with a survey."""

import numpy as np

from afscript.core.common import Floats
from afscript.core.design import ReplicateWeights
from afscript.core.replicates import jackknife_scales, replicate_scale
from afscript.diagnostics import AfscriptError
from afscript.plan import steps as s
from afscript.syntax.tree import Name, walk
from afscript.words import count, quoted, suggestion
from afscript.workspace.conversions import require_numbers
from afscript.workspace.state import Context


def replicate_weights(options: s.Options, weight: Floats, context: Context) -> ReplicateWeights:
    state, prefix, span = context.state, options["replicates"], options.given("replicates")
    assert span
    main = {node.name.casefold() for node in walk(options["weight"]) if isinstance(node, Name)}
    names = [n for n in state.table.columns if n.casefold().startswith(prefix.casefold()) and n.casefold() not in main]
    if len(names) < 2:
        hint = suggestion(prefix, [*state.table.columns, *state.table.unread], "give the start that their names share")
        raise AfscriptError(
            f"{count(len(names), 'column')} of replicate weights start with `{prefix}`", hint, span=span
        )
    columns = []
    for name in names:
        values = np.where(np.isnan(weight), 0, require_numbers(state.table.columns[name], span))
        if (wrong := np.isnan(values) & (weight > 0)).any():
            raise AfscriptError(
                f"the replicate weight `{name}` is missing in row {np.argmax(wrong) + 1:,}",
                "give it 0 where the row is not in that replicate",
                span=span,
            )
        values = np.nan_to_num(values)
        columns.append(values)
    totals = np.array([values.sum() for values in columns])
    if (odd := ~((totals > np.median(totals) / 5) & (totals < np.median(totals) * 5))).any():
        raise AfscriptError(
            f"`{names[np.argmax(odd)]}` does not look like a replicate weight: its total is far from the others'",
            f"if it is another column that starts with `{prefix}`, rename it",
            span=span,
        )
    unnumbered = [name for name in names if not any(map(str.isdigit, name[len(prefix) :]))]
    if unnumbered and len(unnumbered) < len(names) / 4 and not prefix[-1:].isdigit():
        context.warn(
            f"the replicate weights include {quoted(unnumbered)}, without a number like the others",
            span,
            f"if it is another column that starts with `{prefix}`, rename it",
        )
    # Full weights average to the main weight, up to a scale; multipliers average to a constant.
    mean = np.asarray(sum(columns))[weight > 0]
    if _variation(mean / weight[weight > 0]) > 2 * _variation(mean) + 0.02:
        raise AfscriptError(
            f"the `{prefix}` columns look like multipliers of the weight, not like full weights",
            "multiply each by the weight first",
            span=span,
        )
    # The replicates may be on another scale than the weight, as when only that is divided by a million.
    if not 0.8 < (unit := _unit(weight, columns)) < 1.25:
        columns = [values / unit for values in columns]
    scale = options["scale"] or replicate_scale(options["type"], len(names), options["rho"] or 0.0)
    scales: Floats | None = np.full(len(names), scale)
    if options["type"] == "jackknife" and not options["scale"]:
        scales = jackknife_scales(weight, columns)
    if scales is None:
        context.warn(
            "these replicates double rows that none of them drops, as the paired jackknife does",
            span,
            "if the survey's documentation says JK2, write type=jk2",
        )
    each = (scale,) * len(names) if scales is None else tuple(scales.tolist())
    return ReplicateWeights(tuple(names), tuple(columns), each, options["type"], options["df"])


def _unit(weight: Floats, columns: list[Floats]) -> float:
    """Replicates average to about the weight."""
    return float(np.median(np.asarray(sum(columns))[weight > 0] / weight[weight > 0])) / len(columns)


def _variation(values: Floats) -> float:
    return float(values.std() / values.mean())
