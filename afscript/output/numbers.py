"""Numbers, rounded for reading."""

import math
from collections.abc import Sequence

from afscript.results import Result, Row, Unit
from afscript.words import number_text

NOT_AVAILABLE = "–"


def number(value: float | None, unit: Unit, like: float | None = None, decimals: int | None = None) -> str:
    """Rounded for reading. Plain numbers take their decimals from `like`, so that a row's numbers agree."""
    if value is None:
        return NOT_AVAILABLE
    size = abs(value if like is None else like)
    plain = 2 if size == 0 else max(0, min(3 - math.floor(math.log10(size)), 8))
    if decimals is None:
        decimals = {"percent": 1, "ratio": 2 if size >= 0.1 else plain - 1, "tenths": 1, "count": 0}.get(unit, plain)
    scaled = 100 * value if unit == "percent" else value
    return f"{scaled:.3g}" if abs(scaled) >= 1e12 else f"{scaled:z,.{decimals}f}"


def decimals_for(values: Sequence[float], like: float | None, exact: bool) -> int:
    """For a line of a descriptive table: three digits of `like`, and one decimal up to 1,000.

    `exact` values are the data's own, as a median is, and get no decimals that are zero in all of them.
    """
    size = abs(like or 0) or max(map(abs, values), default=0) or 1
    most = max(int(size < 1000), min(2 - math.floor(math.log10(size)), 8))
    return next((n for n in range(most * exact) if all(round(x, n) == round(x, most) for x in values)), most)


def interval(row: Row, decimals: int | None = None) -> str:
    if row.lower is None or row.upper is None:
        return ""
    lower, upper = (number(end, row.unit, row.estimate, decimals) for end in (row.lower, row.upper))
    return f"{lower} to {upper}" if lower.startswith("-") else f"{lower}–{upper}"


def with_interval(row: Row, gap: str = " ", decimals: int | None = None) -> str:
    """As papers print it: 21.3 (17.0–25.4)."""
    limits = interval(row, decimals)
    return number(row.estimate, row.unit, decimals=decimals) + (f"{gap}({limits})" if limits else "")


def p_text(p: float | None) -> str:
    """Never 0 and never 1, and with a third decimal where it decides against 0.05."""
    if p is None or math.isnan(p):
        return ""
    return "<0.001" if p < 0.001 else ">0.99" if p > 0.99 else f"{p:.3f}" if p < 0.0995 else f"{p:.2f}"


def display_text(result: Result) -> str:
    row = result.rows[0]
    return str(row.more.get("text", "missing" if row.estimate is None else significant(row.estimate, 10)))


def significant(value: float, digits: int) -> str:
    """A fraction cut to that many digits. A whole number keeps all of its own."""
    return number_text(value if float(value).is_integer() else float(f"{value:.{digits}g}"))


def limits_name(result: Result) -> str:
    return f"{number_text(result.level or 95)}% {'CrI' if result.convergence else 'CI'}"
