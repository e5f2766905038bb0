"""The knowledge gradient of Frazier, Powell and Dayanik (2008), with a flat prior.

One more sample moves an arm's mean by a normal amount of sd s = √(v / n(n + 1)). Its knowledge gradient is
s f(-d / s), d being its distance from the best of the other means, and f(z) = z Φ(z) + φ(z).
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


class KnowledgeGradient(SequentialPolicy):
    """The sample that most raises the expected best mean, if it were the last."""

    questions = (Best,)

    def scores(self, arms: Arms) -> Floats:
        return _log_gradients(arms.counts, arms.means, arms.variances, arms.leaders)

    def shortlisting(self, task: Task) -> Scores | None:
        return self.scores


@kernel
def _log_gradients(counts: Floats, means: Floats, variances: Floats, leaders: Ints) -> Floats:
    best, second, scores = at_arms(means, leaders), np.full(len(leaders), -np.inf), np.empty(means.shape)
    for arm in range(len(means)):
        for r in range(len(leaders)):
            second[r] = max(second[r], -math.inf if arm == leaders[r] else means[arm, r])
    for arm in range(len(means)):
        for r in range(len(leaders)):
            distance = best[r] - min(means[arm, r], second[r])
            sd = math.sqrt(variances[arm, r] / (counts[arm, r] * (counts[arm, r] + 1.0)))
            scores[arm, r] = log_expected_excess(distance, sd)
    return scores
