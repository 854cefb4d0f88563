"""Saved draws: a NumPy .npz file of plain arrays. Nothing in it is ever unpickled."""

import hashlib
import io
import zipfile
from collections.abc import Mapping
from typing import Any

import numpy as np

from afscript import limits
from afscript.core.burden.trends.prediction import Draws
from afscript.data.formats import archives
from afscript.data.table import Column
from afscript.diagnostics import AfscriptError

VERSION = 1


def fingerprint(settings: str, *tables: Mapping[str, Column]) -> str:
    """Of the inputs as they were read, so that it is the same on every machine."""
    digest = hashlib.sha256(settings.encode())
    for table in tables:
        for name, column in sorted(table.items()):
            digest.update("\0".join([name, *(column.texts or ())]).encode(errors="replace"))
            digest.update(np.nan_to_num(column.values, nan=-1e300).astype("<f8").tobytes())
    return digest.hexdigest()


def draws_bytes(draws: Draws, inputs: str) -> bytes:
    about = {
        "version": VERSION,
        "inputs": inputs,
        "surveyed": draws.surveyed,
        "divergences": draws.divergences,
        "seed": draws.seed,
    }
    out = io.BytesIO()
    arrays: dict[str, Any] = about | {f"site_{name}": values for name, values in draws.sites.items()}
    np.savez(out, **arrays)
    return out.getvalue()


def load_draws(data: bytes, file: str, inputs: str) -> Draws:
    with archives.unpacking(file), zipfile.ZipFile(io.BytesIO(data)) as archive:
        archives.measure_all(archive, file, limits.UNPACKED_BYTES)
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as stored:
            if int(stored["version"]) > VERSION:
                raise AfscriptError(
                    f"{file} was saved by a later version of afscript", "upgrade afscript, or fit again"
                )
            if str(stored["inputs"]) != inputs:
                raise AfscriptError(
                    f"{file} holds a fit to other sources, countries, terms or settings",
                    "use the inputs that it was saved with, or fit again with `save=` in place of `load=`",
                )
            sites = {name.removeprefix("site_"): stored[name] for name in stored.files if name.startswith("site_")}
            return Draws(sites, stored["surveyed"], int(stored["divergences"]), int(stored["seed"]))
    except (KeyError, ValueError, TypeError) as problem:
        raise AfscriptError(
            f"{file} holds no draws of `estimate trends`", "name a file that its `save=` wrote"
        ) from problem
