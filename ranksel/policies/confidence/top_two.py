"""The top-two rule EB-TCI, of Jourdan, Degenne, Baudry, de Heide and Kaufmann (2022).

With chance β sample the leader b. Otherwise sample the rival with the least W_j + log n_j, where the
transportation cost W_j = min over u of n_b KL(m_b, u) + n_j KL(m_j, u) is the evidence that j is worse.
"""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from ranksel.blocks.arms import Arms
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.jit import kernel
from ranksel.core.tally import at_arms
from ranksel.maths.elementary import log
from ranksel.maths.families import NORMAL, divergence
from ranksel.policies.confidence.sure import FixedConfidencePolicy
from ranksel.policies.shortlist import Scores


class TopTwo(FixedConfidencePolicy):
    """By the toss of a coin, the leader or the rival with the least evidence against it."""

    beta: Annotated[float, Field(gt=0, lt=1)] = 0.5
    """The chance of sampling the leader."""

    def scores(self, arms: Arms) -> Floats:
        heads = arms.uniforms(1)[0] < self.beta
        return _challenges(arms.family_code, arms.counts, arms.means, arms.variances, arms.leaders, heads)

    def shortlisting(self, task: Task) -> Scores | None:
        return self.scores if task.setting.family.code == NORMAL else None


@kernel
def _challenges(
    family: int, counts: Floats, means: Floats, variances: Floats, leaders: Ints, heads: Bools
) -> Floats:
    n, m, v = at_arms(counts, leaders), at_arms(means, leaders), at_arms(variances, leaders)
    scores = np.zeros(means.shape)
    for arm in range(len(means)):
        if family == NORMAL:
            for r in range(len(leaders)):
                cost = 0.5 * (m[r] - means[arm, r]) ** 2 / (v[r] / n[r] + variances[arm, r] / counts[arm, r])
                scores[arm, r] = -cost - log(counts[arm, r])
            continue
        for r in range(len(leaders)):
            if not heads[r]:
                count, mean, best = counts[arm, r], abs(means[arm, r]), abs(m[r])  # in the user's units
                pooled = (n[r] * best + count * mean) / (n[r] + count)
                cost = n[r] * divergence(family, best, pooled) + count * divergence(family, mean, pooled)
                scores[arm, r] = -cost - log(count)
    for r, leader in enumerate(leaders):
        scores[leader, r] = math.inf if heads[r] else -math.inf
    return scores
