"""`index`."""

from functools import partial

import numpy as np

from afscript.core.assets import AssetIndex, asset_index
from afscript.core.common import EstimationError
from afscript.data.table import Column
from afscript.plan import steps as s
from afscript.statements.data.editing import refuse_taken
from afscript.words import count, listed
from afscript.workspace.conversions import require_numbers
from afscript.workspace.plausibility import warn_of_codes
from afscript.workspace.recipes import recipe_of
from afscript.workspace.selection import group_text, within_groups
from afscript.workspace.state import Context


def index(step: s.Index, context: Context) -> None:
    state, name = context.state, step.name.name
    for new in (step.name, step.score):
        refuse_taken(new, state, "choose another name for the index")
    for asset in step.assets:
        warn_of_codes(asset, state.population, context)
    assets = np.column_stack([require_numbers(state.column(asset), asset.span) for asset in step.assets])
    weight = state.design.weight if state.design else np.ones(state.table.size)
    scores, groups = np.full((2, state.table.size), np.nan)
    fitted: dict[tuple[object, ...], AssetIndex] = {}
    for group, rows in within_groups(step.within, context):
        rows, where = rows[~np.isnan(assets[rows]).any(axis=1)], f" in {group_text(group)}" * bool(group)
        try:
            found = context.fitted(group, rows, partial(asset_index, assets[rows], weight[rows], step.groups))
        except EstimationError as problem:
            if not group:
                raise
            context.warn(f"`{name}` is missing{where}: {problem.message}", step.span, *problem.hints)
            continue
        scores[rows], groups[rows] = found.apply(assets[rows])
        fitted[tuple(group.values())] = found
        loadings = (f"{a.name} {f'{x:.2f}' if x else 'constant'}" for a, x in zip(step.assets, found.loadings))
        shares = np.bincount(groups[rows].astype(int), weight[rows], step.groups + 1)[1:] / weight[rows].sum()
        context.say(
            f"{name}{where}: first component of {count(len(rows), 'row')}, {found.explained:.0%} of the variance; "
            f"loadings {', '.join(loadings)}; {'weighted' if state.design else 'unweighted (no `survey` so far)'} "
            f"groups of {listed((f'{share:.0%}' for share in shares), most=20)}"
        )
        if not shares.all():
            context.warn(
                f"some groups of `{name}` are empty{where}, since many rows have the same score",
                step.span,
                "use more assets, or fewer groups",
            )
    if lost := int((np.isnan(groups) & state.population).sum()):
        context.say(f"{name}: missing in {count(lost, 'row')} of the population, which lack an asset or a group")
    recipe = recipe_of(step, state, (step.assets, step.within), fitted=fitted)
    context.set_column(name, Column(groups, title=f"Asset index, in {step.groups} groups from the lowest"), recipe)
    context.set_column(step.score.name, Column(scores, title="Asset index, first component"), recipe)
