"""Which arm is best?"""

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import kernel
from ranksel.maths.fairness import ROUNDING, fair_argmax
from ranksel.maths.families import Family
from ranksel.maths.partition.pairs import best_arm_weights, least_pair_values
from ranksel.questions.base import Answers, Ending, Partition
from ranksel.questions.duels import Duels
from ranksel.questions.top import TopArms
from ranksel.questions.under_limits import Ranking


class Best(Ranking):
    """The arm with the best mean. Where several share it, each is a correct answer."""

    def partition(self, arms: int, family: Family, sign: int) -> Partition:
        return BestArm(arms, family, sign, 1)


class BestArm(TopArms):
    """The top one, with no need to sort."""

    def score(self, ending: Ending) -> Answers:
        values, width, _, truth, ties, coins, *_ = ending
        truth = truth.reshape(self.arms, -1)
        top = truth.max(axis=0)
        shortfalls = np.where(truth >= top - ROUNDING * np.abs(top), 0.0, top - truth)
        is_good = ending.forgives(shortfalls, np.abs(top))
        claims = (values >= values.max(axis=0) - width).astype(np.float64)
        if ties == "wrong":
            claims *= 2 - is_good
        selected = fair_argmax(claims, *coins, 0)
        at = selected, np.arange(truth.shape[1])
        return Answers(is_good[at], selected, shortfalls[at])

    def duels(self, means: Floats, counts: Floats, priorities: Floats) -> Duels:
        return Duels.of(*_leaders_and_rivals(self.sign, means, counts, priorities), self.sign, self.sides)

    def statistic(self, precisions: Floats, means: Floats, tolerance: float) -> Floats:
        return least_pair_values(self.family, self.sign, precisions, means)

    def weights(self, means: Floats, dispersions: Floats, hints: Floats, tolerance: float) -> Floats:
        return best_arm_weights(self.family, self.sign, means, dispersions, hints, tolerance)


@kernel
def _leaders_and_rivals(sign: int, means: Floats, counts: Floats, priorities: Floats) -> tuple[Ints, Ints]:
    arms, size = means.shape
    leaders, rivals = np.empty((arms - 1, size), np.int64), np.empty((arms - 1, size), np.int64)
    for r in range(size):
        leader, top = 0, -np.inf
        for arm in range(arms):
            value = sign * means[arm, r] if counts[arm, r] else -np.inf
            if value > top or (value == top and priorities[arm, r] > priorities[leader, r]):
                leader, top = arm, value
        for pair in range(arms - 1):
            leaders[pair, r], rivals[pair, r] = leader, pair + (pair >= leader)
    return leaders, rivals
