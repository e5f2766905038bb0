"""The improved anchored top-two rule, of Bandyopadhyay, Juneja and Agrawal (2024).

With u_j the pooled mean of the leader b and a rival j, sample b while Σ_j KL(m_b, u_j) / KL(m_j, u_j) > 1,
which is 1 at the optimal weights. Otherwise sample the rival with the least log n_j plus evidence, as the
proven rule counts that. Without the logarithm, two tied arms can starve the best one for ever.
"""

import math

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import kernel
from ranksel.maths.families import NORMAL, divergence
from ranksel.policies.confidence.sure import SurePolicy
from ranksel.policies.sequential import Arms
from ranksel.stopping.mixtures import discounted


class AnchoredTopTwo(SurePolicy):
    def scores(self, arms: Arms) -> Floats:
        return _scores(arms.family_code, arms.counts, arms.means, arms.variances, arms.leaders)


@kernel
def _scores(family: int, counts: Floats, means: Floats, variances: Floats, leaders: Ints) -> Floats:
    scores = np.empty(means.shape)
    for r, leader in enumerate(leaders):
        n, best, balance = counts[leader, r], means[leader, r], 0.0
        for arm in range(len(means)):
            count, mean = counts[arm, r], means[arm, r]
            if family == NORMAL:
                spread = variances[leader, r] / discounted(n) + variances[arm, r] / discounted(count)
                cost = 0.5 * (best - mean) ** 2 / spread
                ratio = (count / n) ** 2 * variances[leader, r] / variances[arm, r]
            else:
                pooled = abs(n * best + count * mean) / (n + count)  # in the user's units
                of_leader, of_rival = (
                    divergence(family, abs(best), pooled),
                    divergence(family, abs(mean), pooled),
                )
                cost, ratio = (
                    n * of_leader + count * of_rival,
                    of_leader / of_rival if of_rival > 0 else (count / n) ** 2,
                )
            scores[arm, r] = -cost - math.log(count)
            balance += ratio * (arm != leader)
        scores[leader, r] = math.inf if balance > 1 else -math.inf
    return scores
