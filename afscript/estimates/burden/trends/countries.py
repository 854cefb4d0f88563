"""The `countries` table: regions, covariates, populations and altitudes, by country and year."""

from dataclasses import dataclass, replace

import numpy as np

from afscript import limits
from afscript.core.burden.trends.inputs import World
from afscript.core.burden.trends.prediction import GLOBE
from afscript.core.burden.trends.preparation import share_pregnant
from afscript.core.common import Floats, Integers
from afscript.core.model import build_model
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError
from afscript.estimates import terms
from afscript.estimates.burden.trends.sheet import Sheet
from afscript.plan import steps as s
from afscript.statements.data import loading
from afscript.words import listed, suggestion
from afscript.workspace.state import Context, State

_LOG_IF_WIDER_THAN = 10


@dataclass(frozen=True)
class Countries:
    """`row` is countries × years, -1 without one. `reported` are places in the world's years."""

    sheet: Sheet
    world: World
    row: Integers
    reported: Integers
    above: dict[int, Floats]
    terms: str
    covariates: dict[str, Column]

    def locate(self, sheet: Sheet) -> tuple[Integers, Integers]:
        """The country and the year of each of another table's rows, as places in the world."""
        names, years, world, file = sheet.texts("country"), sheet.years(), self.world, self.sheet.table.name
        place = {name.casefold(): index for index, name in enumerate(world.countries)}
        distinct, codes = np.unique(names, return_inverse=True)
        country = np.array([place.get(name.casefold(), -1) for name in distinct])[codes]
        hint = suggestion(names[np.argmax(country < 0)], world.countries, f"add it to {file}, or spell it as there")
        sheet.refuse(country < 0, lambda at: f"the country `{names[at]}` is not in {file}", hint)
        first, last = world.years[0], world.years[-1]
        sheet.refuse(
            (years < first) | (years > last),
            lambda at: f"{years[at]} is outside the years of {file}, {first} to {last}",
            f"add that year to {file}, or leave the source out",
        )
        self.require(country, years - first)
        return country, years - first

    def require(self, country: Integers, year: Integers) -> None:
        rows = self.row[country, year]
        if (rows < 0).any():
            at = np.argmax(rows < 0)
            raise AfscriptError(
                f"{self.sheet.table.name} has no row for {self.world.countries[country[at]]} in "
                f"{self.world.years[year[at]]}",
                "it needs one for each country in each year of `years=`, and for each source",
                span=self.sheet.span,
            )
        needed = np.isin(np.arange(len(self.sheet.rows)), rows)
        for name, column in self.covariates.items():
            where = np.argwhere(self.row == np.argmax(needed & column.missing))[0]
            self.sheet.refuse(
                needed & column.missing,
                f"`{name}` is missing for {self.world.countries[where[0]]} in {self.world.years[where[1]]}",
                "fill it in, or narrow `years=`",
            )


def read_countries(step: s.Estimate, context: Context) -> Countries:
    file = step.options["countries"]
    sheet = Sheet(loading.read(file, s.Options(), context).table, file.span, ("country", "region", "year"))
    names, regions, years = sheet.texts("country"), sheet.texts("region"), sheet.years()
    sheet.refuse_repeats({"country": np.array([name.casefold() for name in names]), "year": years})
    sheet.refuse_changes("country", names, "region", regions)
    sheet.refuse(regions == GLOBE, f"`{GLOBE}` names the globe in the results", "call this region otherwise")
    countries, first, country = np.unique(names, return_index=True, return_inverse=True)
    region_names, region = np.unique(regions[first], return_inverse=True)
    span = np.arange(years.min(), years.max() + 1)
    if len(countries) > limits.COUNTRIES:
        raise AfscriptError(
            f"{sheet.table.name} has {len(countries):,} countries, past the limit of {limits.COUNTRIES:,}",
            "check its `country` column",
            span=file.span,
        )
    row = np.full((len(countries), len(span)), -1)
    row[country, years - span[0]] = np.arange(len(years))

    def grid(values: Floats) -> Floats:
        return np.where(row.reshape(*row.shape, *[1] * (values.ndim - 1)) < 0, np.nan, values[row])

    population = sheet.numbers("population", 1e-9, remedy="it must be positive")
    pregnant = share_pregnant(sheet.numbers("births", 0), sheet.numbers("stillbirths", 0), population)
    sheet.refuse(
        (pregnant > 0.5) & (step.options["group"] == "women"),
        "`births` would make most women pregnant",
        "give births and population as counts in the same unit; `population` is that of women of 15–49",
    )
    proportion = "it must be a proportion, from 0 to 1, not a per cent"
    above = {height: grid(sheet.numbers(f"above_{height}m", 0, 1, proportion)) for height in (1000, 1500, 2000)}
    columns, described, raw = _covariates(step, sheet, context)
    world = World(
        step.options["group"],
        tuple(countries),
        tuple(region_names),
        span,
        region,
        grid(columns),
        grid(population),
        grid(pregnant),
    )
    low, high = step.options["years"] or (span[0], span[-1])
    if low < span[0] or high > span[-1]:
        raise AfscriptError(
            f"{sheet.table.name} covers {span[0]} to {span[-1]}, not {low} to {high}",
            "narrow `years=`, or add those years to it",
            span=step.options.given("years"),
        )
    found = Countries(sheet, world, row, np.arange(low, high + 1) - span[0], above, described, raw)
    found.require(*(index.ravel() for index in np.meshgrid(np.arange(len(countries)), found.reported, indexing="ij")))
    return found


def _covariates(step: s.Estimate, sheet: Sheet, context: Context) -> tuple[Floats, str, dict[str, Column]]:
    """The standardized columns of the model, how the terms entered, and the columns that they came from."""
    own = replace(context, state=State().with_table(sheet.table))
    variables, interactions, _ = terms.covariates(step, sheet.rows, own)
    raw = {name: variable.column for name, variable in variables.items()}
    plain = {own.state.find(factor.variable) for term in step.terms for factor in term if factor.form == "auto"}
    for name, variable in variables.items():
        values = variable.column.values
        if (
            name in plain
            and variable.form == "linear"
            and 0 < _LOG_IF_WIDER_THAN * np.fmin.reduce(values) < np.fmax.reduce(values)
        ):
            described = f"as its log, since it spans more than {_LOG_IF_WIDER_THAN}-fold (`c.{name}` keeps it linear)"
            variables[name] = replace(variable, column=Column(np.log(values)), description=described)
    complete = np.flatnonzero(
        ~np.any([np.zeros(len(sheet.rows), dtype=bool), *(column.missing for column in raw.values())], axis=0)
    )
    sheet.refuse(
        np.full(len(sheet.rows), not len(complete)), "no row has all the covariates", "check the columns of `adjust`"
    )
    model = build_model(
        np.zeros(len(complete)), [], [variable.on(complete) for variable in variables.values()], interactions
    )
    columns = np.full((len(sheet.rows), len(model.x) - 1), np.nan)
    columns[complete] = (model.x[1:] / model.x[1:].std(axis=1, keepdims=True)).T
    parts = [*(f"{name} {variable.description}" for name, variable in variables.items()), *map("#".join, interactions)]
    if model.aliased:
        parts.append(
            f"left out as constant or collinear: {listed(dict.fromkeys(column.term for column in model.aliased))}"
        )
    return columns, "; ".join(parts) or "no covariates", raw
