"""The notes under a result: the papers' guidance, short, and only where it applies."""

from collections.abc import Iterable

from afscript.core.common import Floats
from afscript.core.fractions import JOINT
from afscript.core.methods import Analysis, Method
from afscript.results import Row
from afscript.runtime.terms import Specification
from afscript.words import quoted

METHOD_NAMES = {"average": "average over all orders of removal"}


def for_methods(methods: Iterable[Method], spec: Specification) -> list[str]:
    return ["On cross-sectional data, an AF is an excess of prevalent cases; it does not prove cause."]


def for_group(fits: Analysis, weight: Floats, methods: Iterable[Method], rows: list[Row]) -> list[str]:
    negative = dict.fromkeys(row.term for row in rows if row.term != JOINT and (row.estimate or 0) < 0)
    return [
        f"The AF of `{term}` is negative: the exposed have less of the outcome. It is kept as it is."
        for term in negative
    ]


def separation(fits: Analysis) -> list[str]:
    fitted = [regression.first for some in fits.regressions.values() for regression in some if regression.first]
    terms = dict.fromkeys(term for fit in fitted for term in fit.separating_terms)
    if not terms:
        return []
    return [
        f"Separation by {quoted(terms)}: in some cell everyone has the outcome, or nobody. Estimates are the fit's "
        "limit, and their intervals may be too narrow."
    ]
