"""`auto` on a budget: each sample goes where it most lowers a bound on the expected regret.

With q_j² = v_j / n_j + v_b / n_b and z_j = (m_b - m_j) / q_j, rival j adds q_j f(-z_j) to that bound. A
sample lowers it by about g_j v_j / n_j(n_j + 1), where g_j = φ(z_j) / q_j; one of the leader b lowers every
term. Four changes make that rule robust:

- φ gives way to a Student density, whose tails are the heavier the fewer samples the rival has,
  so that an arm that starts badly is not starved;
- g_j is divided by the rival's sd, since regret overrates noisy arms when any wrong answer counts the same;
- normal variances are shrunk towards their average, which also lets the start be short;
- in the other families, a pair shares the variance of its pooled mean.

The constants were chosen on the suite in experiments/comparison.
"""

import math

import numpy as np

from ranksel.blocks.arms import Arms
from ranksel.core.arrays import Floats, Ints
from ranksel.core.fields import Count
from ranksel.core.jit import kernel
from ranksel.core.tally import at_arms
from ranksel.maths.elementary import exp, log
from ranksel.maths.families import NORMAL, pooled_variance
from ranksel.policies.confidence.sure import SurePolicy

# The average variance counts as this many samples of every arm.
SHRINKAGE = 4.0
# The Student density: its degrees of freedom for each sample, and its squared scale.
FREEDOM, SQUARED_SCALE = 0.3, 0.5
# The bound counts the leader's error once for each rival, and so overrates its samples.
LEADER_WEIGHT = 0.75


class LeastRegret(SurePolicy):
    initial: Count = 4
    """Samples of each arm at the start."""

    def scores(self, arms: Arms) -> Floats:
        return gains(arms.family_code, arms.counts, arms.means, self.planning_variances(arms), arms.leaders)

    def planning_variances(self, arms: Arms) -> Floats:
        if arms.family_code == NORMAL and self.variances == "sample":
            return shrunk_variances(arms.counts, arms.variances)
        return arms.variances.copy()


@kernel
def shrunk_variances(counts: Floats, variances: Floats) -> Floats:
    arms, size = counts.shape
    prior, shrunk = np.zeros(size), np.empty((arms, size))
    for arm in range(arms):
        for r in range(size):
            prior[r] += variances[arm, r] * (SHRINKAGE / arms)
    for arm in range(arms):
        for r in range(size):
            freedom = counts[arm, r] - 1.0
            shrunk[arm, r] = (freedom * variances[arm, r] + prior[r]) / (freedom + SHRINKAGE)
    return shrunk


@kernel
def gains(family: int, counts: Floats, means: Floats, variances: Floats, leaders: Ints) -> Floats:
    """Outside the normal family, `variances` is overwritten."""
    arms, size = means.shape
    n, m, v = at_arms(counts, leaders), at_arms(means, leaders), at_arms(variances, leaders)
    logs, found, of_leader = np.empty((arms, size)), np.empty((arms, size)), np.zeros(size)
    top, tails, powers, scales = np.full(size, -np.inf), np.empty(size), np.empty(size), np.empty(size)
    for arm in range(arms):
        if family != NORMAL:
            for r in range(size):
                v[r] = variances[arm, r] = pooled_variance(family, n[r], m[r], counts[arm, r], means[arm, r])
        for r in range(size):
            spread = variances[arm, r] / counts[arm, r] + v[r] / n[r]
            freedom = FREEDOM * (counts[arm, r] - 1.0 + SHRINKAGE)
            tails[r] = 1.0 + (m[r] - means[arm, r]) ** 2 / (spread * SQUARED_SCALE * freedom)
            powers[r], scales[r] = freedom + 1.0, spread * variances[arm, r]
        for r in range(size):  # short loops, whose turns the processor can overlap
            tails[r] = powers[r] * log(tails[r])
        for r in range(size):
            logs[arm, r] = -0.5 * (tails[r] + log(scales[r]))
    for r, leader in enumerate(leaders):
        logs[leader, r] = -math.inf
    for arm in range(arms):
        for r in range(size):
            top[r] = max(top[r], logs[arm, r])
    for arm in range(arms):
        leader_variances = v if family == NORMAL else variances[arm]
        for r in range(size):
            tails[r] = exp(logs[arm, r] - top[r])
        for r in range(size):
            density = tails[r]
            found[arm, r] = density * variances[arm, r] / (counts[arm, r] * (counts[arm, r] + 1.0))
            of_leader[r] += density * leader_variances[r]
    for r, leader in enumerate(leaders):
        found[leader, r] = LEADER_WEIGHT * of_leader[r] / (n[r] * (n[r] + 1.0))
    return found
