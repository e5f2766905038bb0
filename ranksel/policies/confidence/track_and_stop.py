"""Algorithm 1 of Juneja and Krishnasamy (2019): D-tracking of the weights that solve the lower bound.

With t samples so far, an arm with fewer than √t - K/2 is sampled first. Otherwise the next sample goes to
the largest w_i - N_i / t, the weights w being optimal at the sample means.
"""

import math
from typing import ClassVar

import numpy as np

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Request
from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import kernel
from ranksel.maths.families import clipped_means
from ranksel.maths.partition.alternatives import ROUGH
from ranksel.policies.base import has_many_arms
from ranksel.policies.confidence.sure import SurePolicy
from ranksel.policies.sequential import Arms
from ranksel.questions.base import AboutMeans

# For the weights alone, a mean of exactly 0 or 1 is moved this far inside its range.
MARGIN = 1e-6


class TrackAndStop(SurePolicy):
    """Track the optimal weights at the sample means, and under deltas stop by the likelihood ratio."""

    questions = (AboutMeans,)
    # The share of the weights that is spread equally.
    evenness: ClassVar[float] = 0.0

    def scores(self, arms: Arms) -> Floats:
        return _shortfalls(arms._block.memory["weights"], arms.counts, self.evenness)

    def _next(self, block: Block, arms: Arms) -> Request:
        partition = block.task.aim.partition
        if "hints" not in block.memory:
            block.memory["hints"] = np.zeros((partition.hints, block.shape[1]))
        means = partition.eased(block.tally.compared_means, block.task.aim.indifference)
        means = clipped_means(partition.family, means, MARGIN)
        block.memory["weights"] = partition.weights(
            means, self._dispersions(block), block.memory["hints"], ROUGH
        )
        return super()._next(block, arms)

    def plan(self, block: Block, samples: int) -> Ints:
        if not has_many_arms(block.task):
            return super().plan(block, samples)
        arms, total = block.shape[0], block.spent + samples
        shares = (1 - self.evenness) * block.memory["weights"] + self.evenness / arms
        return block.towards(np.maximum(shares * total, math.sqrt(total) - arms / 2), samples).sizes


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
