"""The optimal computing budget allocation of Chen, Lin, Yücesan and Chick (2000)."""

import math

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import kernel
from ranksel.core.tally import at_arms


@kernel
def ocba_targets(means: Floats, variances: Floats, leaders: Ints, total: float) -> Floats:
    """`total` split as n_i ∝ v_i / (m_b - m_i)² over the rivals, with n_b = √(v_b Σ n_i² / v_i)."""
    arms, size = means.shape
    targets, sums, squares = np.empty((arms, size)), np.zeros(size), np.zeros(size)
    best_means, best_variances = at_arms(means, leaders), at_arms(variances, leaders)
    for arm in range(arms):
        for r in range(size):
            variance = variances[arm, r]
            # A tie gets a gap far below the noise, which leaves the tied arms to share the samples.
            closeness = 1.0 / ((best_means[r] - means[arm, r]) ** 2 + 1e-24 * (variance + best_variances[r]))
            targets[arm, r] = ratio = 0.0 if arm == leaders[r] else variance * closeness
            sums[r] += ratio
            squares[r] += ratio * closeness
    for r in range(size):
        squares[r] = math.sqrt(best_variances[r] * squares[r])
        sums[r] = total / (sums[r] + squares[r])
    for arm in range(arms):
        for r in range(size):
            of_leader, of_rival = squares[r], targets[arm, r]
            targets[arm, r] = sums[r] * (of_leader if arm == leaders[r] else of_rival)
    return targets
