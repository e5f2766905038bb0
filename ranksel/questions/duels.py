"""The comparisons that an answer rests on. A rule weighs them, and `auto` samples for the open ones."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.questions.base import Scoring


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

    @classmethod
    def of(cls, insiders: Ints, outsiders: Ints, sign: int, sides: tuple[int, int], sets: int = 1) -> "Duels":
        highs, lows = (insiders, outsiders)[::sign]
        return cls(insiders, outsiders, highs, lows, sides, sets)


class ByDuels(Scoring):
    """A question whose answer is right if each of its duels is."""

    takes_indifference = goes_by_order = True

    @abstractmethod
    def duels(self, means: Floats, counts: Floats, priorities: Floats) -> Duels:
        """Return the duels of the answer that these means give."""


def best_first(signed_means: Floats, counts: Floats, priorities: Floats) -> Ints:
    """Return the arms in order. Those with no sample come last, and priorities settle ties."""
    return np.lexsort((-priorities, np.where(counts > 0, -signed_means, np.inf)), axis=0)
