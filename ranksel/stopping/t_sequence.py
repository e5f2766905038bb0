"""Lai's (1976) intervals for a normal mean of unknown variance, as Wang and Ramdas (2025) state them."""

import math

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.jit import kernel
from ranksel.maths.elementary import exp, log

# Stands for an infinite radius, since 0 times it must be 0.
UNBOUNDED = 1e100


@kernel
def t_radii(counts: Floats, variances: Floats, deltas: Floats) -> Floats:
    """s √((n + 1)(1 - q) / (q (n + 1) - 1)), with q = (δ² / (n + 1))^(1/n) and s² of divisor n.

    The intervals hold for all n at once, with a chance of 1 - δ.
    """
    radii, log_deltas = np.empty(counts.shape), np.log(deltas)
    for arm in range(len(counts)):
        for r in range(counts.shape[1]):
            n = counts[arm, r]
            q = exp((2.0 * log_deltas[r] - log(n + 1.0)) / n)
            room = q * (n + 1.0) - 1.0
            radius = math.sqrt(variances[arm, r] * (n - 1.0) / n * (n + 1.0) * (1.0 - q) / max(room, 1e-300))
            radii[arm, r] = radius if room > 0 else UNBOUNDED
    return radii
