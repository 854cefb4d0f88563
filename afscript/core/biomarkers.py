"""Adjustments of haemoglobin and of other biomarkers."""

import numpy as np

from afscript.core.common import Floats

PLAUSIBLE_HB = (25.0, 200.0)  # g/L; WHO's methods for its anaemia estimates (2021), section 2.1


def grams_per_litre(haemoglobin: Floats) -> float:
    """What one unit of these values is in g/L: 10 if their median is under 25 (g/dL), else 1."""
    return 10.0 if np.nanmedian(haemoglobin) < PLAUSIBLE_HB[0] else 1.0


def plausible(haemoglobin: Floats, unit: float = 1.0) -> Floats:
    """The values, missing where they lie outside 25–200 g/L."""
    low, high = PLAUSIBLE_HB
    return np.where((haemoglobin >= low / unit) & (haemoglobin <= high / unit), haemoglobin, np.nan)
