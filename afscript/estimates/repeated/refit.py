"""`variance=refit`: the design's bootstrap, with every fitted step run again in each replicate."""

from dataclasses import replace

import numpy as np

from afscript.core import inference, replicates
from afscript.core.common import EstimationError, Floats
from afscript.core.design import Design, Domain
from afscript.core.inference import Estimate
from afscript.core.quantity import Quantity
from afscript.core.uncertainty import Loading
from afscript.diagnostics import AfscriptError
from afscript.estimates import parallel
from afscript.estimates.analysis import SurveyAnalysis
from afscript.estimates.provenance import variables_read
from afscript.estimates.repeated.repeats import Key, Runner, noted, shown
from afscript.plan import steps as s
from afscript.results import Result
from afscript.statements.rerun import Refit
from afscript.workspace.state import Context, Repeat


def with_refit(run: Runner, step: s.Estimate, context: Context) -> Result:
    analysis, bare = SurveyAnalysis(step, context), Repeat(lambda group, found: found, bare=True)
    design, options = analysis.design, step.options
    keys = list(noted(run, step, context, context.state, replace(bare, bare=False)))
    refit, rows = Refit(variables_read(step, context.state), context), np.flatnonzero(design.cluster >= 0)
    base = design.sampling_weight if design.replicates else np.ones(len(design.weight))
    domain = Domain(replace(design, weight=base, calibrations=()), rows)
    draws = (
        replicates.supplied(domain)
        if design.replicates
        else replicates.bootstrap(domain, options["draws"], options["seed"])
    )

    def replicate(draw: replicates.Replicate) -> Floats:
        frequencies = np.ones(len(base))
        frequencies[rows] = np.divide(draw.weights(), base[rows], out=np.ones(len(rows)), where=base[rows] > 0)
        try:
            state = refit.state(frequencies)
            state = replace(state, design=_reweighted(state.design or design, frequencies))
            found = noted(run, step, context, state, bare)
        except (EstimationError, AfscriptError):
            found = {}
        values = np.array([found[key].value if key in found else None for key in keys], dtype=float)
        # A model that lost a term in this replicate is another model, in all of its terms.
        lacking = {key[0] for key in keys if key not in found and step.exposures}
        return np.where([key[0] in lacking for key in keys], np.nan, values)

    mapper = parallel.mapper("replicates", len(analysis.selection.rows), context)
    each = dict(zip(keys, np.reshape(list(mapper(replicate, draws)), (len(draws), len(keys))).T))
    kind = " and ".join(dict.fromkeys(one.type for one in design.replicates)) or "bootstrap"
    units = np.array([draw.unit for draw in draws])

    def widened(key: Key, found: Estimate) -> Estimate:
        if not (found.shape and found.value is not None):
            return found
        term = replace(found.shape, quantity=Quantity(found.value))
        values, note = inference.deviations(term, each[key], draws, kind)
        new = inference.finish(term, float(values @ values), note, found.df, analysis.inference.level)
        if not (new.se and found.se and found.uncertainty):
            return new
        ((_, error),), own = found.uncertainty, Loading(units, values)
        if design.replicates:
            return replace(new, uncertainty=((1.0, replace(error, loading=own)),))
        loading, shared = error.loading.times(new.se / found.se), ("refit", options["seed"], options["draws"])
        return replace(new, uncertainty=((1.0, replace(error, loading=loading, draws=own, draws_key=shared)),))

    return shown(run, step, context, context.state, lambda keys, found: list(map(widened, keys, found)))


def _reweighted(design: Design, frequencies: Floats) -> Design:
    """With the replicate's weights, calibrated again."""
    new = replace(design, weight=design.sampling_weight * frequencies, calibrations=(), replicates=())
    for calibration in design.calibrations:
        new = new.calibrated(calibration.group, calibration.totals)
    if not np.isfinite(new.weight).all():
        raise EstimationError("a group of the calibration has no weight")
    return replace(new, calibrations=())
