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
from ranksel.policies.confidence.sure import FixedConfidencePolicy

# The average variance counts as this many samples of every arm.
SHRINKAGE = 4.0
# The Student density: its degrees of freedom for each sample, and its squared scale.
FREEDOM, SQUARED_SCALE = 0.3, 0.5
# The bound counts the leader's error once for each rival, and so overrates its samples.
LEADER_WEIGHT = 0.75


class LeastRegret(FixedConfidencePolicy):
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
    """g_j v_j / n_j(n_j + 1) for a rival, and Σ g_j v_b / n_b(n_b + 1) for the leader, up to a factor.

    Outside the normal family, `variances` is overwritten with those of the pairs.
    """
    n_b, v_b = at_arms(counts, leaders), at_arms(variances, leaders)
    found, sums = _weights(family, counts, means, variances, leaders), np.zeros(len(leaders))
    for j in range(len(counts)):
        g, n, v = found[j], counts[j], variances[j]
        of_leader = v_b if family == NORMAL else v
        for r in range(len(leaders)):
            sums[r] += g[r] * of_leader[r]
            g[r] = g[r] * v[r] / (n[r] * (n[r] + 1.0))
    for r, b in enumerate(leaders):
        found[b, r] = LEADER_WEIGHT * sums[r] / (n_b[r] * (n_b[r] + 1.0))
    return found


@kernel
def _weights(family: int, counts: Floats, means: Floats, variances: Floats, leaders: Ints) -> Floats:
    """g_j = (1 + z² / sf)^(-(f + 1)/2) / (q_j sd_j), over the largest. f is the degrees of freedom.

    The loops are short, so that the processor can overlap their turns.
    """
    n_b, m_b, v_b = at_arms(counts, leaders), at_arms(means, leaders), at_arms(variances, leaders)
    size, logs = len(leaders), np.empty(means.shape)
    tails, powers, scales = np.empty(size), np.empty(size), np.empty(size)
    for j in range(len(counts)):
        n, m, v = counts[j], means[j], variances[j]
        for r in range(size if family != NORMAL else 0):
            v_b[r] = v[r] = pooled_variance(family, n_b[r], m_b[r], n[r], m[r])
        for r in range(size):
            q_squared, f = v[r] / n[r] + v_b[r] / n_b[r], FREEDOM * (n[r] - 1.0 + SHRINKAGE)
            tails[r] = 1.0 + (m_b[r] - m[r]) ** 2 / (q_squared * SQUARED_SCALE * f)
            powers[r], scales[r] = f + 1.0, q_squared * v[r]
        for r in range(size):
            tails[r] = powers[r] * log(tails[r])
        for r in range(size):
            logs[j, r] = -0.5 * (tails[r] + log(scales[r]))
    for r, b in enumerate(leaders):
        logs[b, r] = -math.inf
    return _over_the_largest(logs)


@kernel
def _over_the_largest(logs: Floats) -> Floats:
    """The exponentials, written over the logarithms."""
    top = np.full(logs.shape[1], -np.inf)
    for row in logs:
        for r in range(len(top)):
            top[r] = max(top[r], row[r])
    for j in range(len(logs)):
        for r in range(len(top)):
            logs[j, r] = exp(logs[j, r] - top[r])
    return logs
