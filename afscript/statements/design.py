"""`survey`: from columns to a design."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from afscript.core.common import Floats, combine
from afscript.core.design import Design, Wording, make_design
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError
from afscript.plan import steps as s
from afscript.statements.replicate_weights import replicate_weights
from afscript.syntax.tree import Expression, Name
from afscript.words import count, listed, number_text, one_line, quoted
from afscript.workspace.evaluate import Evaluator
from afscript.workspace.plausibility import warn_of_spellings
from afscript.workspace.recipes import recipe_of
from afscript.workspace.state import Context

NO_DESIGN = "no `survey` statement: unweighted, each row its own cluster"


def survey(step: s.Survey, context: Context) -> None:
    state, options = context.state, step.options
    evaluator = Evaluator(context, np.ones(state.table.size, dtype=bool))
    weight = evaluator.numbers(options["weight"]) if options["weight"] else None
    clusters, strata = (
        {node: evaluator.column(node) for node in options[name] or ()} for name in ("cluster", "strata")
    )
    _check_files(
        {
            **clusters,
            **strata,
            **({options["weight"]: Column(weight)} if options["weight"] and weight is not None else {}),
        },
        context,
    )
    slices = state.table.slices
    file = (
        np.repeat(np.arange(float(len(slices))), [some.stop - some.start for _, some in slices])
        if state.table.parts
        else None
    )
    nested = [Column(file)] if state.pooled and file is not None and not options["replicates"] else []

    def name_of(row: int) -> str:
        names = [f"{_name(node)} = {column.show(column.values[row])}" for node, column in strata.items()]
        return ", ".join([slices[int(one.values[row])][0] for one in nested] + names) or "the whole sample"

    design = make_design(
        state.table.size,
        weight,
        identify(list(clusters.values())),
        identify([*nested, *strata.values()]),
        fpc=evaluator.numbers(options["fpc"]) if options["fpc"] else None,
        single=options["single"],
        replicates=(replicate_weights(options, weight, context),)
        if weight is not None and options["replicates"]
        else (),
        name_of=name_of,
    )
    wording = Wording((_name(options["weight"]),) if options["weight"] else (), bool(clusters), bool(strata or nested))
    design = _with_years(replace(design, wording=wording), options["years"], evaluator)
    for node, column in (clusters | strata).items():
        warn_of_spellings(column, node, design.cluster >= 0, context)
    if clusters:
        _check_clusters(design, step, file, context)
    replicates = tuple(Name(step.span, name) for one in design.replicates for name in one.names)
    if state.design and state.design.calibrations:
        context.warn("this design replaces the calibrated one", step.span, "enter `calibrate` again to keep its totals")
    text = describe(design) + ", nested in the surveys" * bool(nested)
    context.update(design=design, design_text=text, design_recipes=(recipe_of(step, state, (step, replicates)),))
    outside = int((design.cluster < 0).sum())
    context.say(
        f"design: {text}"
        + (f"; {count(outside, 'row')} outside it, for a missing weight, cluster or stratum" if outside else "")
    )


def _name(node: Expression) -> str:
    return one_line(node.span.text)


def identify(columns: Sequence[Column]) -> Floats | None:
    """One number for each combination of values."""
    values = [column.values for column in columns]
    if len(values) < 2:
        return values[0] if values else None
    return np.where(np.isnan(values).any(axis=0), np.nan, combine(values)[0])


def _check_files(columns: dict[Expression, Column], context: Context) -> None:
    """No file should fall outside the design whole."""
    for node, column in columns.items():
        slices = context.state.table.slices
        empty = [name for name, some in slices if column.missing[some].all()]
        if len(empty) == len(slices):
            raise AfscriptError(
                f"`{_name(node)}` is empty, so no row is in the design",
                "name a column that has values; the survey's report says how it was sampled",
                span=node.span,
            )
        if empty:
            context.warn(
                f"`{_name(node)}` is empty in {listed(empty)}, whose rows all fall outside the design",
                node.span,
                f"if it has another name there, write available({_name(node)}, OTHER); or prepare each in `pool`",
            )


def _check_clusters(design: Design, step: s.Survey, file: Floats | None, context: Context) -> None:
    inside, place = design.cluster >= 0, step.options.given("cluster") or step.span
    cluster, nodes = design.cluster[inside], step.options["cluster"] or ()
    if len(nodes) > 1 and (np.bincount(cluster) == 1).mean() > 0.9:
        context.warn(
            f"nearly every combination of {quoted(map(_name, nodes))} is one row, so the rows count as unclustered",
            place,
            f"a design with several stages names its first stage alone: cluster={_name(nodes[0])}",
        )
    if file is not None:
        own = np.zeros(len(design.stratum))
        own[cluster] = file[inside]
        if (shared := own[cluster] != file[inside]).any():
            files = np.unique([file[inside][shared], own[cluster][shared]])
            context.warn(
                f"{count(len(np.unique(cluster[shared])), 'cluster')} have rows of several files: "
                + listed(context.state.table.slices[int(one)][0] for one in files),
                place,
                "if these are different surveys, prepare each in a pass of `pool`, or add a column that tells them "
                "apart to `strata=`",
            )


def _with_years(design: Design, node: Expression | None, evaluator: Evaluator) -> Design:
    if node is None:
        return design
    values, slices = evaluator.numbers(node), evaluator.context.state.table.slices
    years = [np.unique(values[some][~np.isnan(values[some])]) for _, some in slices]
    if not all(len(one) == 1 and one[0] > 0 for one in years):
        raise AfscriptError("`years=` needs one positive number for each file", "write one such as 2", span=node.span)
    factors = by_years([float(one[0]) for one in years], [name for name, _ in slices], evaluator.context)
    scaled = design.scaled(np.repeat(factors, [some.stop - some.start for _, some in slices]))
    return replace(scaled, years=float(np.mean(years)))


def by_years(years: Sequence[float | None], names: Sequence[str], context: Context) -> list[float]:
    """The factor of each survey's weights: its years over the mean. NCHS combines NHANES cycles in this proportion."""
    known = [one or 1.0 for one in years]
    if len(set(known)) == 1:
        return [1.0] * len(known)
    lengths = listed((f"{name}: {number_text(one)}" for name, one in zip(names, known)), most=8)
    context.say(f"the weights are scaled in proportion to the surveys' years ({lengths})")
    return [one / float(np.mean(known)) for one in known]


def describe(design: Design) -> str:
    wording = design.wording
    text = f"weighted by {listed(wording.weights)}" if wording.weights else "unweighted"
    for one in design.replicates[:3]:
        low, high = min(one.scales), max(one.scales)
        scale = f"scale {low:.4g}" if low == high else f"scales {low:.4g} to {high:.4g}"
        text += f", {len(one.names)} {one.type} replicates ({one.names[0]} to {one.names[-1]}, {scale})"
    if design.replicates:
        text += f", and {len(design.replicates) - 3} more sets" * (len(design.replicates) > 3)
    else:
        text += f", {count(len(design.stratum), 'cluster')}" if wording.clustered else ", each row its own cluster"
        text += f" in {count(len(design.sizes), 'stratum', 'strata')}" * wording.stratified
        if (lonely := int((design.sizes == 1).sum())) and design.single != "fail":
            text += f" ({lonely:,} with one cluster: {design.single})"
        text += ", finite population correction" * bool(design.fraction.any())
    return ", ".join([text, *["scaled by the surveys' years"] * wording.by_years, *wording.calibrations])
