"""The standard normal loss function f(-z) = φ(z) - z Φ(-z), in logarithms, for z ≥ 0."""

import math

import numpy as np

from ranksel.core.jit import inlined
from ranksel.maths.elementary import log, polynomial


def _scaled_loss(z: float) -> float:
    """(1 + z)² f(-z) / φ(z), which is smooth, and 1 at both 0 and infinity."""
    if z < 3:
        return (1 + z) ** 2 * (
            1 - z * math.sqrt(math.pi / 2) * math.exp(z * z / 2) * math.erfc(z / math.sqrt(2))
        )
    fraction = z  # Laplace's continued fraction for Mills' ratio, less its first term
    for term in range(100, 1, -1):
        fraction = z + term / fraction
    return (1 + z) ** 2 / (1 + z * fraction)


# Interpolated in t = (z - 4) / (z + 4), so that one polynomial serves every z without a branch.
_NODES = np.polynomial.chebyshev.chebpts1(25)
_FIT = np.polynomial.chebyshev.chebfit(_NODES, [_scaled_loss(4 * (1 + t) / (1 - t)) for t in _NODES], 24)
SCALED_LOSS = np.array(np.polynomial.chebyshev.cheb2poly(_FIT)[::-1], np.float64)


@inlined
def log_expected_excess(gap: float, sd: float) -> float:
    """log E max(X - gap, 0) for X normal about 0, plus the constant log √(2π)."""
    z = abs(gap) / sd
    return log(sd * polynomial(SCALED_LOSS, (z - 4.0) / (z + 4.0)) / (1.0 + z) ** 2) - 0.5 * z * z
