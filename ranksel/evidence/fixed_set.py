"""A fixed set of cases, which every arm answers in one random order. The claim is about the set's means.

A comparison is won by betting, or for certain once the cases that are left cannot overturn it. With no
bounds, only the whole set will do. See "A fixed set of cases" in the proofs.
"""

import math
from typing import Any

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.bounds import Bounds
from ranksel.core.tally import Tally
from ranksel.evidence.base import Allies, Evidence, Moments, PairedEvidence, Weight
from ranksel.evidence.betting import ALONE, Betting, Game, weigh_rounds
from ranksel.evidence.bounded import BoundedEvidence
from ranksel.evidence.margins import Margin
from ranksel.evidence.student import NORMAL_DIFFERENCES
from ranksel.maths.fairness import ROUNDING


class FixedSetEvidence(Evidence, PairedEvidence):
    name = "bounded"
    is_distribution_free = True
    # Only samplers go by it.
    kernel: Any = NORMAL_DIFFERENCES.kernel

    def __init__(self, bounds: Bounds | None, cases: int) -> None:
        self.cases, self._bounded = cases, BoundedEvidence(bounds) if bounds else None
        self._low, self._high = bounds[:2] if bounds else (-math.inf, math.inf)

    @property
    def of_differences(self) -> PairedEvidence:
        return self

    @property
    def condition(self) -> str:
        return self._bounded.condition if self._bounded else "values of any distribution"

    @property
    def scope(self) -> str:
        return self._bounded.scope if self._bounded else ""

    def variances(self, tally: Tally, indifference: float) -> Floats:
        return tally.variances

    def weigh_pairs(self, tally: Tally, highs: Ints, lows: Ints, margin: Margin, allies: Allies) -> Weight:
        least, most = self.possible_means(tally.counts, tally.means)
        floors, ceilings = np.take_along_axis(least, highs, 0), np.take_along_axis(most, lows, 0)
        betting = Betting(self._high - self._low, self._low, self.cases)
        weight = betting.weigh_pairs(tally, highs, lows, margin, allies)
        rounding = ROUNDING * (np.abs(floors) + abs(margin.offset))
        return _with_certainty(weight, floors + margin.offset - rounding, margin.ratio * ceilings)

    def weigh_levels(self, tally: Tally, level: float, side: int) -> Weight:
        arms, (worst, best) = np.indices(tally.counts.shape)[0], (self._low, self._high)[::side]
        weight = weigh_rounds(tally, arms, np.full_like(arms, ALONE), Game(level, worst, best, self.cases))
        at_worst = self.possible_means(tally.counts, tally.means)[side < 0]
        return _with_certainty(weight, side * at_worst, np.array(side * level))

    def possible_means(self, counts: Floats, means: Floats) -> tuple[Floats, Floats]:
        """Return the least and the most that each arm could average over the whole set."""
        left = 1 - counts / self.cases
        least, most = (means + left * np.where(left > 0, end - means, 0.0) for end in (self._low, self._high))
        return least, most

    def interval(self, arms: Moments) -> tuple[Floats, Floats]:
        """At one look, drawing without replacement only makes the bounded model's interval safer."""
        least, most = self.possible_means(arms.counts, arms.means)
        lows, highs = self._bounded.interval(arms) if self._bounded else (least, most)
        return np.maximum(lows, least), np.minimum(highs, most)

    def draw(self, arms: Moments, rng: np.random.Generator, size: int) -> Floats:
        further = (self._bounded or NORMAL_DIFFERENCES).draw(arms, rng, size)
        return np.asarray(arms.means + np.sqrt(1 - arms.counts / self.cases) * (further - arms.means))


def _with_certainty(weight: Weight, floors: Floats, ceilings: Floats) -> Weight:
    is_certain = floors > ceilings + ROUNDING / 4 * np.abs(ceilings)
    return weight._replace(log_e_values=np.where(is_certain, np.inf, weight.log_e_values))
