"""Builds one group's model from what that group has measured, and says what it had to leave out."""

from dataclasses import dataclass, field

import numpy as np

from afscript.core.common import EstimationError, Integers, factorize
from afscript.core.model import Model, build_model, within_sets
from afscript.estimates.terms import Encoding, Specification, exposure_on
from afscript.words import number_text, quoted
from afscript.workspace.selection import Selection, describe_left_out
from afscript.workspace.state import Definition


class NoExposure(EstimationError):
    """Every exposure was left out. Their rows say why, so this stops nothing."""


@dataclass
class Prepared:
    """`absent` maps each exposure that is not in the model to the reason. `failure` is why there is no model."""

    selection: Selection
    model: Model | None = None
    failure: EstimationError | None = None
    absent: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    encodings: dict[str, Encoding] = field(default_factory=dict)


def prepare(spec: Specification, rows: Integers, needs_exposure: bool = True) -> Prepared:
    """A variable that leaves the model no longer costs rows, so the rows are chosen again each time."""
    prepared = Prepared(Selection(rows))
    measured = rows[~np.isnan(spec.outcome.column.values[rows])]
    covariates = dict(spec.covariates)
    for name, variable in spec.covariates.items():
        values = variable.column.values[measured]
        if len(measured) and not np.fmin.reduce(values) < np.fmax.reduce(values):
            del covariates[name]
            state = "wholly missing" if np.isnan(values).all() else "constant"
            prepared.notes.append(f"The covariate `{name}` is {state}, and is left out of the model.")
    unusable = _unusable(spec.exposures, measured)
    while True:
        prepared.absent |= unusable
        exposures = {name: one for name, one in spec.exposures.items() if name not in prepared.absent}
        prepared.selection = selection = Selection(rows)
        selection.keep_complete({spec.outcome_name: spec.outcome.column})
        selection.keep_complete({name: one.column for name, one in (exposures | covariates).items()})
        try:
            check_outcome(spec, selection)
            matching = _keep_whole_sets(spec, selection)
            if not exposures and (needs_exposure or not covariates):
                raise NoExposure("no exposure is left in the model")
            if unusable := _unusable(exposures, selection.rows) or _matched_on(exposures, spec, selection.rows):
                continue
            prepared.encodings = {name: one.encoding(selection.rows) for name, one in covariates.items()}
            model = build_model(
                spec.outcome.column.values[selection.rows],
                [exposure_on(name, one, selection.rows) for name, one in exposures.items()],
                [one.covariate(selection.rows) for one in prepared.encodings.values()],
                [names for names in spec.interactions if all(name in exposures | covariates for name in names)],
                spec.sampling.on(selection.rows),
            )
            if len(model.x) == 1 and spec.sampling.sets is not None and not exposures:
                raise EstimationError(f"{quoted(covariates)} is constant within every set", "add a term that varies")
        except EstimationError as failure:
            prepared.failure = failure
            return prepared
        if twin := next((column.term for column in model.aliased if column.term in exposures), None):
            earlier = list(exposures)[: list(exposures).index(twin)]
            unusable = {twin: f"collinear with {quoted(earlier)}, whose estimates include its effect"}
            continue
        prepared.model = model
        prepared.notes += matching + _aliasing_notes(model)
        return prepared


def _keep_whole_sets(spec: Specification, selection: Selection) -> list[str]:
    """Leaves out the matched sets that compare nobody, and describes the others."""
    if spec.sampling.sets is None:
        return []
    for value, role in enumerate(("control", "case")):
        sets, y = factorize(spec.sampling.sets[selection.rows])[1], spec.outcome.column.values[selection.rows]
        selection.keep((np.bincount(sets, y == value) > 0)[sets], f"in a set with no {role}")
        if not len(selection.rows):
            break
    if not len(selection.rows):
        raise EstimationError(
            "no matched set has both a case and a control",
            "check the column of `sets=`; `by` and `if` should keep the sets whole",
        )
    sets, y = factorize(spec.sampling.sets[selection.rows])[1], spec.outcome.column.values[selection.rows]
    cases, controls = (_span(np.bincount(sets, y == value)).removeprefix("from ") for value in (1, 0))
    return [f"Matched sets: {sets.max() + 1:,}. Cases in each: {cases}; controls: {controls}."]


def _matched_on(exposures: dict[str, Definition], spec: Specification, rows: Integers) -> dict[str, str]:
    sets = spec.sampling.sets
    return {
        name: "constant within every set"
        for name, one in exposures.items()
        if sets is not None and not within_sets(one.column.values[rows], sets[rows]).any()
    }


def _unusable(exposures: dict[str, Definition], rows: Integers) -> dict[str, str]:
    reasons = {}
    for name, definition in exposures.items() if len(rows) else ():
        values = definition.column.values[rows]
        at_base, known = int((values == (definition.base or 0)).sum()), int((~np.isnan(values)).sum())
        if not known:
            reasons[name] = "wholly missing"
        elif at_base == known:
            reasons[name] = "constant (nobody is exposed)"
        elif not at_base:
            reasons[name] = "constant (everyone is exposed)" if definition.base is None else "never at its base level"
    return reasons


def check_outcome(spec: Specification, selection: Selection) -> None:
    rows = selection.rows
    if not len(rows):
        raise EstimationError(
            f"no row is complete{describe_left_out(selection.left_out)}",
            "leave out the variables that were not measured together",
        )
    y = spec.outcome.column.values[rows]
    if y.min() == y.max() and not (y[0] and spec.sampling.time is not None):
        message = (
            f"the outcome `{spec.outcome_name}` does not vary: {'all' if y[0] else 'none'} of {len(y):,} rows have it"
        )
        if spec.outcome.compared:
            name, *arrays = spec.outcome.compared
            values, cutoff = (array[rows] if array.ndim else array for array in arrays)
            message += f"; `{name}` is {_span(values)}, and the cut-off is {_span(cutoff)}"
        raise EstimationError(message, "check the cut-off, its unit, and the population")


def _span(values: np.ndarray) -> str:
    low, high = (number_text(float(f"{end:.6g}")) for end in (values.min(), values.max()))
    return low if low == high else f"from {low} to {high}"


def _aliasing_notes(model: Model) -> list[str]:
    notes = []
    for term in dict.fromkeys(column.term for column in model.aliased):
        part = f"Part of `{term}`" if term in model.terms else f"The term `{term}`"
        cause = "has an empty cell or is collinear" if "#" in term else "is constant or collinear with earlier terms"
        cause += " within every set" * (model.sampling.sets is not None)
        notes.append(f"{part} {cause}, and is left out of the model.")
    return notes
