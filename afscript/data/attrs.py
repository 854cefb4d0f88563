"""What a column is beside its values, as JSON: for Parquet's metadata, and for the `attrs` of a pandas frame.

pandas hands `attrs` on whatever is done to the columns, so an entry counts only for a column that still fits it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from afscript.data.dates import DateScale
from afscript.data.moments import on_scale
from afscript.data.table import Column, look_up

About = dict[str, Any]
_KEY, _VERSION = "afscript", 1
_MOST_LEVELS = 30


def describe(column: Column) -> About:
    return {
        "title": column.title,
        "labels": [[float(code), label] for code, label in sorted(column.labels.items())],
        "text_labels": dict(column.text_labels),
        "digits": column.digits,
        "positions": column.positions,
        "own_codes": [[float(code), float(own)] for code, own in column.own_codes.items()],
        "date": column.date and [column.date.origin, column.date.per_day],
    }


def described(column: Column, about: About) -> Column:
    """The column's values, with the meaning that `describe` noted."""
    return replace(
        column,
        title=str(about["title"]),
        labels={float(code): str(label) for code, label in about["labels"]},
        text_labels={str(text): str(label) for text, label in about.get("text_labels", {}).items()},
        digits=min(int(about["digits"]), 99),
        positions=bool(about.get("positions")),
        own_codes={float(code): float(own) for code, own in about.get("own_codes", ())},
        date=date_scale(about),
    )


def date_scale(about: About) -> DateScale | None:
    if not about.get("date"):
        return None
    origin, per_day = map(int, about["date"])
    if per_day not in (1, 86_400, 86_400_000) or abs(origin) > 1_000_000:
        raise ValueError("its scale of dates is unknown")
    return DateScale(origin, per_day)


class _Seen(dict[str, Any]):
    """A summary of each column's values. All are equal, because `concat` drops `attrs` that differ in anything."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, dict)

    def __ne__(self, other: object) -> bool:
        return not self == other


def frame_attrs(columns: Mapping[str, Column]) -> dict[str, Any]:
    """The `attrs` of a frame in which the fully labelled columns hold their labels."""
    known = {name: c for name, c in columns.items() if c.labels or c.title or c.date or c.digits}
    entries = {name: {**describe(c), "text": c.texts is not None} for name, c in known.items()}
    seen = _Seen({name: _summary(c) for name, c in known.items() if not c.fully_labelled})
    return {_KEY: {"version": _VERSION, "columns": entries, "seen": seen}} if known else {}


def _checksum(column: Column) -> str:
    """The same for the rows in any order."""
    from pandas.util import hash_array

    return str(hash_array(column.values[~column.missing]).sum())


def _summary(column: Column) -> About:
    levels = column.levels()
    few = len(levels) <= _MOST_LEVELS
    values = (levels if few else levels[[0, -1]]).tolist()
    return {"rows": len(column.values), "sum": _checksum(column), "levels" if few else "range": values}


def restore(columns: dict[str, Column], attrs: Any, names: Sequence[str]) -> dict[str, Column]:
    """The columns read from a frame, with what its `attrs` say of them. `names` are all its columns, read or not."""
    try:
        stored = attrs[_KEY]
        if stored["version"] != _VERSION:
            return columns
        entries = {name: {**about, "seen": stored["seen"].get(name)} for name, about in stored["columns"].items()}
        gone = [about for name, about in entries.items() if name not in names]
        return {
            name: _category(column, entries.get(name), gone, list(entries.values()))
            or _other(column, entries.get(name), gone)
            for name, column in columns.items()
        }
    except (KeyError, TypeError, ValueError, AttributeError):  # no attrs, or not afscript's
        return columns


def _codes(about: About) -> dict[str, float]:
    """The code of each label, as a frame shows it."""
    column = described(Column(np.empty(0)), about)
    return {column.show(code): code for code in column.labels}


def _category(column: Column, own: About | None, gone: list[About], entries: list[About]) -> Column | None:
    """Labels back as their codes. `concat` makes text of categories that differ, so text under the same name counts."""
    words = dict(enumerate(column.texts)) if column.texts else dict(column.labels)
    if not (words or column.positions):
        return None
    shown = list(words.values())
    if own and not own["seen"] and {words[level] for level in column.levels().tolist()} <= set(_codes(own)):
        about = own
    elif column.labels:
        renamed = [one for one in gone if not one["seen"] and set(shown) <= set(_codes(one))]
        alike = renamed or [one for one in entries if set(shown) == set(_codes(one))]
        alike = [one for one in alike if _in_order(shown, one)] or alike
        if len({(one["positions"], *map(_codes(one).get, shown)) for one in alike}) != 1:
            return None
        about = alike[0] if len(renamed) == 1 else {**alike[0], "title": ""}
    else:
        return None
    codes = _codes(about)
    if about["positions"] and column.labels and not _in_order(shown, about):
        return None  # the user has put the categories in another order
    keys = np.array(sorted(words), dtype=float)
    places = np.where(column.missing, np.nan, np.searchsorted(keys, column.values))
    return described(Column(look_up(places, [codes.get(words[key], np.nan) for key in keys.tolist()])), about)


def _in_order(shown: list[str], about: About) -> bool:
    present = set(shown)
    return [label for label in _codes(about) if label in present] == shown


def _other(column: Column, own: About | None, gone: list[About]) -> Column:
    if own and (fitted := _fitted(column, own)):
        return fitted
    if own and column.date and (scale := date_scale(own)):
        return on_scale(column, scale)  # edited dates are dates still, and stay on their scale
    # Under a new name, a few rows in the same range prove too little, unless they are dates or hold a labelled code.
    found = [
        fitted
        for about in gone
        if (fitted := _fitted(column, about))
        and (
            about["seen"]["rows"] == len(column.values)
            or column.date
            or np.isin(column.values, list(fitted.labels)).any()
        )
    ]
    return found[0] if len(found) == 1 else column


def _fitted(column: Column, about: About) -> Column | None:
    """The described column, if it holds the values that were seen, or some of them."""
    seen, scale = about["seen"], date_scale(about)
    if not seen or column.labels or about["text"] != (column.texts is not None) or bool(scale) != bool(column.date):
        return None
    column = on_scale(column, scale) if scale else column
    values = column.values[~column.missing]
    if seen["rows"] == len(column.values):
        fits = seen["sum"] == _checksum(column)
    elif "levels" in seen:
        fits = np.isin(values, seen["levels"]).all()
    else:
        fits = ((values >= seen["range"][0]) & (values <= seen["range"][1])).all()
    return described(column, about) if fits else None
