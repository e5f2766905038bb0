"""Is the best mean beyond a level? Section 3.1 of Juneja and Krishnasamy (2019)."""

import math

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.jit import kernel
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.fairness import ROUNDING
from ranksel.maths.families import Family, divergence, mean_range
from ranksel.maths.partition.alternatives import Moves
from ranksel.questions.aim import Aim
from ranksel.questions.base import Partition, YesOrNo
from ranksel.questions.standing import Depth, SequentialTest, Standing
from ranksel.questions.under_limits import OfOneOutput


class Threshold(OfOneOutput):
    """Whether the best mean is beyond a level: above it, or under `goal: min` below it."""

    level: float
    """The level."""

    def partition(self, arms: int, family: Family, sign: int) -> Partition:
        low, high = mean_range(family.code)
        if not low < self.level < high:
            raise InputError(
                f"a {family.name} mean cannot lie on both sides of {self.level:g}. Choose a level "
                f"{f'between {low:g} and {high:g}' if high < math.inf else f'above {low:g}'}.",
                "level",
            )
        return Crossing(arms, family, sign, self.level)


class Crossing(YesOrNo):
    boundary_is_yes, takes_indifference = False, True

    def __init__(self, arms: int, family: Family, sign: int, level: float) -> None:
        super().__init__(arms, family, sign)
        self.level = level

    def margins(self, means: Floats) -> Floats:
        margins = self.sign * self.level - (self.sign * means).max(axis=0)
        return np.where(np.abs(margins) <= ROUNDING * abs(self.level), 0.0, margins)

    def standing(
        self, test: SequentialTest, seen: ArmStatistics, aim: Aim, deltas: Floats, depth: Depth
    ) -> Standing:
        return Standing(test.settles_crossing(seen, aim, self, deltas))

    def right_answer(self, aim: Aim) -> str:
        unless = f", or either if it is within {aim.indifference:g} of the level" * bool(aim.indifference)
        return f"the side of {self.level:g} that the best mean is on{unless}"

    def eased(self, means: Floats, indifference: float) -> Floats:
        return self._moved(means, -indifference * np.sign(self.margins(means))) if indifference else means

    def statistic(self, precisions: Floats, means: Floats, tolerance: float) -> Floats:
        return _statistics(self.family, self.sign, self.level, precisions, means)

    def weights(self, means: Floats, dispersions: Floats, hints: Floats, tolerance: float) -> Floats:
        return _weights(self.family, self.sign, self.level, means, dispersions)

    def closest(self, precisions: Floats, means: Floats, dispersions: Floats) -> Moves:
        """Every arm beyond the level must come back to it, or else any one must reach it."""
        beyond = np.flatnonzero(self.sign * (means - self.level) > 0)
        arms = beyond if len(beyond) else np.arange(self.arms)
        return Moves(0 * arms if len(beyond) else arms, arms, np.full(len(arms), self.level))


@kernel
def _statistics(family: int, sign: int, level: float, precisions: Floats, means: Floats) -> Floats:
    arms, size = means.shape
    out = np.empty(size)
    for r in range(size):
        total, least, beyond = 0.0, math.inf, False
        for arm in range(arms):
            value = precisions[arm, r] * divergence(family, means[arm, r], level)
            least = min(least, value)
            if sign * (means[arm, r] - level) > 0:
                total, beyond = total + value, True
        out[r] = total if beyond else least
    return out


@kernel
def _weights(family: int, sign: int, level: float, means: Floats, dispersions: Floats) -> Floats:
    """Theorem 1: all on the arm furthest beyond the level, or if none is, in proportion to 1/KL."""
    arms, size = means.shape
    weights, distances = np.empty((arms, size)), np.empty(arms)
    for r in range(size):
        furthest, total = -math.inf, 0.0
        for arm in range(arms):
            distance = divergence(family, means[arm, r], level) / dispersions[arm, r]
            distances[arm] = distance if sign * (means[arm, r] - level) > 0 else -distance
            furthest = max(furthest, distances[arm])
        for arm in range(arms):
            weights[arm, r] = (
                furthest / distances[arm] if furthest < 0 else 1.0 * (distances[arm] == furthest)
            )
            total += weights[arm, r]
        for arm in range(arms):
            weights[arm, r] /= total
    return weights
