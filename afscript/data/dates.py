"""The scales on which programs store dates."""

import re
from dataclasses import dataclass

import numpy as np

from afscript.core.common import Floats

_ISO = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
_MILLISECONDS = 86_400_000


@dataclass(frozen=True)
class DateScale:
    """A stored number counts `per_day` units from `origin`, which is itself in days since 1970."""

    origin: int = 0
    per_day: int = 1

    def convert(self, values: Floats, to: "DateScale") -> Floats:
        """Whole numbers are multiplied before they are divided, so that a date stays exact."""
        if to == self:
            return values
        shifted = values + (self.origin - to.origin) * self.per_day
        if to.per_day >= self.per_day:
            return shifted * (to.per_day // self.per_day)
        return shifted / (self.per_day // to.per_day)

    def show(self, value: float) -> str | None:
        """As 2024-03-01, with the time unless it is midnight. None outside the years 1 to 9999."""
        moment = round(float(self.convert(np.array(value), DateScale(0, _MILLISECONDS))))
        if not -62_135_596_800_000 <= moment < 253_402_300_800_000:
            return None
        text = str(np.datetime64(moment, "ms")).replace("T", " ")
        return text.removesuffix(".000").removesuffix(" 00:00:00")


DAYS, SECONDS = DateScale(), DateScale(0, 86_400)  # R's, and afscript's own
STATA_DAYS, STATA_MILLISECONDS = DateScale(-3653), DateScale(-3653, _MILLISECONDS)  # SAS counts days as Stata does
SAS_SECONDS = DateScale(-3653, 86_400)
SPSS_SECONDS = DateScale(-141_428, 86_400)


def parse_date(text: str) -> float:
    """Days since 1970 of a text such as 2024-03-01, which may have a time; else NaN."""
    try:
        return float(np.datetime64(text, "ms").astype(np.int64) / _MILLISECONDS) if _ISO.fullmatch(text) else np.nan
    except ValueError:
        return np.nan
