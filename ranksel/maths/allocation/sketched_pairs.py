"""DDOA's estimated rates for a block: each arm's sketch, and each rival's rate against the leader."""

from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import kernel
from ranksel.maths.allocation.empirical_rates import pair_rates
from ranksel.maths.allocation.sketch import SKETCH_SIZE, mean_of, record, variance_of

# Means this close, in units of the prior's half-width, differ only by rounding.
TIE = 1e-12
EVERY_ARM = -1


class Pairs(NamedTuple):
    """Each arm's sketch, and its last solution of (16) against the leader. Row r · arms + arm."""

    sketches: Floats
    solutions: Floats  # the tilt over that of normal arms, Γ, and I_b / I_j
    leaders: Ints

    @classmethod
    def start(cls, arms: int, size: int) -> "Pairs":
        """Samples are recorded signed, and in units that put the prior values at -1 and 1."""
        pairs = cls(np.zeros((arms * size, SKETCH_SIZE)), np.zeros((arms * size, 3)), np.full(size, -1))
        every = np.repeat(np.arange(arms)[:, None], size, axis=1)
        for value in (-1.0, 1.0):
            _record(pairs.sketches, every, np.full(every.shape, value))
        return pairs

    def record(self, picks: Ints, samples: Floats) -> None:
        _record(self.sketches, picks, samples)

    def rates(self, counts: Floats, changed: Ints) -> tuple[Floats, Floats]:
        """Each Γ of (21), and the sum in (22), given the arm whose count has changed in each replication."""
        return _rates(*self, counts, changed)


@kernel
def _record(sketches: Floats, picks: Ints, samples: Floats) -> None:
    arms = len(sketches) // picks.shape[1]
    for r in range(picks.shape[1]):
        for step in range(len(picks)):
            record(sketches, r * arms + picks[step, r], samples[step, r])


@kernel
def _rates(
    sketches: Floats, solutions: Floats, leaders: Ints, counts: Floats, changed: Ints
) -> tuple[Floats, Floats]:
    """Only the pairs that have changed are solved again."""
    arms, size = counts.shape
    rates, sums, means = np.zeros((arms, size)), np.zeros(size), np.empty(arms)
    for r in range(size):
        first, leader = r * arms, 0
        for arm in range(arms):
            means[arm] = mean_of(sketches, first + arm)
            leader = arm if means[arm] > means[leader] else leader
        all_stale = leader != leaders[r] or changed[r] == leader or changed[r] == EVERY_ARM
        for arm in range(arms):
            row = first + arm
            if means[leader] - means[arm] <= TIE:
                solutions[row, 0] = 0.0
                continue
            if all_stale or changed[r] == arm:
                # The root over that of normal arms hardly moves, so Newton's first step is mostly its last.
                ratio = counts[leader, r] / counts[arm, r]
                spread = variance_of(sketches, first + leader) + ratio * variance_of(sketches, row)
                if_normal = (means[arm] - means[leader]) / spread
                start = if_normal * solutions[row, 0] * (leader == leaders[r])
                tilt, of_leader, of_rival = pair_rates(sketches, first + leader, row, ratio, start)
                solutions[row, 0] = tilt / if_normal
                solutions[row, 1] = max(counts[leader, r] * of_leader + counts[arm, r] * of_rival, 1e-300)
                solutions[row, 2] = of_leader / max(of_rival, 1e-300)
            rates[arm, r] = solutions[row, 1]
            sums[r] += solutions[row, 2]
        leaders[r] = leader
    return rates, sums
