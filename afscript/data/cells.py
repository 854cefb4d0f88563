"""From cells of text to a column: missing values, decimal marks, ids and stray text."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from afscript.core.common import Floats
from afscript.data.table import Column, look_up
from afscript.reading import plain_letters

MISSING_WORDS = ("", "NA", "N/A", "NaN", ".", "#N/A", "#NULL!", "na", "n/a", "nan", "NAN", "NULL", "null", "#n/a")
_PLAIN = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([, '][0-9]{3})+(\.[0-9]*)?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_SWAP_MARKS = str.maketrans(".,", ",.")
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "’": "'"})
_GUARDED = re.compile(r"'[=+\-@\t\r]")
_TRUTH = {"true": 1.0, "false": 0.0}
_SAME_NUMBER = "which differ as text but are the same number"


@dataclass(frozen=True)
class Marks:
    """What is known of a file's decimal mark: `stated` by the user, or `seen` in numbers that leave no doubt."""

    stated: str | None = None
    seen: frozenset[str] = frozenset()
    comma_separated: bool = False


def parse_number(text: str, decimal: str = ".") -> float:
    """NaN unless the text is a finite number with this decimal mark, perhaps with its thousands grouped."""
    text = text.strip().translate(_TYPOGRAPHY)
    text = text.translate(_SWAP_MARKS) if decimal == "," else text
    if _GROUPED.fullmatch(text):
        text = re.sub("[, ']", "", text)
    value = float(text) if _PLAIN.fullmatch(text) else np.nan
    return value if np.isfinite(value) else np.nan


def marks_in(cells: Sequence[str]) -> frozenset[str]:
    """The decimal marks that these cells prove: those under which alone some cell is a number."""
    marks: set[str] = set()
    for cell in cells:
        if "," in cell or "." in cell:
            possible = [mark for mark in ".," if not np.isnan(parse_number(cell, mark))]
            marks.update(possible if len(possible) == 1 else ())
    return frozenset(marks)


def from_cells(cells: pa.ChunkedArray, name: str, marks: Marks, notes: list[str]) -> Column:
    """Numbers if every cell is one, else text. What the reader had to decide goes into `notes`."""
    plain = marks.stated == "." or (marks.stated is None and "," not in marks.seen)
    if plain and not _names_countries(name) and (column := _plain_numbers(cells)):
        return column
    encoded = cells.combine_chunks().dictionary_encode()
    codes = encoded.indices.to_numpy(zero_copy_only=False).astype(float)
    return from_texts(codes, encoded.dictionary.to_pylist(), name, marks, notes)


def _plain_numbers(cells: pa.ChunkedArray) -> Column | None:
    """The quick way, for the usual column of numbers."""
    absent = pc.is_in(cells, pa.array(MISSING_WORDS))
    if pc.any(absent).as_py():
        cells = pc.if_else(absent, None, cells)
    try:
        values = pc.cast(cells, pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        return None
    if np.fmax.reduce(np.abs(values), initial=0) >= 2**53:
        return None
    padded = pc.starts_with(cells, "0").fill_null(False).to_numpy() & (values >= 1)
    return None if padded.any() else Column(values)


def _names_countries(name: str) -> bool:
    return bool(re.search("country|nation|pays|pa[ií]s|^iso", name, re.IGNORECASE))


def tidy_text(cell: str) -> str:
    return cell.strip() if cell.isascii() else plain_letters(cell).strip()


def from_texts(codes: Floats, cells: Sequence[str], name: str, marks: Marks, notes: list[str]) -> Column:
    """The column whose rows are places in `cells`, the distinct cells."""
    texts = list(map(tidy_text, cells))
    real = [text for text in texts if text not in MISSING_WORDS]
    if real and all(text.lower() in _TRUTH for text in real):
        return Column(look_up(codes, [_TRUTH.get(text.lower(), np.nan) for text in texts]))
    proven = marks_in(real) or marks.seen - ({","} if marks.comma_separated else set())
    decimal = marks.stated or ("," if proven == {","} else ".")
    numbers = {text: parse_number(text, decimal) for text in real}
    doubt = () if marks.stated else decimal_doubt(real, name, marks)
    # Two-letter codes, as of countries, keep NA: it is Namibia.
    two_letters = sum(len(text) == 2 and text.isalpha() and text.isupper() for text in real)
    keeps_na = two_letters > len(real) / 2 or (not real and _names_countries(name))
    keeps_na &= "NA" in texts
    if not (doubt or keeps_na or np.isnan(list(numbers.values())).any() or _are_long_ids(numbers)):
        return Column(look_up(codes, [numbers.get(text, np.nan) for text in texts]), digits=_padding(real))
    if "NA" in texts:
        notes.append(f"in the text column `{name}`, NA is {'kept as a code' if keeps_na else 'read as missing'}")
    kept = [None if text in MISSING_WORDS and not (keeps_na and text == "NA") else text for text in texts]
    # A spreadsheet-safe file guards text that starts like a formula with an apostrophe.
    column = Column.of_texts(codes, [text[1:] if text and _GUARDED.match(text) else text for text in kept])
    if doubt or np.isnan(list(numbers.values())).all():
        return replace(column, doubt=doubt)
    return replace(column, decimal=decimal, doubt=stray_doubt(column, name, decimal))


def from_typed(codes: Floats, cells: Sequence[str], name: str) -> Column:
    """As `from_texts`, for text that its file declares as text: only empty text is missing, and no two values merge."""
    column = Column.of_texts(codes, [tidy_text(cell) or None for cell in cells])
    texts = column.texts or ()
    real = [text for text in texts if text not in MISSING_WORDS]
    if doubt := decimal_doubt(real, name, Marks()):
        remedy = f"if its commas set off thousands: replace {name} = number({name}); else correct the file"
        return replace(column, doubt=(doubt[0], remedy))
    if real and len(real) == len({text.lower() for text in real} & set(_TRUTH)):
        column = replace(column, numeric=True)
        return column if len(real) < len(texts) else as_numbers(column)
    decimal = _decimal(column)
    numbers = {text: value for text in real if not np.isnan(value := parse_number(text, decimal))}
    if not numbers and (real or (texts and _names_countries(name))):
        return column
    column = replace(column, decimal=decimal)
    stray = stray_doubt(column, name) if len(numbers) < len(real) else ()
    if not stray and _are_long_ids(numbers):
        return column
    if doubt := stray + _merge_doubt(numbers, name):
        return replace(column, doubt=doubt)
    if len(real) < len(texts):
        return replace(column, numeric=True)
    return Column(look_up(column.values, list(numbers.values())), digits=_padding(real))


def _padding(texts: list[str]) -> int:
    """The width to which ids are filled with zeros, if they have one."""
    padded = {len(text) for text in texts if re.fullmatch("0[0-9]+", text)}
    return padded.pop() if len(padded) == 1 and all(text.isdigit() for text in texts) else 0


def too_long(text: str, value: float) -> bool:
    """Whether the text is a whole number that a float may not hold exactly."""
    return abs(value) >= 2**53 and text.lstrip("+-").isdigit()


def _are_long_ids(numbers: dict[str, float]) -> bool:
    """Whether numbers would merge different ids: too long for a float, or alike but for leading zeros."""
    ids = {text: value for text, value in numbers.items() if text.isdigit()}
    padded = any(len(text) > 1 and text[0] == "0" for text in ids)
    return any(map(too_long, numbers, numbers.values())) or (padded and len(set(ids.values())) < len(ids))


def _merge_doubt(numbers: dict[str, float], name: str) -> tuple[str, ...]:
    first: dict[float, str] = {}
    for text, value in numbers.items():
        if first.setdefault(value, text) != text:
            return (
                f"`{name}` holds `{first[value]}` and `{text}`, {_SAME_NUMBER}",
                f"if they mean the same: replace {name} = number({name})",
            )
    return ()


def decimal_doubt(texts: list[str], name: str, marks: Marks) -> tuple[str, ...]:
    own = marks_in(texts)
    remedy = 'add decimal="," to `use` if the comma is the decimal mark, or decimal="." if the point is'
    if len(own) == 2:
        return f"`{name}` has numbers with a decimal point and numbers with a decimal comma", "correct the file"
    for text in texts if not own else ():
        if _EITHER.fullmatch(text):
            comma_file = marks.seen == {","} and not marks.comma_separated
            if ("," in text and not comma_file) or ("." in text and "," in marks.seen and not marks.comma_separated):
                return f"`{name}` holds `{text}`, whose mark could set off decimals or thousands", remedy
    return ()


def stray_doubt(column: Column, name: str, decimal: str = ".") -> tuple[str, ...]:
    """The cause and the remedies, if a text column holds numbers too. The column's own mark goes before `decimal`."""
    texts = column.texts or ()
    absent = [np.isnan(parse_number(text, column.decimal or decimal)) for text in texts]
    stray = look_up(column.values, [no and text not in MISSING_WORDS for no, text in zip(absent, texts)]) == 1
    if not stray.any() or all(absent):
        return ()
    row = int(np.argmax(stray))
    text, more = column.show(column.values[row]), int(stray.sum()) - 1
    return (
        f"`{name}` holds text among its numbers: `{text}` in row {row + 1:,}"
        + (f", and in {more:,} more" if more else ""),
        f'give that text a value, or missing: replace {name} = missing if {name} == "{text}"',
        f"or make all such text missing: replace {name} = number({name})",
    )


def _decimal(column: Column) -> str:
    return column.decimal or ("," if marks_in(column.texts or ()) == {","} else ".")


def as_numbers(column: Column) -> Column:
    """A text column's numbers; missing where it holds other text."""
    if column.texts is None:
        return column
    decimal, truth = _decimal(column), _TRUTH if column.numeric else {}
    numbers = [truth.get(text.lower(), parse_number(text, decimal)) for text in column.texts]
    return Column(look_up(column.values, numbers), labels=number_labels(column.text_labels), title=column.title)


def number_labels(labels: Mapping[str, str]) -> dict[float, str]:
    """The labels of those text codes that are numbers."""
    numbers = {text: _TRUTH.get(text.lower(), parse_number(text)) for text in labels}
    return {number: labels[text] for text, number in numbers.items() if not np.isnan(number)}


def as_texts(column: Column) -> Column:
    """A column of numbers as text, codes and not labels."""
    if column.texts is not None:
        return column
    levels, bare = column.levels(), replace(column, labels={})
    codes = np.where(column.missing, np.nan, np.searchsorted(levels, column.values))
    return replace(Column.of_texts(codes, [bare.show(level) for level in levels]), title=column.title)


def settle(column: Column, name: str) -> Column:
    """After an edit: numbers if the last stray text is gone, else text with its doubt brought up to date.

    `column` brings the `doubt`, `decimal` and `numeric` that it had before the edit. They tell whether its reader kept
    apart texts that are the same number; such texts stay apart.
    """
    tidy = replace(Column.of_texts(column.values, column.texts or ()), title=column.title, decimal=column.decimal)
    tidy = replace(tidy, text_labels=column.text_labels)
    texts, decimal = tidy.texts or (), _decimal(tidy)
    numbers = {text: value for text in texts if not np.isnan(value := parse_number(text, decimal))}
    ids = bool(column.decimal) and not (column.doubt or column.numeric)
    merging = _merge_doubt(numbers, name) if ids or any(_SAME_NUMBER in line for line in column.doubt) else ()
    if stray := stray_doubt(tidy, name, decimal):
        return replace(tidy, doubt=stray + merging)
    if (texts and not numbers) or any(map(too_long, numbers, numbers.values())) or (merging and _are_long_ids(numbers)):
        return tidy
    if merging:
        return replace(tidy, doubt=merging)
    return replace(tidy, numeric=True) if len(numbers) < len(texts) else as_numbers(tidy)
