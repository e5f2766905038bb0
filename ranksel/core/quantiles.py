"""Ranking by a quantile: the least value with at least that share of the values at or below it."""

import math
from typing import Self

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.jit import inlined, kernel
from ranksel.core.rounds import MOST_CELLS
from ranksel.core.statistic import Statistic
from ranksel.core.tally import LEAST_VARIANCE, Tally


@inlined
def rank_of(share: float, size: float) -> int:
    """Return the quantile's place among so many sorted values, from 1. Rounding must not move it."""
    return max(math.ceil(share * size * (1 - 1e-12)), 1)


def quantile_of(values: Floats, share: float) -> Floats:
    """Return the quantile along the last axis."""
    return np.asarray(np.sort(values)[..., max(math.ceil(share * values.shape[-1] * (1 - 1e-12)), 1) - 1])


class OrderStatistics(Statistic):
    """Every value, in rising order along the last axis of `values`."""

    def __init__(self, arms: int, replications: int) -> None:
        self.values, self.sizes = np.zeros((arms, replications, 1)), np.zeros((arms, replications), np.int64)

    def add(self, arms: Ints, places: Ints, rounds: Ints, samples: Floats) -> None:
        cells = arms * self.sizes.shape[1] + places
        added = np.bincount(cells, minlength=self.sizes.size).reshape(self.sizes.shape)
        self._make_room(int((self.sizes + added).max()))
        _merge(self.values, self.sizes, added, samples[np.lexsort((samples, cells))])

    def keep(self, kept: Bools) -> None:
        self.values, self.sizes = self.values.compress(kept, 1), self.sizes.compress(kept, 1)

    def receive(self, places: Ints, other: Self, at: Ints) -> None:
        self._make_room(length := int(other.sizes[:, at].max(initial=0)))
        self.values[:, places, :length], self.sizes[:, places] = (
            other.values[:, at, :length],
            other.sizes[:, at],
        )

    def _make_room(self, length: int) -> None:
        if length <= (room := self.values.shape[2]):
            return
        if self.sizes.size * length > MOST_CELLS:
            raise InputError(
                f"a quantile needs every value, and room for {length:,} of each of {len(self.sizes):,} arms "
                "passes its limit. Lower the budget or `max_samples`."
            )
        self.values = np.pad(self.values, [(0, 0), (0, 0), (0, max(length - room, room // 2))])


class QuantileTally(Tally):
    """Its `means` are sample quantiles, and its `variances` are those estimates' variances times the counts.

    A policy that goes by means and variances thus samples for the quantile.
    """

    def __init__(self, arms: int, replications: int, share: float) -> None:
        super().__init__(arms, replications, whole=False, statistics=[OrderStatistics])
        self.share = share

    @property
    def ordered(self) -> OrderStatistics:
        found = self.statistic(OrderStatistics)
        assert found
        return found

    @property
    def sample_means(self) -> Floats:
        values, sizes = self.ordered.values, self.ordered.sizes
        return np.asarray(
            values.sum(axis=2, where=np.arange(values.shape[2]) < sizes[..., None]) / np.maximum(sizes, 1)
        )

    def _revise(self) -> None:
        _estimate(self.ordered.values, self.ordered.sizes, self.share, self.means, self.variances)


@kernel
def _merge(values: Floats, sizes: Ints, added: Ints, samples: Floats) -> None:
    """Merge in so many sorted samples of each arm and replication, from the largest down."""
    start = 0
    for arm in range(len(sizes)):
        for r in range(sizes.shape[1]):
            old = sizes[arm, r]
            for new in range(added[arm, r], 0, -1):
                sample = samples[start + new - 1]
                while old > 0 and values[arm, r, old - 1] > sample:
                    values[arm, r, old + new - 1], old = values[arm, r, old - 1], old - 1
                values[arm, r, old + new - 1] = sample
            sizes[arm, r], start = sizes[arm, r] + added[arm, r], start + added[arm, r]


@kernel
def _estimate(values: Floats, sizes: Ints, share: float, quantiles: Floats, variances: Floats) -> None:
    """Take the density from the values that are about two standard errors to either side."""
    for arm in range(len(sizes)):
        for r, size in enumerate(sizes[arm]):
            if size > 0:
                at, reach = rank_of(share, size) - 1, math.ceil(2 * math.sqrt(size * share * (1 - share)) + 1)
                low, high = max(at - reach, 0), min(at + reach, size - 1)
                slope = (values[arm, r, high] - values[arm, r, low]) * size / max(high - low, 1)
                quantiles[arm, r] = values[arm, r, at]
                variances[arm, r] = max(share * (1 - share) * slope**2, LEAST_VARIANCE)
