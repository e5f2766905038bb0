"""The comparisons that an answer rests on. A rule weighs them, and `auto` samples for the open ones."""

import math
from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.evidence.joint.base import Claims
from ranksel.evidence.margins import Margin
from ranksel.evidence.statistics import ArmStatistics
from ranksel.questions.aim import Aim
from ranksel.questions.base import Scoring
from ranksel.questions.standing import Depth, SequentialTest, Standing


class Duels(NamedTuple):
    """Each insider is claimed to be as good as its outsider. Arrays have the shape (pairs, replications)."""

    insiders: Ints
    outsiders: Ints
    # The same, by which has the higher mean in the user's units.
    highs: Ints
    lows: Ints
    # δ is shared among the duels of so many arms with so many others, and among so many such sets of duels.
    sides: tuple[int, int]
    sets: int = 1
    # What is claimed, where that does not follow from the indifference.
    own_margin: Margin | None = None

    @classmethod
    def of(cls, insiders: Ints, outsiders: Ints, sign: int, sides: tuple[int, int], sets: int = 1) -> "Duels":
        highs, lows = (insiders, outsiders)[::sign]
        return cls(insiders, outsiders, highs, lows, sides, sets)

    def margin(self, aim: Aim) -> Margin:
        """Return what each duel claims. A percentage is of the outsider's mean."""
        side, (fixed, share) = 1 if self.highs is self.insiders else -1, aim.amounts[0]
        return self.own_margin or Margin.beyond(side, 1 - side * share, -side * fixed, bool(fixed or share))

    def claims(self, margin: float) -> Claims:
        return Claims(self.highs, self.lows, margin)


class ByDuels(Scoring):
    """A question whose answer is right if each of its duels is."""

    takes_indifference = goes_by_order = True

    @abstractmethod
    def duels(self, means: Floats, counts: Floats, priorities: Floats) -> Duels:
        """Return the duels of the answer that these means give."""

    def standing(
        self, test: SequentialTest, seen: ArmStatistics, aim: Aim, deltas: Floats, depth: Depth
    ) -> Standing:
        duels, deltas = among_all_held(aim, self.duels(*seen.ranking, seen.priorities), deltas)
        progress = test.pairwise_evidence(seen, aim, duels, deltas, depth)
        return Standing(np.asarray(progress.min(axis=0) >= 1), duels, progress)


def among_all_held(aim: Aim, duels: Duels, deltas: Floats) -> tuple[Duels, Floats]:
    """Return the duels and deltas at which δ is shared among all the arms that a selection has held.

    Arms may have been dropped for their results. The victim of a wrong stop can then be any arm, and not
    only the best, so each pair of arms gets a share.
    """
    inside, outside = duels.sides
    if aim.dropped:
        return duels._replace(sides=(1, 1)), deltas / math.comb(
            inside + outside + aim.given_up + aim.dropped, 2
        )
    return duels._replace(sides=(inside, outside + aim.given_up)), deltas / duels.sets


def best_first(signed_means: Floats, counts: Floats, priorities: Floats) -> Ints:
    """Return the arms in order. Those with no sample come last, and priorities settle ties."""
    return np.lexsort((-priorities, np.where(counts > 0, -signed_means, np.inf)), axis=0)
