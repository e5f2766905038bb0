"""The optimal computing budget allocation of Chen, Lin, Yücesan and Chick (2000)."""

import math

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import kernel


@kernel
def ocba_targets(
    means: Floats, variances: Floats, leaders: Ints, total: float, less: Floats | None = None
) -> Floats:
    """`total` split as n_i ∝ v_i / (m_b - m_i)² over the rivals, with n_b = √(v_b Σ n_i² / v_i).

    Less the counts so far, these are the shortfalls, without another pass over the arrays.
    """
    arms, size = means.shape
    targets, sums, squares = np.empty((arms, size)), np.empty(size), np.empty(size)
    best_means, best_variances = np.empty(size), np.empty(size)
    for r in range(size):  # `at_arms` and `np.zeros` would slow a first run's compiling
        leader = np.uint64(leaders[r]), r
        best_means[r], best_variances[r], sums[r], squares[r] = means[leader], variances[leader], 0.0, 0.0
    for arm in range(arms):
        for r in range(size):
            gap, variance = best_means[r] - means[arm, r], variances[arm, r]
            # A tie gets a gap far below the noise, which leaves the tied arms to share the samples.
            closeness = 1.0 / (gap * gap + 1e-24 * (variance + best_variances[r]))
            targets[arm, r] = ratio = 0.0 if arm == leaders[r] else variance * closeness
            sums[r] += ratio
            squares[r] += ratio * closeness
    for r in range(size):
        squares[r] = math.sqrt(best_variances[r] * squares[r])
        sums[r] = total / (sums[r] + squares[r])
    for arm in range(arms):
        for r in range(size):
            of_leader, of_rival = squares[r], targets[arm, r]
            target = sums[r] * (of_leader if arm == leaders[r] else of_rival)
            targets[arm, r] = target if less is None else target - less[arm, r]
    return targets


def top_targets(means: Floats, variances: Floats, chosen: int, total: float) -> Floats:
    """OCBA-m, of Chen, He, Fu and Lee (2008): n_i ∝ v_i / (m_i - c)².

    The cut c lies between the last arm in and the first arm out, as many of its sds from each.
    """
    beside = np.argpartition(-means, (chosen - 1, chosen), axis=0)[chosen - 1 : chosen + 1]
    edges, sds = np.take_along_axis(means, beside, 0), np.sqrt(np.take_along_axis(variances, beside, 0))
    gap, spread = edges[0] - edges[1], sds.sum(axis=0)
    distances = np.where(
        means >= edges[0], means - edges[0] + gap * sds[0] / spread, edges[1] - means + gap * sds[1] / spread
    )
    ratios: Floats = variances / (distances**2 + 1e-24 * variances)
    return np.asarray(ratios * (total / ratios.sum(axis=0)))
