"""Exact Shapley values of each person's risk, with their derivatives.

AF(S) is a weighted sum over people, so its Shapley value is the weighted sum of each person's. Exposures that a
person lacks change nothing for them: m exposures need 2^m predictions, or one integral, and never k! orders.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from math import comb

import numpy as np

from afscript.core.common import EstimationError, Floats, Integers, factorize, split
from afscript.core.regression import Fit, logit_link

MOST_ENUMERATED = 11  # above this, the integral is faster
MOST_WITH_INTERACTION = 16  # the integral needs additive log odds, so these people are enumerated
MOST_INTERACTING = 16
_CHUNK = 100_000
_CELLS = 1_000_000

Link = Callable[[Floats], tuple[Floats, Floats]]
Pairs = tuple[tuple[int, ...], ...]


def shapley(fit: Fit) -> tuple[Floats, Floats]:
    """φ_ij, exposure j's share of person i's excess risk (k × n), and ∂(Σ_i w_i φ_ij)/∂β (k × p).

    The log odds split into parts, one for each set of exposures that some column needs: none, one, or several.
    """
    model, beta, weight, derivatives = fit.model, fit.beta, fit.weights.values, fit.weights.linearize
    k, n, integrable = len(model.exposures), len(model.y), type(fit).link is Fit.link
    joint = sorted({column.exposures for column in model.columns if len(column.needs) > 1})
    sets = [(), *((j,) for j in range(k)), *joint]
    belongs = np.array([[column.exposures == exposures for column in model.columns] for exposures in sets])
    values, gradient = np.zeros((k, n)), np.zeros((k, len(beta)))
    for start in range(0, n, _CHUNK):
        chunk = slice(start, start + _CHUNK)
        x = model.x[:, chunk]
        parts = (belongs * beta) @ x
        exposed = np.array([exposure.level[chunk] > 0 for exposure in model.exposures])
        exposed &= (model.y[chunk] > 0) | (not fit.relative)
        for rows, slots, active, pairs in _blocks(exposed, joint, len(sets) * k, integrable):
            used = np.hstack([np.zeros_like(slots[:, :1]), 1 + slots, np.tile(1 + k + active, (len(rows), 1))])
            own = parts[used, rows[:, None]]
            if fit.relative:  # the log odds count from the case's own
                own[:, 0] = -own[:, 1:].sum(axis=1)
            if integrable and slots.shape[1] > MOST_ENUMERATED and not pairs:
                shares, slopes = integrate(own, derivatives)
            else:
                shares, slopes = enumerate_subsets(own, pairs, derivatives, fit.link)
            values[slots, start + rows[:, None]] = shares
            if derivatives:
                slopes = slopes - slopes[:, :1] if fit.relative else slopes
                dense = np.zeros((len(sets), len(rows), k))
                dense[used[:, :, None], np.arange(len(rows))[:, None, None], slots[:, None, :]] = slopes
                weighted = x[:, rows] * weight[start + rows]
                for columns, slope in zip(belongs, dense):
                    gradient[:, columns] += (weighted[columns] @ slope).T
    return values, gradient


def _blocks(
    exposed: np.ndarray, joint: list[tuple[int, ...]], cells: int, integrable: bool
) -> Iterator[tuple[Integers, Integers, Integers, Pairs]]:
    """Rows that have equally many exposures and the same interacting ones, in blocks of bounded size.

    With each come their exposures (rows × m), which sets of `joint` they have, and those sets' places among the m.
    """
    interacting = sorted({j for exposures in joint for j in exposures})
    if len(interacting) > MOST_INTERACTING:
        raise EstimationError(
            f"{len(interacting)} exposures interact with each other, past the limit of {MOST_INTERACTING}",
            "leave out some of the interactions between exposures",
        )
    order = np.array([*interacting, *(j for j in range(len(exposed)) if j not in interacting)])
    pattern = (1 << np.arange(len(interacting))) @ exposed[interacting]
    keys, codes = factorize(pattern * (len(exposed) + 1) + exposed.sum(axis=0))
    for rows in split(codes, len(keys)):
        m = int(exposed[:, rows[0]].sum())
        if m == 0:
            continue
        theirs = [j for j in interacting if exposed[j, rows[0]]]
        active = [index for index, exposures in enumerate(joint) if set(exposures) <= set(theirs)]
        pairs = tuple(tuple(theirs.index(j) for j in joint[index]) for index in active)
        if pairs and m > MOST_WITH_INTERACTION:
            raise EstimationError(
                f"someone has {m} exposures, some of which interact; the limit for that is {MOST_WITH_INTERACTION}",
                "leave out the interactions between exposures, or use fewer exposures",
            )
        if not integrable and m > MOST_WITH_INTERACTION:
            raise EstimationError(
                f"someone has {m} exposures; in this kind of study the limit is {MOST_WITH_INTERACTION}",
                "use fewer exposures, or method=model",
            )
        size = max(_CELLS // max(cells, 2**m if pairs or not integrable or m <= MOST_ENUMERATED else 200 * m * m), 1)
        for block in (rows[first : first + size] for first in range(0, len(rows), size)):
            slots = order[np.nonzero(exposed[:, block][order].T)[1]].reshape(len(block), m)
            yield block, slots, np.array(active, dtype=np.int64), pairs


@lru_cache(maxsize=64)
def _subsets(m: int) -> tuple[np.ndarray, Floats]:
    """Which of m exposures each subset keeps (m × 2^m), and its Shapley coefficient for each (2^m × m)."""
    keeps = (np.arange(2**m) >> np.arange(m)[:, None] & 1).astype(bool)
    size = keeps.sum(axis=0)
    chance = np.array([1 / (m * comb(m - 1, others)) for others in range(m)] + [0])
    return keeps, np.where(keeps, chance[size - 1], -chance[size]).T


def enumerate_subsets(parts: Floats, pairs: Pairs, derivatives: bool, link: Link = logit_link) -> tuple[Floats, Floats]:
    """Shares (n × m) and their slopes in each part (n × parts × m), from all 2^m predictions.

    `parts` holds the log odds without exposures, the shift from each exposure, then that from each of `pairs`.
    """
    keeps, coefficients = _subsets(parts.shape[1] - 1 - len(pairs))
    counts = np.vstack([np.ones(keeps.shape[1]), keeps, *(keeps[list(pair)].all(axis=0) for pair in pairs)])
    risk, slope = link(parts @ counts)
    if not derivatives:
        return risk @ coefficients, np.empty(0)
    return risk @ coefficients, np.stack([slope @ (coefficients * count[:, None]) for count in counts], axis=1)


def integrate(parts: Floats, derivatives: bool) -> tuple[Floats, Floats]:
    """The same in polynomial time, from σ(z) = 1/2 + ∫₀^∞ sin(ωz)/sinh(πω) dω. With a_j = exp(iωd_j) − 1:

        φ_j = ∫₀^∞ Im[ exp(iωb) · a_j · ∫₀¹ Π_{l≠j} (1 + t·a_l) dt ] / sinh(πω) dω

    Gauss–Legendre is exact in t. An even count of nodes keeps t from 1/2, the one place where 1 + t·a can be 0.
    The trapezoid rule in ω is good to about 1e-11.
    """
    base, shifts = parts[:, 0], parts[:, 1:]
    n, m = shifts.shape
    step = 2 * np.pi / (np.abs(parts).sum(axis=1).max() + 25)
    nodes, node_weights = np.polynomial.legendre.leggauss(2 * -(-m // 4))
    t = (nodes + 1) / 2
    at_zero = step / (2 * np.pi)  # there the integrand is d_j/π, and counts half
    shares, slopes = at_zero * shifts, np.zeros((n, m + 1, m))
    diagonal = (slice(None), 1 + np.arange(m), np.arange(m))
    slopes[diagonal] = at_zero
    frequencies = np.arange(step, 8.5, step)
    for omega in np.array_split(frequencies, -(-len(frequencies) // 100)):
        turn = np.exp(1j * omega[:, None] * shifts[:, None, :])[:, :, None, :]  # n × ω × 1 × m
        factors = 1 + t[:, None] * (turn - 1)  # n × ω × t × m
        scale = np.exp(1j * omega * base[:, None]) * (step / np.sinh(np.pi * omega))
        whole = factors.prod(axis=3) * scale[:, :, None] * (node_weights / 2)
        inverse = 1 / factors
        without = ((turn - 1) * inverse).reshape(n, -1, m)
        shares = shares + (whole.reshape(n, 1, -1) @ without)[:, 0].imag
        if derivatives:
            turning = (whole * 1j * omega[:, None]).reshape(n, -1, 1)
            own = (turn * inverse).reshape(n, -1, m) * turning
            cross = ((own * np.tile(t, len(omega))[:, None]).swapaxes(1, 2) @ without).imag
            cross[:, np.arange(m), np.arange(m)] = own.sum(axis=1).imag
            slopes[:, 1:] += cross
            slopes[:, 0] += (turning.swapaxes(1, 2) @ without)[:, 0].imag
    return shares, slopes
