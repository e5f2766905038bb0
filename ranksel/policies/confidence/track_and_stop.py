"""Algorithm 1 of Juneja and Krishnasamy (2019): D-tracking of the weights that solve the lower bound.

With t samples so far, an arm with fewer than √t - K/2 is sampled first. Otherwise the next sample goes to
the largest w_i - N_i / t, the weights w being optimal at the sample means.
"""

import math
from typing import ClassVar

import numpy as np

from ranksel.blocks.arms import Arms
from ranksel.blocks.requests import Request
from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import kernel
from ranksel.maths.families import NORMAL, clipped_means
from ranksel.maths.partition.alternatives import ROUGH
from ranksel.policies.base import has_many_arms
from ranksel.policies.confidence.sure import FixedConfidencePolicy
from ranksel.questions.base import AboutMeans

# For the weights alone, a mean of exactly 0 or 1 is moved this far inside its range.
MARGIN = 1e-6


class TrackAndStop(FixedConfidencePolicy):
    """Track the optimal weights at the sample means, and under deltas stop by the likelihood ratio."""

    questions = (AboutMeans,)
    # The share of the weights that is spread equally.
    evenness: ClassVar[float] = 0.0

    def next_request(self, arms: Arms) -> Request:
        partition = arms.task.aim.partition
        if "hints" not in arms.memory:
            arms.memory["hints"] = np.zeros((partition.hints, arms.shape[1]))
        means = partition.eased(arms.tally.compared_means, arms.task.indifference)
        means = clipped_means(partition.family, means, MARGIN)
        is_estimated = arms.family_code == NORMAL and self.variances == "sample"
        dispersions = arms.tally.variances if is_estimated else arms.stated_variances()
        arms.memory["weights"] = partition.weights(means, dispersions, arms.memory["hints"], ROUGH)
        return super().next_request(arms)

    def scores(self, arms: Arms) -> Floats:
        return _shortfalls(arms.memory["weights"], arms.counts, self.evenness)

    def plan_batch(self, arms: Arms, samples: int) -> Ints:
        if not has_many_arms(arms.task):
            return super().plan_batch(arms, samples)
        total = arms.spent + samples
        shares = (1 - self.evenness) * arms.memory["weights"] + self.evenness / arms.task.arms
        return arms.towards(np.maximum(shares * total, math.sqrt(total) - arms.task.arms / 2), samples).sizes


@kernel
def _shortfalls(weights: Floats, counts: Floats, evenness: float) -> Floats:
    arms, size = counts.shape
    total, scores = 0.0, np.empty((arms, size))
    for arm in range(arms):
        total += counts[arm, 0]
    least = math.sqrt(total) - arms / 2
    for arm in range(arms):
        for r in range(size):
            count, target = counts[arm, r], (1.0 - evenness) * weights[arm, r] + evenness / arms
            scores[arm, r] = 2.0 + least - count if count < least else target - count / total
    return scores
