"""The mixture's weights, for NumPy and for JAX alike."""

from typing import Any

import numpy as np

# An effect on the four sticks is a mix of these: a shift of the whole distribution, and three changes of its shape.
_POLYNOMIALS = np.array([[1, 1, 1, 1], [-3, -1, 1, 3], [1, -1, -1, 1], [-1, 3, -3, 1]])
DIRECTIONS = _POLYNOMIALS / np.sqrt((_POLYNOMIALS**2).mean(axis=1, keepdims=True))


def stick_breaking(shares: Any, xp: Any = np) -> Any:
    """Equation 3: five weights that add up to 1, from the shares Φ(α) that are broken off what is left."""
    left, weights = 1.0, []
    for stick in range(shares.shape[-1]):
        weights.append(left * shares[..., stick])
        left = left * (1 - shares[..., stick])
    return xp.stack([*weights, left], axis=-1)
