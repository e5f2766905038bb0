"""Is the best mean beyond a level? Section 3.1 of Juneja and Krishnasamy (2019)."""

import math

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.core.errors import InputError
from ranksel.core.jit import kernel
from ranksel.maths.fairness import ROUNDING
from ranksel.maths.families import Family, divergence, mean_range
from ranksel.maths.partition.alternatives import Moves
from ranksel.questions.base import AboutMeans, Partition, YesOrNo


class Threshold(AboutMeans):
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

    def evidence(
        self, precisions: Floats, means: Floats, penalties: Floats | None, tolerance: float
    ) -> Floats:
        charged = np.zeros(means.shape) if penalties is None else penalties
        return _evidence(
            self.family, self.sign, self.level, precisions, means, charged, penalties is not None
        )

    def weights(self, means: Floats, dispersions: Floats, hints: Floats, tolerance: float) -> Floats:
        return _weights(self.family, self.sign, self.level, means, dispersions)

    def clears(self, means: Floats, radii: Floats) -> Bools:
        leads = self.sign * (means - self.level)
        return np.asarray((leads > radii).any(axis=0) | (leads < -radii).all(axis=0))

    def closest(self, precisions: Floats, means: Floats, dispersions: Floats) -> Moves:
        """Every arm beyond the level must come back to it, or else any one must reach it."""
        beyond = np.flatnonzero(self.sign * (means - self.level) > 0)
        arms = beyond if len(beyond) else np.arange(self.arms)
        return Moves(0 * arms if len(beyond) else arms, arms, np.full(len(arms), self.level))


@kernel
def _evidence(
    family: int,
    sign: int,
    level: float,
    precisions: Floats,
    means: Floats,
    penalties: Floats,
    is_mixture: bool,
) -> Floats:
    """A wrong no needs one fixed arm to mislead, so δ is not shared.

    A yes is tested by Π (1 - p + p M_i) with p = 1/K, a martingale when the arms' M_i are. It costs about
    log K when one arm is beyond the level, and gathers the evidence of several.
    """
    arms, size = means.shape
    out, log_p, log_rest = np.empty(size), -math.log(arms), math.log1p(-1.0 / arms)
    for r in range(size):
        total, least, beyond = 0.0, math.inf, False
        for arm in range(arms):
            value = precisions[arm, r] * divergence(family, means[arm, r], level) - penalties[arm, r]
            least = min(least, value)
            if sign * (means[arm, r] - level) > 0:
                total, beyond = total + (np.logaddexp(log_rest, log_p + value) if is_mixture else value), True
            elif is_mixture:
                total += log_rest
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
