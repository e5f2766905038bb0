"""Modified complete expected improvement, of Chen and Ryzhov (2019).

Sample the leader b if n_b² / v_b < Σ n_j² / v_j over its rivals. Otherwise sample the rival with the largest
E max(μ_j - μ_b, 0), the difference being normal with the variance v_j / n_j + v_b / n_b.
"""

import math

import numpy as np

from ranksel.blocks.arms import Arms
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import kernel
from ranksel.core.tally import at_arms
from ranksel.maths.normal_loss import log_expected_excess
from ranksel.policies.sequential import SequentialPolicy
from ranksel.policies.shortlist import Scores
from ranksel.questions.best import Best


class Mcei(SequentialPolicy):
    """Complete expected improvement among the rivals, with the leader's share set by the total balance."""

    questions = (Best,)

    def scores(self, arms: Arms) -> Floats:
        return _log_improvements(arms.counts, arms.means, arms.variances, arms.leaders)

    def shortlisting(self, task: Task) -> Scores | None:
        return self.scores


@kernel
def _log_improvements(counts: Floats, means: Floats, variances: Floats, leaders: Ints) -> Floats:
    n, m, v = at_arms(counts, leaders), at_arms(means, leaders), at_arms(variances, leaders)
    scores, sums = np.empty(means.shape), np.zeros(len(leaders))
    for arm in range(len(means)):
        for r in range(len(leaders)):
            count, variance = counts[arm, r], variances[arm, r]
            scores[arm, r] = log_expected_excess(
                m[r] - means[arm, r], math.sqrt(variance / count + v[r] / n[r])
            )
            sums[r] += 0.0 if arm == leaders[r] else count * count / variance
    for r, leader in enumerate(leaders):
        scores[leader, r] = math.inf if n[r] * n[r] / v[r] < sums[r] else -math.inf
    return scores
