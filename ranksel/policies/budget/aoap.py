"""The asymptotically optimal allocation policy of Peng, Chong, Chen and Fu (2018), with a flat prior.

The state is worth min_j (m_b - m_j)² / (v_b / n_b + v_j / n_j) over the leader's rivals. Sample the arm
that leaves it highest once that arm's count is raised by one.

Rivals that share the minimum exactly, as discrete data allow, count as one. As published, neither's sample
could raise it, and the leader would be sampled for ever.
"""

import math

import numpy as np

from ranksel.blocks.arms import Arms
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import kernel
from ranksel.core.tally import at_arms
from ranksel.policies.sequential import SequentialPolicy
from ranksel.policies.shortlist import Scores
from ranksel.questions.best import Best


class Aoap(SequentialPolicy):
    """The sample that most raises the leader's least standardised lead."""

    questions = (Best,)

    def scores(self, arms: Arms) -> Floats:
        return _values_ahead(arms.counts, arms.means, arms.variances, arms.leaders)

    def shortlisting(self, task: Task) -> Scores | None:
        return _nearness


def _nearness(arms: Arms) -> Floats:
    spreads = arms.variances / arms.counts
    return np.asarray(
        -((arms.means.max(axis=0) - arms.means) ** 2) / (spreads + at_arms(spreads, arms.leaders))
    )


@kernel
def _values_ahead(counts: Floats, means: Floats, variances: Floats, leaders: Ints) -> Floats:
    n, m, v = at_arms(counts, leaders), at_arms(means, leaders), at_arms(variances, leaders)
    leads, size = np.empty(means.shape), len(leaders)
    least, next_least, of_leader = np.full(size, np.inf), np.full(size, np.inf), np.full(size, np.inf)
    for arm in range(len(means)):
        for r in range(size):
            square = math.inf if arm == leaders[r] else (m[r] - means[arm, r]) ** 2
            spread = variances[arm, r] / counts[arm, r]
            leads[arm, r] = square / (v[r] / n[r] + spread)
            of_leader[r] = min(of_leader[r], square / (v[r] / (n[r] + 1.0) + spread))
            least[r] = min(least[r], leads[arm, r])
    for arm in range(len(means)):
        for r in range(size):
            next_least[r] = min(next_least[r], math.inf if leads[arm, r] == least[r] else leads[arm, r])
    for arm in range(len(means)):
        for r in range(size):
            own = (m[r] - means[arm, r]) ** 2 / (v[r] / n[r] + variances[arm, r] / (counts[arm, r] + 1.0))
            # Any other rival leaves the minimum as it is, which a nearest one at least matches.
            value = min(own, next_least[r]) if leads[arm, r] == least[r] else -math.inf
            leads[arm, r] = of_leader[r] if arm == leaders[r] else value
    return leads
