"""Warnings for biomarkers in another unit than the script takes them in. Each file or survey is judged by itself."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from afscript.core.biomarkers import grams_per_litre
from afscript.core.common import Floats, Mask
from afscript.data.table import Column
from afscript.diagnostics import Span
from afscript.plan import steps as s
from afscript.syntax import tree as t
from afscript.workspace.state import Context

HB_UNITS = {1.0: "g/L", 10.0: "g/dL"}
_NAMES = {
    "hb": re.compile(r"(?i)(^|_)(hb|hgb|ha?emoglobin[ae]?)(_|$)|^lbxhgb$|^h[ac]5[36]$|^v45[36]$|^hw5[36]$"),
    "crp": re.compile("(?i)crp"),
    "agp": re.compile("(?i)agp"),
}
_TITLES = {
    "hb": re.compile(r"(?i)^h[aæ]?[eé]?moglobin(?!.*(a1c|result|status))"),
    "crp": re.compile(r"(?i)^(hs.)?(c.reactive protein|crp\b)"),
    "agp": re.compile(r"(?i)acid glycoprotein|^agp\b"),
}
# Outside a definition, a comparison may be there to find codes or to mend the unit. These ones are cut-offs.
_USUAL = {"hb": (70, 80, 105, 110, 115, 120, 130), "crp": (3, 5, 10), "agp": (1,)}
_HIGHEST_SETTLEMENT = 5500  # metres, with a margin
_ENOUGH_TO_TELL = 30


class Comparison(NamedTuple):
    """`<` or its kin, as it was evaluated: the two sides, and the rows where it counts."""

    nodes: tuple[t.Expression, t.Expression]
    columns: tuple[Column, Column]
    rows: Mask
    span: Span


def by_file(rows: Mask, context: Context, *arrays: Floats) -> Iterator[tuple[str, list[Floats]]]:
    """For each file with complete rows among these: words that name it if there are several, and its values."""
    slices = context.state.table.slices
    for name, some in () if context.quiet else slices:
        own = [np.broadcast_to(array, rows.shape)[some][rows[some]] for array in arrays]
        complete = ~np.isnan(sum(own))
        if complete.any():
            yield f" in {name}" * (len(slices) > 1), [values[complete] for values in own]


def warn_of_unit(kind: str, values: Floats, span: Span, context: Context, rows: Mask | None = None) -> None:
    """For the values of an adjuster or a marker of inflammation."""
    for where, (own,) in by_file(context.state.population if rows is None else rows, context, values):
        if doubt := _unit_doubt(kind, own, span.text):
            context.warn(f"`{span.text}`{where} {doubt[0]}", span, doubt[1])


def _unit_doubt(kind: str, values: Floats, name: str) -> tuple[str, str] | None:
    enough = len(values) >= _ENOUGH_TO_TELL
    median, high = np.quantile(values, [0.5, 0.95])
    shown = f"(median {median:.3g}, 95th percentile {high:.3g})"
    if kind == "altitude" and values.max() > _HIGHEST_SETTLEMENT:
        return (
            f"goes up to {values.max():,.0f}, and nobody lives above {_HIGHEST_SETTLEMENT:,} m: it may be in feet",
            f"for feet, write altitude({name} * 0.3048); a code such as 9999 must be made missing",
        )
    if kind == "smoking" and (values.max() > 100 or values.min() < 0):
        return "holds values that are no number of cigarettes a day", "make such codes missing"
    if kind == "smoking" and enough and set(np.unique(values)) in ({0, 1}, {1, 2}):
        return "looks like yes and no, not like cigarettes a day", "give the number smoked"
    if kind == "crp" and enough and (high < 2.5 or (median < 0.25 and high < 5)):
        return f"looks like mg/dL, not mg/L {shown}", f"for mg/dL, use {name} * 10"
    if kind == "agp" and not 0.2 < median < 4:
        return f"does not look like g/L {shown}", f"for mg/dL, use {name} / 100; for g/dL, {name} * 10"
    return None


def _biomarker(node: t.Expression, column: Column) -> str | None:
    """By its name or its label. A change of unit, as in `hb * 10`, leaves it what it is."""
    while isinstance(node, t.Operation) and node.operator in ("*", "/"):
        scaled = [part for part in node.operands if not isinstance(part, t.Number | s.Constant)]
        if len(scaled) != 1:
            return None
        node = scaled[0]
    name = node.name if isinstance(node, t.Name) else ""
    return next((kind for kind in _NAMES if _NAMES[kind].search(name) or _TITLES[kind].search(column.title)), None)


def warn_of_cutoffs(comparisons: Iterable[Comparison], context: Context, defining: bool = False) -> None:
    """A biomarker beside a cut-off that is usual in another unit."""
    for comparison in comparisons:
        sides = list(zip(comparison.nodes, comparison.columns))
        for (node, column), (other, cutoff) in (sides, sides[::-1]):
            by_who = isinstance(other, s.Apply) and other.function.endswith("hb_cutoff")
            kind = "hb" if by_who else _biomarker(node, column)
            if not (kind and column.values.ndim):
                continue
            if kind == "hb":
                if _warn_of_haemoglobin(node, column, cutoff, comparison, context, defining):
                    break
            elif not cutoff.values.ndim and (
                cutoff.values in _USUAL[kind] or (defining and kind == "crp" and cutoff.values >= 3)
            ):
                warn_of_unit(kind, column.values, node.span, context, comparison.rows)


def _warn_of_haemoglobin(
    node: t.Expression, column: Column, cutoff: Column, comparison: Comparison, context: Context, defining: bool
) -> bool:
    warned = False
    for where, (values, cutoffs) in by_file(comparison.rows, context, column.values, cutoff.values):
        limit, unit, its_unit = np.quantile(cutoffs, 0.5, method="lower"), *map(grams_per_litre, (values, cutoffs))
        usual = 40 <= limit * its_unit <= 200 if defining else round(limit * its_unit, 6) in _USUAL["hb"]
        if usual and unit != its_unit:
            warned = True
            context.warn(
                f"`{node.span.text}` has the median {np.median(values):g}{where}, and the cut-off is {limit:g}: the "
                f"values look like {HB_UNITS[unit]}, the cut-off like {HB_UNITS[its_unit]}",
                comparison.span,
                "bring each file to one unit first" if where else "write the cut-off in the column's unit",
            )
    return warned


def warn_of_mixed_units(node: t.Expression, column: Column, rows: Mask, context: Context, known: bool = False) -> None:
    """For haemoglobin that is used as it is, from several files. It is `known` to be that, or called so."""
    if context.state.table.parts and (known or _biomarker(node, column) == "hb"):
        units = {grams_per_litre(values): where for where, (values,) in by_file(rows, context, column.values)}
        if len(units) > 1:
            context.warn(
                f"`{node.span.text}` looks like g/L{units[1.0]}, and like g/dL{units[10.0]}",
                node.span,
                "bring each file to one unit first",
            )
