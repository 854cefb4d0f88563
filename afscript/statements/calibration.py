"""`calibrate`."""

from dataclasses import replace

import numpy as np

from afscript.core.design import make_design
from afscript.diagnostics import AfscriptError
from afscript.plan import steps as s
from afscript.statements.design import describe
from afscript.words import count, listed, number_text, one_line
from afscript.workspace.evaluate import Evaluator
from afscript.workspace.functions import close
from afscript.workspace.recipes import recipe_of
from afscript.workspace.selection import Selection, by_groups, group_text
from afscript.workspace.state import Context


def calibrate(step: s.Calibrate, context: Context) -> None:
    state = context.state
    design, wanted = state.design or make_design(state.table.size), Evaluator(context).numbers(step.total)
    counts = (design.cluster >= 0) & (design.weight > 0)
    selection = Selection(np.flatnonzero(state.population))
    groups = by_groups(step.within, selection, context)
    if strays := int((state.population & counts).sum() - counts[selection.rows].sum()):
        raise AfscriptError(
            f"{count(strays, 'row')} of the population belong to no group, for a {listed(selection.left_out, 'or')}",
            "give them a group, or take them out first: keep if not missing(…)",
        )
    group, totals = np.full(state.table.size, -1), []
    for place, (name, members) in enumerate(groups):
        where, rows = f" for {group_text(name)}" * bool(name), members[counts[members]]
        if not len(rows):
            raise AfscriptError(f"no row has any weight{where}", "merge that group with another, or `drop` it")
        low, high = wanted[rows].min(), wanted[rows].max()
        if not (low > 0 and close(low, high)):
            cause = f"runs from {number_text(low)} to {number_text(high)}" if low > 0 else "is missing or not positive"
            raise AfscriptError(
                f"the total {cause}{where}", "give each group of `within` one positive total", span=step.total.span
            )
        group[rows] = place
        totals.append(low)
    within = f" within {listed(name.name for name in step.within)}" * bool(step.within)
    words = (*design.wording.calibrations, f"calibrated to {one_line(step.total.span.text)}{within}")
    new = replace(design.calibrated(group, np.array(totals)), wording=replace(design.wording, calibrations=words))
    text = f"{state.design_text}, {words[-1]}" if state.design else describe(new)
    context.update(design=new, design_text=text, design_recipes=(*state.design_recipes, recipe_of(step, state)))
    factors = new.weight[group >= 0] / design.weight[group >= 0]
    context.say(
        f"calibrated: {count(len(totals), 'group')}, {sum(totals):,.10g} in all; the weights are multiplied by "
        f"{factors.min():.4g}" + f" to {factors.max():.4g}" * (len(totals) > 1)
    )
