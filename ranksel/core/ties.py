"""Each arm's commonest value, and how often it has come. Revenue per visitor, say, is mostly 0."""

from typing import Self

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.jit import kernel
from ranksel.core.statistic import Statistic

# So many values of an arm are counted at a time. One that makes up most of them loses its place only if
# this many others come between its first two turns, and is then counted a little short.
SLOTS = 6


class Ties(Statistic):
    def __init__(self, arms: int, replications: int) -> None:
        # From the commonest down, and among equals from the latest back.
        self._values, self._times = np.zeros((2, arms, replications, SLOTS))

    @classmethod
    def of(cls, size: int, arms: Ints, values: Floats) -> Self:
        """Count one replication's values in any order. One that is most of an arm's is its median."""
        ties = cls(size, 1)
        if (np.diff(np.sort(values)) > 0).all():
            return ties
        order, counts = np.argsort(values), np.bincount(arms, minlength=size)
        order = order[np.argsort(arms[order].astype(np.min_scalar_type(size)), kind="stable")]
        medians = values[order[np.minimum(counts.cumsum() - (counts + 1) // 2, len(values) - 1)]]
        ties._values[:, 0, 0], ties._times[:, 0, 0] = (
            medians,
            np.bincount(arms, values == medians[arms], size),
        )
        return ties

    @property
    def commonest(self) -> Floats:
        return self._values[..., 0]

    @property
    def times(self) -> Floats:
        return self._times[..., 0]

    def add(self, arms: Ints, places: Ints, rounds: Ints, samples: Floats) -> None:
        _count(self._values, self._times, arms, places, samples)

    def keep(self, kept: Bools) -> None:
        self._values, self._times = self._values.compress(kept, 1), self._times.compress(kept, 1)

    def receive(self, places: Ints, other: Self, at: Ints) -> None:
        self._values[:, places], self._times[:, places] = other._values[:, at], other._times[:, at]


@kernel
def _count(values: Floats, times: Floats, arms: Ints, places: Ints, samples: Floats) -> None:
    for at, sample in enumerate(samples):
        arm, r, slot = arms[at], places[at], 0
        while slot < SLOTS - 1 and values[arm, r, slot] != sample:
            slot += 1
        count = times[arm, r, slot] + 1.0 if values[arm, r, slot] == sample else 1.0
        while slot > 0 and times[arm, r, slot - 1] <= count:
            values[arm, r, slot], times[arm, r, slot] = values[arm, r, slot - 1], times[arm, r, slot - 1]
            slot -= 1
        values[arm, r, slot], times[arm, r, slot] = sample, count
