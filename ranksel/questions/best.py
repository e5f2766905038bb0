"""Which arm is best?"""

import math

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.maths.fairness import fair_argmax, tied_for_top
from ranksel.maths.families import Family
from ranksel.maths.partition.pairs import best_arm_weights, least_pair_values
from ranksel.questions.base import AboutMeans, Answers, Ending, Partition
from ranksel.questions.top import TopArms


class Best(AboutMeans):
    """The arm with the best mean. Where several share it, each is a correct answer."""

    def partition(self, arms: int, family: Family, sign: int) -> Partition:
        return BestArm(arms, family, sign, 1)


class BestArm(TopArms):
    """The top one, with no need to sort."""

    def score(self, ending: Ending) -> Answers:
        values, width, _, truth, ties, coins, _ = ending
        shortfalls = np.where(tied_for_top(truth), 0.0, truth.max() - truth)
        is_good = ending.forgives(shortfalls, abs(truth.max()))
        claims = (values >= values.max(axis=0) - width).astype(np.float64)
        if ties == "wrong":
            claims[~is_good] *= 2
        selected = fair_argmax(claims, *coins, 0)
        return Answers(is_good[selected], selected, shortfalls[selected])

    def evidence(
        self, precisions: Floats, means: Floats, penalties: Floats | None, tolerance: float
    ) -> Floats:
        charged = np.zeros(means.shape) if penalties is None else penalties
        values = least_pair_values(self.family, self.sign, precisions, means, charged)
        return values if penalties is None else values - math.log(self.pairs)

    def weights(self, means: Floats, dispersions: Floats, hints: Floats, tolerance: float) -> Floats:
        return best_arm_weights(self.family, self.sign, means, dispersions, hints, tolerance)
