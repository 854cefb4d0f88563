"""The two tables of sources, checked and prepared as sections 2 and 3 of the paper say."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from afscript import limits
from afscript.core import biomarkers
from afscript.core.common import EstimationError, Floats, Integers, combine, split
from afscript.core.trends import preparation as prepare
from afscript.core.trends.inputs import Records, Source, Summaries
from afscript.core.trends.preparation import MEAN
from afscript.runtime.samples import Selection, describe_left_out
from afscript.runtime.trends.countries import Countries
from afscript.runtime.trends.sheet import Sheet
from afscript.words import count, number_text, quoted

SUMMARY_COLUMNS = ("source", "country", "year", "n", "statistic", "cutoff", "value")
RECORD_COLUMNS = ("source", "country", "year", "hb")
_DERIVED = np.array([MEAN, 70, 100, 110, 120, 130])  # the statistics of records that must enter as summaries


@dataclass(frozen=True)
class _Measured:
    """A source with altitudes, from which the correction of unadjusted summaries is learnt."""

    source: Source
    raw: Floats
    adjusted: Floats
    weight: Floats


@dataclass
class Sources:
    """Collects the parts of the likelihood. `use_capillary` says whether the kind of blood must be known."""

    countries: Countries
    use_capillary: bool
    parts: list[Records | Summaries] = field(default_factory=list)
    design_effects: list[float] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    records_text: str = ""
    mean_shift: float = -0.5
    _measured: list[_Measured] = field(default_factory=list)
    _corrections: dict[float, prepare.AltitudeCorrection] = field(default_factory=dict)
    _corrected: set[str] = field(default_factory=set)

    def _sources(self, sheet: Sheet) -> tuple[list[Source], Integers]:
        """The table's sources, and each row's place among them."""
        names = sheet.texts("source")
        values = dict(zip(("country", "year"), self.countries.locate(sheet)))
        for name, default in (("national", 1), ("exact_age", 1), ("capillary", 0)):
            flags = sheet.flag(name, default) if name != "capillary" or self.use_capillary else np.zeros(len(names))
            sheet.refuse(
                np.isnan(flags), f"`{name}` is missing", "give 0 or 1" + ", or set capillary=no" * (name == "capillary")
            )
            values[name] = flags.astype(int)
        for name, own in values.items():
            sheet.refuse_changes("source", names, name, own)
        distinct, first, codes = np.unique(names, return_index=True, return_inverse=True)
        country, year, national, exact, capillary = (own[first].tolist() for own in values.values())
        truths = (list(map(bool, own)) for own in (national, exact, capillary))
        return [Source(*fields) for fields in zip(distinct, country, year, *truths)], codes

    def _status(self, sheet: Sheet) -> Floats:
        return sheet.flag("pregnant", np.nan) if self.countries.world.group == "women" else np.zeros(len(sheet.rows))

    def _is_high(self, source: Source) -> bool:
        return bool(self.countries.above[1500][source.country, source.year] > prepare.HIGH_COUNTRY)

    def _mixed_share(self, source: Source, sheet: Sheet, here: np.ndarray) -> float:
        share = self.countries.world.pregnant[source.country, source.year]
        sheet.refuse(
            here & np.isnan(share),
            f"`{source.name}` does not separate pregnant women, and their share is unknown",
            f"give `population` and `births` for its country and year in {self.countries.sheet.table.name}, or "
            "set `pregnant`",
        )
        return float(share)

    def add_records(self, sheet: Sheet, shift: Callable[[Floats], Floats]) -> None:
        sources, codes = self._sources(sheet)
        raw, status, altitude = (
            sheet.numbers("hb"),
            self._status(sheet),
            sheet.numbers("altitude", -500, 6000, "it must be in metres"),
        )
        adjusted_already = sheet.flag("altitude_adjusted", 0) == 1
        sheet.refuse_changes("source", sheet.texts("source"), "altitude_adjusted", adjusted_already)
        hb = prepare.adjust_for_altitude(raw, altitude, shift)
        design = {
            name: sheet.numbers(name, 0) if name == "weight" else sheet.column(name).values
            for name in ("weight", "cluster", "stratum")
        }
        left_out, derived, whole = Counter[str](), [], np.zeros(2)
        for source, rows in zip(sources, split(codes, len(sources))):
            here = np.arange(len(codes)) == rows[0]
            in_dl = not np.isnan(raw[rows]).all() and biomarkers.grams_per_litre(raw[rows]) > 1
            sheet.refuse(here & in_dl, f"`hb` of `{source.name}` is in g/dL", "multiply it by 10, to g/L")
            # What a source never recorded costs it no rows.
            has = {
                name: not np.isnan(values[rows]).all()
                for name, values in (design | {"pregnant": status, "altitude": altitude}).items()
            }
            has["altitude"] &= not adjusted_already[rows].any()
            selection = Selection(rows)
            selection.keep(~np.isnan(raw[rows]), "missing hb")
            selection.keep(~np.isnan(biomarkers.plausible(raw[selection.rows])), "outside 25–200 g/L")
            for name, values in (design | {"pregnant": status, "altitude": altitude}).items():
                selection.keep(~np.isnan(values[selection.rows]) | (not has[name]), f"missing {name}")
            selection.keep(design["weight"][selection.rows] != 0, "with weight 0")
            rows, left_out = selection.rows, left_out + selection.left_out
            sheet.refuse(
                here & (len(rows) < 2),
                f"`{source.name}` has fewer than 2 usable rows{describe_left_out(selection.left_out)}",
                "remove that source",
            )
            values, weight = (
                hb[rows] if has["altitude"] else raw[rows],
                design["weight"][rows] if has["weight"] else np.ones(len(rows)),
            )
            try:
                deff = prepare.design_effect(
                    values, weight, *(design[name][rows] if has[name] else None for name in ("cluster", "stratum"))
                )
            except EstimationError as problem:
                sheet.refuse(here, f"for `{source.name}`, {problem.message}", *problem.hints)
            self.design_effects.append(deff)
            whole += [(values == np.rint(values)).sum(), len(values)]
            if has["altitude"]:
                self._measured.append(_Measured(source, raw[rows], values, weight))
            unadjusted = self._is_high(source) and not has["altitude"] and not adjusted_already[rows].all()
            statuses = status[rows] if has["pregnant"] else np.full(len(rows), self._mixed_share(source, sheet, here))
            scaled = prepare.scaled_weights(weight, len(rows) / deff, statuses)
            for pregnant in np.unique(statuses).tolist():
                own = statuses == pregnant
                if has["pregnant"] and not unadjusted:
                    self.parts.append(Records(source, pregnant, prepare.binned(values[own], scaled[own])))
                else:
                    numbers = np.array([prepare.statistic(values[own], scaled[own], cutoff) for cutoff in _DERIVED])
                    ess, rounding = (
                        np.full(len(numbers), scaled[own].sum()),
                        prepare.rounding_variance(numbers.round(3), _DERIVED == MEAN),
                    )
                    derived.append((Summaries(source, pregnant, _DERIVED, numbers, ess, rounding), unadjusted, here))
        self.parts += [
            self._for_altitude(part, sheet, here) if unadjusted else part for part, unadjusted, here in derived
        ]
        if names := list(dict.fromkeys(part.source.name for part, _, _ in derived)):
            self.notes.append(
                "Records without pregnancy status, or without altitudes in a high country, enter as summaries: "
                f"{quoted(names)}."
            )
        self.mean_shift = -0.5 * whole[0] / whole[1]
        self.records_text = f"{int(whole[1]):,} of {len(codes):,} in {sheet.table.name}{describe_left_out(left_out)}"
        self.records_text += f"; median design effect {np.median(self.design_effects):.2f}"

    def add_summaries(self, sheet: Sheet) -> Counter[str]:
        """After the records, whose design effects and altitudes they borrow. Gives the rows left out, by reason."""
        sources, codes = self._sources(sheet)
        status, (cutoffs, values) = self._status(sheet), _statistics(sheet)
        strata = np.nan_to_num(status, nan=2)
        sheet.refuse_repeats(
            {"source": codes, "statistic and cut-off": cutoffs, "pregnancy status": strata}
            if self.countries.world.group == "women"
            else {"source": codes, "statistic": cutoffs == MEAN, "cut-off": cutoffs}
        )
        n, given = sheet.numbers("n", 1), sheet.numbers("ess", 1e-3, remedy="it must be positive")
        ess, adjusted = prepare.summary_ess(n, given, self.design_effects), sheet.flag("altitude_adjusted", 1)
        if unknown := int((np.isnan(n) & np.isnan(given)).sum()):
            self.notes.append(f"n is taken as {prepare.DEFAULT_N} in {count(unknown, 'row')} without one.")
        if np.isnan(given).any() and not self.design_effects:
            self.notes.append(
                "With no individual source to learn from, summaries without `ess` get a design effect of "
                f"{prepare.DEFAULT_DEFF:g}."
            )
        from_records, left_out = {part.source.name for part in self.parts}, Counter[str]()
        parts, examples = combine([codes, strata])
        for rows in split(parts, len(examples)):
            source, rows = sources[codes[rows[0]]], rows[np.argsort(cutoffs[rows])]
            here = np.isin(np.arange(len(codes)), rows)
            _check_together(sheet, rows, cutoffs, values)
            if source.name in from_records:
                left_out["of sources that are among the individual records"] += len(rows)
            elif self._is_high(source) and np.isnan(adjusted[rows]).any():
                left_out["from a high country, with `altitude_adjusted` unknown"] += len(rows)
            else:
                pregnant = self._mixed_share(source, sheet, here) if np.isnan(status[rows[0]]) else status[rows[0]]
                rounding = prepare.rounding_variance(values[rows], cutoffs[rows] == MEAN)
                part = Summaries(source, float(pregnant), cutoffs[rows], values[rows], ess[rows], rounding)
                sheet.refuse(
                    here & (len(set(adjusted[rows] == 0)) > 1),
                    "`altitude_adjusted` differs within the source",
                    "give it one value",
                )
                unadjusted = adjusted[rows[0]] == 0
                sheet.refuse(
                    here & unadjusted & np.isnan(self.countries.above[1500][source.country, source.year]),
                    "it is not adjusted for altitude, and whether its country is high is unknown",
                    f"give `above_1500m` in {self.countries.sheet.table.name}",
                )
                self.parts.append(
                    self._for_altitude(part, sheet, here) if unadjusted and self._is_high(source) else part
                )
        if self._corrected:
            self.notes.append(
                f"Corrected for altitude by regression, with its variance added: {quoted(sorted(self._corrected))}."
            )
        return left_out

    def _for_altitude(self, part: Summaries, sheet: Sheet, here: np.ndarray) -> Summaries:
        def shares(source: Source) -> list[float]:
            return [float(self.countries.above[height][source.country, source.year]) for height in (1000, 2000)]

        cause = f"`{part.source.name}` is from a high country and not adjusted for altitude"
        sheet.refuse(
            here & np.isnan(shares(part.source)).any(),
            cause,
            f"give `above_1000m` and `above_2000m` in {self.countries.sheet.table.name}",
        )
        teachers = [one for one in self._measured if shares(one.source)[0] > 0 and shares(one.source)[1] >= 0]
        for cutoff in set(part.cutoffs.tolist()) - set(self._corrections):
            table = [
                [*(prepare.statistic(hb, one.weight, cutoff) for hb in (one.adjusted, one.raw)), *shares(one.source)]
                for one in teachers
            ]
            after, before, above_1000, above_2000 = np.reshape(table, (-1, 4)).T
            try:
                self._corrections[cutoff] = prepare.AltitudeCorrection.fit(
                    after, before, above_1000, above_2000, cutoff == MEAN
                )
            except EstimationError as problem:
                sheet.refuse(here, f"{cause}; {problem.message}", *problem.hints)
        predicted = [
            self._corrections[cutoff].predict(value, *shares(part.source))
            for cutoff, value in zip(part.cutoffs, part.values)
        ]
        values, variances = np.transpose(predicted)
        self._corrected.add(part.source.name)
        return replace(part, values=values, variance=part.variance + variances)


def _statistics(sheet: Sheet) -> tuple[Floats, Floats]:
    """Each row's cut-off, which is MEAN for a mean, and its value."""
    kinds = np.array([text.lower() for text in sheet.texts("statistic")])
    sheet.refuse(
        ~np.isin(kinds, ("mean", "below")), lambda at: f"no statistic `{kinds[at]}`", "write `mean` or `below`"
    )
    below, cutoffs, values = kinds == "below", sheet.numbers("cutoff"), sheet.numbers("value", 0, complete=True)
    sheet.refuse(below & np.isnan(cutoffs), "`cutoff` is missing", "give the cut-off of this prevalence, in g/L")
    levels, (low, high) = np.where(below, cutoffs, values), biomarkers.PLAUSIBLE_HB
    for wrong, cause, remedy in (
        (levels < low, "looks like g/dL", "multiply it by 10, to g/L"),
        (levels > high, "is no haemoglobin in g/L", "correct it"),
    ):
        at = np.argmax(wrong)
        sheet.refuse(wrong, f"the {'cut-off' if below[at] else 'mean'} {number_text(levels[at])} {cause}", remedy)
    at = np.argmax(below & (values > 1))
    sheet.refuse(
        below & (values > 1),
        f"the prevalence {number_text(values[at])} looks like a per cent",
        f"write proportions: {number_text(values[at] / 100)}",
    )
    return np.where(below, cutoffs, MEAN), values


def _check_together(sheet: Sheet, rows: Integers, cutoffs: Floats, values: Floats) -> None:
    """One part's rows, by rising cut-off."""
    places, below = np.arange(len(values)), rows[cutoffs[rows] != MEAN]
    sheet.refuse(
        np.isin(places, rows[limits.STATISTICS :]),
        f"a source may have up to {limits.STATISTICS} statistics",
        "keep fewer cut-offs",
    )
    for lower, higher in zip(below, below[1:]):
        if values[higher] < values[lower]:
            sheet.refuse(
                places == higher,
                f"the prevalence falls as the cut-off rises: {values[lower]:g} below {cutoffs[lower]:g} "
                f"(row {sheet.rows[lower] + 1:,}), but {values[higher]:g} below {cutoffs[higher]:g}",
                "each is the share of everyone below its cut-off: add up mild, moderate and severe",
            )
