"""`auto` on a budget, among many arms: each step places a share of the samples so far.

An arm's index says how unlikely it is to be as good as the leader b, and samples go to the lowest indices:

    T(z_j) - CROWD · T(y_j) + EVENNESS · log n_j

T is minus the logarithm of the Student density of `least_regret`, and z_j is the arm's distance below the
leader in standard errors. y_j is its distance from the crowd of all arms, whose mean and spread are estimated
as in empirical Bayes. Where the arms are much alike, that keeps sampling one that stands out from them. Where
they differ widely, it matters little. The highest of many means is mostly luck, so the leader and the
final choice go by a lower confidence bound.
"""

import math

import numpy as np

from ranksel.blocks.arms import Arms
from ranksel.blocks.block import Block
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.core.fields import Count
from ranksel.core.jit import inlined, kernel
from ranksel.estimators.base import Estimates
from ranksel.estimators.mean import SampleMeans
from ranksel.evidence.student import borrowed_variances, has_varied
from ranksel.maths.allocation.open_duels import INSIDE, level_up
from ranksel.maths.elementary import exp, log
from ranksel.maths.families import NORMAL, pooled_variance
from ranksel.policies.budget.least_regret import SHRINKAGE, SQUARED_SCALE, shrunk_variances
from ranksel.policies.confidence.sure import FixedConfidencePolicy

# These were chosen on flat, spread-out and one-ahead problems of 100 to 8,192 arms.
GROWTH, CROWD, EVENNESS, LEADER_WEIGHT = 0.05, 0.8, 1.0, 0.3
# The Student density's degrees of freedom for each sample, and a lower bound's standard errors.
FREEDOM, CAUTION = 0.6, 2.0
# In estimating the crowd, no arm counts for more than this many times the average samples.
MOST_WEIGHT = 4.0


class ManyArms(FixedConfidencePolicy):
    # An arm that has not varied borrows the others' variance.
    least_for_variance = 1

    initial: Count = 1
    """Samples of each arm at the start."""

    def step_growth(self, task: Task) -> float:
        return GROWTH

    def scores(self, arms: Arms) -> Floats:
        return self._quotas(arms, 1)

    def plan_batch(self, arms: Arms, samples: int) -> Ints:
        return arms.split(self._quotas(arms, samples), samples).sizes

    def final_values(self, block: Block) -> Estimates:
        values, width = block.estimates()
        if not isinstance(block.task.estimation, SampleMeans):
            return Estimates(values, width)
        is_noisy = has_varied(block.tally.means, block.variances).any(axis=0)
        errors = np.sqrt(self._variances(block) / np.maximum(block.counts, 1))
        return Estimates(values - CAUTION * errors * is_noisy, width)

    def _quotas(self, block: Block, total: int) -> Floats:
        counts, means, variances = block.tally.counts, block.means, self._variances(block)
        leaders = block.argmax(means - CAUTION * np.sqrt(variances / counts))
        return _quotas(block.task.setting.family.code, counts, means, variances, leaders, total)

    def _variances(self, block: Block) -> Floats:
        if block.task.setting.family.code != NORMAL:
            return shrunk_variances(block.tally.counts, block.variances)
        if self.variances == "known":
            return block.stated_variances()
        return shrunk_variances(block.tally.counts, borrowed_variances(*block.tally.arrays, 0.0))


@kernel
def _quotas(
    family: int, counts: Floats, means: Floats, variances: Floats, leaders: Ints, total: int
) -> Floats:
    arms, size = counts.shape
    quotas, sides = np.zeros((arms, size)), np.full(arms, INSIDE)
    indices, slopes, threats = np.empty(arms), np.empty(arms), np.empty(arms)
    for r, b in enumerate(leaders):
        n, m, v = counts[:, r].copy(), means[:, r].copy(), variances[:, r].copy()
        centre, width = _crowd(n, m, v)
        n_b, m_b, v_b = n[b], m[b], v[b]
        for j in range(arms if family != NORMAL else 0):
            v[j] = pooled_variance(family, n_b, m_b, n[j], m[j])
        for j in range(arms):
            spread, freedom = (v[j] / n[j] + v_b / n_b), FREEDOM * (n[j] - 1.0 + SHRINKAGE)
            mean = min(m[j], m_b)
            behind = _surprise((m_b - mean) ** 2 / spread, freedom)
            doubt = behind - CROWD * _surprise((mean - centre) ** 2 / (spread + width), freedom)
            indices[j], slopes[j] = doubt + EVENNESS * log(n[j]), (behind + EVENNESS) / n[j]
            threats[j] = exp(-doubt) * v_b / math.sqrt(n_b * spread * v[j])
        threats[b] = 1e-300
        indices[b] = EVENNESS * log(n_b) - log(LEADER_WEIGHT * threats.sum())
        slopes[b] = (0.5 + EVENNESS) / n_b
        level_up(indices, slopes, sides, INSIDE, total, quotas, r)
    return quotas


@inlined
def _surprise(z_squared: float, freedom: float) -> float:
    return 0.5 * (freedom + 1.0) * log(1.0 + z_squared / (SQUARED_SCALE * freedom))


@kernel
def _crowd(counts: Floats, means: Floats, variances: Floats) -> tuple[float, float]:
    """The mean and the variance of the arms' true means.

    Weights of n and n² make these Wald's identities, which hold although arms that look bad are left early.
    """
    weights = np.minimum(counts, MOST_WEIGHT * counts.mean())
    centre = (weights * means).sum() / weights.sum()
    excess = (weights**2 * ((means - centre) ** 2 - variances / counts)).sum()
    return centre, max(excess / (weights**2).sum(), 0.0)
