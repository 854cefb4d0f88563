"""`survey`: from columns to a design."""

import numpy as np

from afscript.core.common import Floats, combine
from afscript.core.design import Design, ReplicateWeights, make_design
from afscript.core.replicates import replicate_scale
from afscript.diagnostics import AfscriptError
from afscript.plan import steps as s
from afscript.syntax.tree import Name, walk
from afscript.words import count, suggestion
from afscript.workspace.evaluate import Evaluator, require_numbers
from afscript.workspace.plausibility import warn_of_spellings
from afscript.workspace.recipes import recipe_of
from afscript.workspace.state import Context, State

NO_DESIGN = "no `survey` statement: unweighted, each row its own cluster"


def survey(step: s.Survey, context: Context) -> None:
    state, options = context.state, step.options
    evaluator = Evaluator(context, np.ones(state.table.size, dtype=bool))
    weight = evaluator.numbers(options["weight"]) if options["weight"] else None
    strata = [(name.name, state.column(name)) for name in options["strata"] or ()]
    design = make_design(
        state.table.size,
        weight,
        identify(options["cluster"], state),
        identify(options["strata"], state),
        fpc=evaluator.numbers(options["fpc"]) if options["fpc"] else None,
        single=options["single"],
        replicates=_replicates(options, weight, state) if weight is not None and options["replicates"] else None,
        name_of=lambda row: ", ".join(f"{name} = {c.show(c.values[row])}" for name, c in strata) or "the whole sample",
    )
    for name in (*(options["cluster"] or ()), *(options["strata"] or ())):
        warn_of_spellings(state.column(name), name, design.cluster >= 0, context)
    replicates = tuple(Name(step.span, name) for name in (design.replicates.names if design.replicates else ()))
    recipe = recipe_of(step, state, (step, replicates))
    context.update(design=design, design_text=_describe(design, options), design_recipes=(recipe,))
    outside = int((design.cluster < 0).sum())
    context.say(
        f"design: {context.state.design_text}"
        + (f"; {count(outside, 'row')} outside it, for a missing weight, cluster or stratum" if outside else "")
    )


def identify(names: tuple[Name, ...] | None, state: State) -> Floats | None:
    if not names:
        return None
    columns = [state.column(name).values for name in names]
    if len(columns) == 1:
        return columns[0]
    return np.where(np.isnan(columns).any(axis=0), np.nan, combine(columns)[0])


def _replicates(options: s.Options, weight: Floats, state: State) -> ReplicateWeights:
    prefix, span = options["replicates"], options.given("replicates")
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
        if (wrong := ~(values >= 0) & (weight > 0)).any():
            raise AfscriptError(
                f"the replicate weight `{name}` is missing or negative in row {np.argmax(wrong) + 1:,}",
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
    # Full weights average to the main weight, up to a scale; multipliers average to a constant.
    mean = np.asarray(sum(columns))[weight > 0]
    if _variation(mean / weight[weight > 0]) > 2 * _variation(mean) + 0.02:
        raise AfscriptError(
            f"the `{prefix}` columns look like multipliers of the weight, not like full weights",
            "multiply each by the weight first",
            span=span,
        )
    scale = options["scale"] or replicate_scale(options["type"], len(names), options["rho"] or 0.0)
    return ReplicateWeights(tuple(names), tuple(columns), scale, options["type"])


def _variation(values: Floats) -> float:
    return float(values.std() / values.mean())


def _describe(design: Design, options: s.Options) -> str:
    text = f"weighted by {options['weight'].span.text}" if options["weight"] else "unweighted"
    if replicates := design.replicates:
        names = replicates.names
        text += f", {len(names)} {replicates.type} replicates"
        return f"{text} ({names[0]} to {names[-1]}, scale {replicates.scale:.4g})"
    text += f", {count(len(design.stratum), 'cluster')}" if options["cluster"] else ", each row its own cluster"
    if options["strata"]:
        text += f" in {count(len(design.sizes), 'stratum', 'strata')}"
    if (lonely := int((design.sizes == 1).sum())) and design.single != "fail":
        text += f" ({lonely:,} with one cluster: {design.single})"
    return text + (", finite population correction" if options["fpc"] else "")
