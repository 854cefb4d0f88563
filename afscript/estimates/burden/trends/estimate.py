"""The statement itself. Everything is checked before sampling starts."""

from dataclasses import dataclass, replace

import numpy as np

from afscript import limits
from afscript.core.burden.posterior import Sampling, summarize
from afscript.core.burden.trends import inputs, prediction
from afscript.core.burden.trends.prediction import Draws
from afscript.core.burden.trends.preparation import BIN_EDGES
from afscript.core.common import Floats
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError, located
from afscript.estimates.burden import bayesian
from afscript.estimates.burden.trends import storage
from afscript.estimates.burden.trends.countries import Countries, read_countries
from afscript.estimates.burden.trends.sheet import Sheet
from afscript.estimates.burden.trends.sources import RECORD_COLUMNS, SUMMARY_COLUMNS, Sources
from afscript.plan import steps as s
from afscript.reading import read_bytes
from afscript.results import Group, Result, Row, Settings, Unit
from afscript.statements.data import loading
from afscript.statements.publishing import permitted
from afscript.words import count, quoted
from afscript.workspace.evaluate import Evaluator
from afscript.workspace.selection import account, describe_left_out, select
from afscript.workspace.state import Context, State, result_of
from afscript.writing import write_whole

_METHOD = "who2021"


@dataclass(frozen=True)
class Prepared:
    countries: Countries
    sources: Sources
    arrays: inputs.Arrays
    fingerprint: str
    facts: dict[str, str]
    flow: tuple[tuple[str, int], ...]


def trends(step: s.Estimate, context: Context) -> Result:
    prepared = prepare(step, context)
    draws = _draws(step, prepared, context)
    world, parts = prepared.countries.world, prepared.sources.parts
    rows = _rows(draws, prepared, step.options["level"] / 100, context)
    chains, kept = draws.sites["means"].shape[:2]
    figures, sampled, warnings = bayesian.convergence(rows, draws.divergences, Sampling(kept, draws.seed, chains))
    notes = [*prepared.sources.notes]
    if corrected := sorted(prepared.sources.altitude.corrected):
        notes.append(f"Corrected for altitude by regression, with its variance added: {quoted(corrected)}.")
    if not any(row.group.get("region") == prediction.GLOBE for row in rows):
        notes.append("Rows for a region or the globe need `population` for all their countries and years.")
    if world.group == "women" and np.isnan(world.pregnant[:, prepared.countries.reported]).any():
        notes.append("Rows for all women together need `population` and `births`.")
    notes += [
        "n is the number of a country's sources. Without any, its estimates come from its region and covariates.",
        "These are not WHO's official estimates.",
    ]
    return result_of(
        step,
        f"Haemoglobin and anemia in {world.group}, by country and year",
        rows,
        warnings=warnings,
        facts=prepared.facts | {"Fit": sampled},
        notes=tuple(notes),
        flow=prepared.flow,
        convergence=figures,
        sources=tuple(_observed(part, world) for part in parts),
        settings=Settings(
            plotted=("anemia",),
            axis="Anemia",
            sentence=(
                "Distributions of haemoglobin by country and year came from WHO's Bayesian mixture model "
                "{who2021}, with afscript's own priors, ",
                f"on {prepared.facts['Sources']} ({sampled})",
            ),
        ),
    )


def prepare(step: s.Estimate, context: Context) -> Prepared:
    options, countries = step.options, read_countries(step, context)
    sources, facts, sheets = Sources(countries, options["capillary"] != "no"), {}, []
    if file := options["individuals"]:
        sheets.append(Sheet(loading.read(file, s.Options(), context).table, file.span, RECORD_COLUMNS))
        records = sources.add_records(sheets[0], lambda altitude: _shift(altitude, step, sheets[0], context))
    selection = select(step, context)
    if len(selection.rows):
        sheets.append(Sheet(context.state.table, step.span, SUMMARY_COLUMNS, selection.rows))
        selection.left_out += sources.add_summaries(sheets[-1])
    if not sources.parts:
        raise AfscriptError(
            f"no source is left{describe_left_out(selection.left_out)}", "check `keep`, `drop` and `if`"
        )
    found = inputs.sources_of(sources.parts)
    offset = len({source.capillary for source in found}) > 1
    if options["capillary"] == "yes" and not offset:
        raise AfscriptError(
            "the capillary offset needs sources with `capillary` 0 and sources with 1",
            "add that column, or leave the option out",
            span=options.given("capillary"),
        )
    if offset and not all(sheet.has("capillary") for sheet in sheets):
        raise AfscriptError(
            "only one of the two tables of sources has the column `capillary`",
            "add it to the other, or set capillary=no",
        )
    world, surveyed = countries.world, len({source.country for source in found})
    facts["Rows"], flow = account(selection.left_out, context)
    facts |= {"Records": records} if file else {}
    facts["Sources"] = (
        f"{count(len(found), 'source')} from {surveyed} of {count(len(world.countries), 'country', 'countries')}"
    )
    facts["Terms"] = countries.terms
    places = {name: column for name, column in countries.sheet.read.items() if name in ("country", "region", "year")}
    settings = repr((world.group, offset, [[(f.variable.name, f.form, f.df) for f in term] for term in step.terms]))
    fingerprint = storage.fingerprint(settings, places, countries.covariates, *(sheet.read for sheet in sheets))
    return Prepared(
        countries, sources, inputs.to_arrays(world, sources.parts, offset, sources.mean_shift), fingerprint, facts, flow
    )


def _shift(altitude: Floats, step: s.Estimate, sheet: Sheet, context: Context) -> Floats:
    assert step.altitude_shift
    own = replace(context, state=State().with_table(sheet.table))
    return Evaluator(own, arguments=(Column(altitude),), call=step.span).numbers(step.altitude_shift)


def _draws(step: s.Estimate, prepared: Prepared, context: Context) -> Draws:
    options, world = step.options, prepared.countries.world
    if file := options["load"]:
        for name in ("save", "draws", "seed"):
            if place := options.given(name):
                raise AfscriptError(
                    f"`{name}=` belongs to a new fit, and `load=` reads a finished one", "leave one out", span=place
                )
        with located(file.span):
            draws = storage.load_draws(read_bytes(file.existing()), file.path.name, prepared.fingerprint)
        context.has_read(file.existing())
        return draws
    surveyed = np.unique([part.source.country for part in prepared.sources.parts])
    if (
        options["draws"] * (28 * (len(surveyed) + len(world.regions)) + len(prepared.arrays.country))
        > limits.POSTERIOR_VALUES
    ):
        raise AfscriptError(f"{options['draws']:,} draws of this many countries are past the limit", "use fewer draws")
    if file := options["save"]:
        with located(file.span):
            path = permitted(file.path, (".npz",), context)
    bayesian.require_extra(step)
    from afscript.core.burden.trends.model import fit

    posterior = fit(prepared.arrays, bayesian.sampling_of(step), bayesian.progress_of("sampling", context))
    draws = Draws(posterior.draws, surveyed, posterior.divergences, options["seed"])
    if file:
        try:
            write_whole(path, storage.draws_bytes(draws, prepared.fingerprint))
            context.say(f"wrote the draws to {file.path}; `load=` in place of `save=` reads them")
        except AfscriptError as error:  # the fit took too long to be thrown away for this
            context.warn(error.diagnostic.message, file.span, *error.diagnostic.hints)
    return draws


def _rows(draws: Draws, prepared: Prepared, level: float, context: Context) -> list[Row]:
    world, years = prepared.countries.world, prepared.countries.reported
    counts = np.bincount(
        [source.country for source in inputs.sources_of(prepared.sources.parts)], minlength=len(world.countries)
    )
    sources = {("country", name): int(number) for name, number in zip(world.countries, counts)}
    sources |= {("region", name): int(counts[world.region == place].sum()) for place, name in enumerate(world.regions)}
    units: tuple[Unit, ...] = ("tenths", "percent", "percent")
    rows = []
    for place in prediction.places(draws, world, years):
        if place.level == "country":
            context.watcher.progress("countries", world.countries.index(place.name), len(world.countries))
        summary, n = summarize(place.values, level), sources.get((place.level, place.name), int(counts.sum()))
        for at, (year, people) in enumerate(zip(world.years[years].tolist(), place.people.tolist())):
            group: Group = {place.level: place.name, "year": year} | (
                {"pregnant": place.pregnant} if world.group == "women" else {}
            )
            own = [
                bayesian.posterior_row(summary, (at, t), group, term, _METHOD, n, units[t])
                for t, term in enumerate(prediction.TERMS)
            ]
            rows += own + ([] if np.isnan(people) else [_affected(row, people) for row in own[1:]])
    if "capillary_offset" in draws.sites:
        rows.append(
            bayesian.posterior_row(
                summarize(draws.sites["capillary_offset"], level), (), {}, "capillary_offset", _METHOD, None, "tenths"
            )
        )
    waic, se, parameters = prediction.waic(draws.sites["log_likelihood"])
    return [
        *rows,
        Row(
            {}, "waic", _METHOD, waic, se, n=int(counts.sum()), more={"effective_parameters": parameters}, unit="tenths"
        ),
    ]


def _affected(row: Row, people: float) -> Row:
    estimate, se, lower, upper = (people * (value or 0) for value in (row.estimate, row.se, row.lower, row.upper))
    return replace(row, term=f"{row.term}_affected", estimate=estimate, se=se, lower=lower, upper=upper, unit="count")


def _observed(part: inputs.Records | inputs.Summaries, world: inputs.World) -> Row:
    """For the figure: the source's own prevalence of anemia, if it gives one, with the interval of its sampling."""
    group: Group = {
        "country": world.countries[part.source.country],
        "year": int(world.years[part.source.year]),
        "pregnant": part.pregnant,
    }
    row = Row(group, part.source.name, None, None, more={"national": part.source.national})
    if part.pregnant not in inputs.CUTOFFS[world.group]:
        return row
    cutoff = inputs.CUTOFFS[world.group][int(part.pregnant)][0]
    if isinstance(part, inputs.Records):
        ess = part.weights.sum()
        share = part.weights[BIN_EDGES[1:] <= cutoff].sum() / ess
    elif cutoff in part.cutoffs:
        share, ess = part.values[part.cutoffs == cutoff][0], part.ess[part.cutoffs == cutoff][0]
    else:
        return row
    reach = 1.96 * np.sqrt(max(share * (1 - share), 0) / ess)
    return replace(row, estimate=share, lower=max(share - reach, 0), upper=min(share + reach, 1))
