"""SAS keeps value labels apart from the data, in a format catalog."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyreadstat


def catalog_labels(
    path: Path, formats: Mapping[str, str | None], encoding: str | None, notes: list[str]
) -> dict[str, dict[Any, str]]:
    """Each variable's labels, from the catalog named as the data file, or `formats`, or the only one beside it."""
    beside = {one.stem.lower(): one for one in sorted(path.parent.glob("*.[sS][aA][sS]7[bB][cC][aA][tT]"))}
    named = [beside[stem] for stem in (Path(path.name.lower().removesuffix(".gz")).stem, "formats") if stem in beside]
    if not named and len(beside) > 1:
        notes.append(f"several format catalogs lie beside it: name the one to read {path.stem}.sas7bcat")
        return {}
    labels: dict[str, dict[Any, str]] = {}
    for catalog in named or beside.values():
        try:
            stored = pyreadstat.read_sas7bcat(str(catalog), encoding=encoding, output_format="dict")[1].value_labels
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError) as problem:
            notes.append(f"no value labels from {catalog.name}, which can't be read ({problem})")
            continue
        known = {_bare(name): codes for name, codes in stored.items()}
        found = {name: known[_bare(shown)] for name, shown in formats.items() if shown and _bare(shown) in known}
        if found.keys() - labels.keys():
            notes.append(f"value labels from {catalog.name}")
        labels = found | labels
    return labels


def _bare(shown: str) -> str:
    """A format's name without its width. No name ends in a digit."""
    return re.sub(r"[\d.]*$", "", shown.strip()).upper()
