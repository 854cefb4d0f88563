"""The two tables of sources, prepared as section 2 of the paper says."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from afscript.core import biomarkers
from afscript.core.burden.trends import preparation as prepare
from afscript.core.burden.trends.inputs import Records, Source, Summaries
from afscript.core.burden.trends.preparation import MEAN
from afscript.core.common import EstimationError, Floats, Integers, combine, split
from afscript.estimates.burden.trends.altitude import Corrector
from afscript.estimates.burden.trends.countries import Countries
from afscript.estimates.burden.trends.sheet import Sheet
from afscript.estimates.burden.trends.statistics import check_together, read_statistics
from afscript.words import count, quoted
from afscript.workspace.selection import Selection, describe_left_out

SUMMARY_COLUMNS = ("source", "country", "year", "n", "statistic", "cutoff", "value")
RECORD_COLUMNS = ("source", "country", "year", "hb")
_DERIVED = np.array([MEAN, 70, 100, 110, 120, 130])  # the statistics of records that must enter as summaries


class Sources:
    """Collects the parts of the likelihood. `use_capillary` says whether the kind of blood must be known."""

    def __init__(self, countries: Countries, use_capillary: bool) -> None:
        self.countries, self.use_capillary = countries, use_capillary
        self.altitude = Corrector(countries)
        self.parts: list[Records | Summaries] = []
        self.design_effects: list[float] = []
        self.notes: list[str] = []
        self.mean_shift = -0.5

    def _sources(self, sheet: Sheet) -> tuple[list[Source], Integers]:
        """The table's sources, and each row's place among them."""
        names = sheet.texts("source")
        values = dict(zip(("country", "year"), self.countries.locate(sheet)))
        for name, default in (("national", 1), ("exact_age", 1), ("capillary", 0)):
            flags = sheet.flag(name, default) if name != "capillary" or self.use_capillary else np.zeros(len(names))
            remedy = "give 0 or 1" + ", or set capillary=no" * (name == "capillary")
            sheet.refuse(np.isnan(flags), f"`{name}` is missing", remedy)
            values[name] = flags == 1
        for name, own in values.items():
            sheet.refuse_changes("source", names, name, own)
        distinct, first, codes = np.unique(names, return_index=True, return_inverse=True)
        return [Source(*fields) for fields in zip(distinct, *(own[first].tolist() for own in values.values()))], codes

    def _status(self, sheet: Sheet) -> Floats:
        return sheet.flag("pregnant", np.nan) if self.countries.world.group == "women" else np.zeros(len(sheet.rows))

    def _mixed_share(self, source: Source, sheet: Sheet, row: int) -> float:
        share = float(self.countries.world.pregnant[source.country, source.year])
        if np.isnan(share):
            raise sheet.error(
                row,
                f"`{source.name}` does not separate pregnant women, and their share is unknown",
                f"give its country's `population` and `births` in {self.countries.sheet.table.name}, or set `pregnant`",
            )
        return share

    def add_records(self, sheet: Sheet, shift: Callable[[Floats], Floats]) -> str:
        """Gives the count of the records, in words."""
        sources, codes = self._sources(sheet)
        raw, adjusted_already = sheet.numbers("hb"), sheet.flag("altitude_adjusted", 0) == 1
        sheet.refuse_changes("source", sheet.texts("source"), "altitude_adjusted", adjusted_already)
        optional = {
            "weight": sheet.numbers("weight", 0),
            "cluster": sheet.column("cluster").values,
            "stratum": sheet.column("stratum").values,
            "pregnant": self._status(sheet),
            "altitude": np.where(
                adjusted_already, np.nan, sheet.numbers("altitude", -500, 6000, "it must be in metres")
            ),
        }
        adjusted = prepare.adjust_for_altitude(raw, optional["altitude"], shift)
        left_out, derived, whole, used = Counter[str](), [], 0, 0
        for source, members in zip(sources, split(codes, len(sources))):
            selection, known = _usable(source, members, raw, optional, sheet)
            rows, left_out = selection.rows, left_out + selection.left_out
            hb, weight = (adjusted if "altitude" in known else raw)[rows], known.get("weight", np.ones(len(rows)))
            try:
                self.design_effects.append(
                    prepare.design_effect(hb, weight, known.get("cluster"), known.get("stratum"))
                )
            except EstimationError as problem:
                raise sheet.error(rows[0], f"for `{source.name}`, {problem.message}", *problem.hints) from problem
            whole, used = whole + int((hb == np.rint(hb)).sum()), used + len(rows)
            if "altitude" in known:
                self.altitude.learn(source, raw[rows], hb, weight)
            unadjusted = self.altitude.is_high(source) and "altitude" not in known and not adjusted_already[rows[0]]
            status = (
                known["pregnant"]
                if "pregnant" in known
                else np.full(len(rows), self._mixed_share(source, sheet, rows[0]))
            )
            scaled = prepare.scaled_weights(weight, len(rows) / self.design_effects[-1], status)
            for pregnant in np.unique(status).tolist():
                own = status == pregnant
                if "pregnant" in known and not unadjusted:
                    self.parts.append(Records(source, pregnant, prepare.binned(hb[own], scaled[own])))
                else:
                    derived.append((_summarized(source, pregnant, hb[own], scaled[own]), unadjusted, rows[0]))
        self.parts += [
            self.altitude.correct(part, sheet, row) if unadjusted else part for part, unadjusted, row in derived
        ]
        if names := quoted(dict.fromkeys(part.source.name for part, _, _ in derived)):
            self.notes.append(
                f"Without pregnancy status, or altitudes in a high country, these enter as summaries: {names}."
            )
        self.mean_shift *= whole / used
        text = f"{used:,} of {len(codes):,} in {sheet.table.name}{describe_left_out(left_out)}"
        return f"{text}; median design effect {np.median(self.design_effects):.2f}"

    def add_summaries(self, sheet: Sheet) -> Counter[str]:
        """After the records, whose design effects and altitudes they borrow. Gives the rows left out, by reason."""
        sources, codes = self._sources(sheet)
        status, (cutoffs, values) = self._status(sheet), read_statistics(sheet)
        keys = {"source": codes, "statistic": cutoffs == MEAN, "cut-off": cutoffs}
        strata = np.nan_to_num(status, nan=2)
        sheet.refuse_repeats(keys | ({"pregnancy status": strata} if strata.any() else {}))
        ess, adjusted = self._effective_sizes(sheet), sheet.flag("altitude_adjusted", 1)
        sheet.refuse_changes("source", sheet.texts("source"), "altitude_adjusted", np.nan_to_num(adjusted, nan=2))
        from_records, left_out = {part.source.name for part in self.parts}, Counter[str]()
        parts, examples = combine([codes, strata])
        for members in split(parts, len(examples)):
            first, rows = members[0], members[np.argsort(cutoffs[members])]
            source, unadjusted = sources[codes[first]], adjusted[first] == 0
            check_together(sheet, rows, cutoffs, values)
            high = self.altitude.is_high(source)
            if unadjusted and np.isnan(self.altitude.share_above(1500, source)):
                cause = "it is not adjusted for altitude, and whether its country is high is unknown"
                raise sheet.error(first, cause, f"give `above_1500m` in {self.countries.sheet.table.name}")
            if source.name in from_records:
                left_out["of sources that are among the individual records"] += len(rows)
            elif high and np.isnan(adjusted[first]):
                left_out["from a high country, with `altitude_adjusted` unknown"] += len(rows)
            else:
                pregnant = self._mixed_share(source, sheet, first) if np.isnan(status[first]) else float(status[first])
                rounding = prepare.rounding_variance(values[rows], cutoffs[rows] == MEAN)
                part = Summaries(source, pregnant, cutoffs[rows], values[rows], ess[rows], rounding)
                self.parts.append(self.altitude.correct(part, sheet, first) if unadjusted and high else part)
        return left_out

    def _effective_sizes(self, sheet: Sheet) -> Floats:
        n, given = sheet.numbers("n", 1), sheet.numbers("ess", 1e-3, remedy="it must be positive")
        if unknown := int((np.isnan(n) & np.isnan(given)).sum()):
            self.notes.append(f"n is taken as {prepare.DEFAULT_N} in {count(unknown, 'row')} without one.")
        if np.isnan(given).any() and not self.design_effects:
            self.notes.append(
                "With no records to learn from, summaries without `ess` get a design effect of "
                f"{prepare.DEFAULT_DEFF:g}."
            )
        return prepare.summary_ess(n, given, self.design_effects)


def _usable(
    source: Source, rows: Integers, raw: Floats, optional: dict[str, Floats], sheet: Sheet
) -> tuple[Selection, dict[str, Floats]]:
    """A source's complete rows, and on them the optional columns that it has. What it never recorded costs no rows."""
    recorded = {name: values for name, values in optional.items() if not np.isnan(values[rows]).all()}
    selection = Selection(rows)
    selection.keep(~np.isnan(raw[rows]), "missing hb")
    if len(selection.rows) and biomarkers.grams_per_litre(raw[selection.rows]) > 1:
        raise sheet.error(rows[0], f"`hb` of `{source.name}` is in g/dL", "multiply it by 10, to g/L")
    selection.keep(~np.isnan(biomarkers.plausible(raw[selection.rows])), "outside 25–200 g/L")
    for name, values in recorded.items():
        selection.keep(~np.isnan(values[selection.rows]), f"missing {name}")
    selection.keep(optional["weight"][selection.rows] != 0, "with weight 0")
    if len(selection.rows) < 2:
        cause = f"`{source.name}` has fewer than 2 usable rows{describe_left_out(selection.left_out)}"
        raise sheet.error(rows[0], cause, "remove that source")
    return selection, {name: values[selection.rows] for name, values in recorded.items()}


def _summarized(source: Source, pregnant: float, hb: Floats, weight: Floats) -> Summaries:
    """A share of 0 needs some variance of its own, so each gets that of rounding to three decimals."""
    values = np.array([prepare.statistic(hb, weight, cutoff) for cutoff in _DERIVED])
    return Summaries(
        source, pregnant, _DERIVED, values, np.full(len(values), weight.sum()), np.full(len(values), 1e-6 / 12)
    )
