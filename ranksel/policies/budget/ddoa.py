"""DDOA, Chen's data-driven optimal allocation: BOLD's balance, with rates estimated from the samples.

Every arm starts with the same two prior values, which guarantee that (16) has a root. They count in the
means, in N and in the final choice, and not in the budget.
"""

from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Picks, Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.fields import WHOLE
from ranksel.core.jit import kernel
from ranksel.estimators.base import Estimates
from ranksel.maths.allocation.empirical_rates import pair_rates
from ranksel.maths.allocation.sketch import SKETCH_SIZE, mean_of, record, variance_of
from ranksel.policies.base import Policy, require_initial, stepwise_pilot
from ranksel.policies.budget.bold import balance
from ranksel.problems.base import Mean

# Means this close, in units of the prior's half-width, differ only by rounding.
TIE = 1e-12
EVERY_ARM = -1


class Ddoa(Policy):
    """Data-driven optimal allocation: tends to the Glynn-Juneja allocation without knowing the family."""

    anytime = True
    block_size = 512
    most_block_cells = 8192  # a sketch takes 19 kB

    initial: Annotated[int, Field(ge=0, le=1000), WHOLE] = 10
    """Samples of each arm at the start."""
    batch: Annotated[int, Field(ge=1, le=10_000), WHOLE] = 1
    """Samples between looks at the data."""
    prior: tuple[Mean, Mean] | None = None
    """Two values, low and high, given to every arm; by default the best first mean, less and plus an sd."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.prior and not self.prior[0] < self.prior[1]:
            raise InputError("write the prior as [low, high], with low below high.", "prior")
        if self.prior is None and self.initial < 2:
            raise InputError(
                "the default prior takes its scale from 2 first samples. Give a `prior`.", "initial"
            )
        return self

    def check(self, task: Task) -> None:
        require_initial(task, self.initial)

    def pilot(self, task: Task) -> tuple[int, float]:
        return stepwise_pilot(task, self.initial, self.batch)

    def requests(self, block: Block) -> Requests:
        (arms, size), sign = block.shape, block.task.sign
        picks, _ = first = block.in_turn(self.initial)
        samples = (yield first) if self.initial else np.empty((0, size))
        block.state = middle, unit = self._prior(block, samples)
        pairs = Pairs.start(arms, size)
        while True:
            _record(pairs.sketches, picks, (samples - middle) * (sign / unit))
            changed = picks[0] if len(picks) == 1 else np.full(size, EVERY_ARM)
            picks, counts = np.empty((self.batch, size), np.int64), block.tally.counts + 2.0
            for step in range(self.batch):  # within a batch, only the counts move
                if step:
                    counts[changed, np.arange(size)] += 1
                changed = picks[step] = block.argmax(
                    balance(*_rates(*pairs, counts, changed), counts, pairs.leaders)
                )
            samples = yield Picks(picks, self.batch)

    def _prior(self, block: Block, first_samples: Floats) -> tuple[Floats, Floats]:
        """For each replication, the middle of the two values and half their distance."""
        if self.prior:
            low, high = (np.full(block.shape[1], value) for value in self.prior)
            return (low + high) / 2, (high - low) / 2
        by_arm = first_samples.reshape(self.initial, *block.shape)
        within = np.sqrt((by_arm - by_arm[0]).var(axis=0, ddof=1).mean(axis=0))
        unit = np.where(within > 0, within, np.ptp(first_samples, axis=0))
        return block.task.sign * block.means.max(axis=0), np.where(unit > 0, unit, 1.0)

    def final_values(self, block: Block) -> Estimates:
        if block.state is None:  # the budget went on the first samples, whose order no prior can change
            return block.estimates()
        (middle, unit), counted = block.state, block.fork()
        counted.tally.whole, each = False, np.ones(block.shape)
        counted.tally.add_batches(block.each(2).sizes, each * middle, each * 2 * unit**2)
        values, width = counted.estimates()
        return Estimates(values, width + TIE * unit)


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
    """Step 2: each Γ of (21), and the sum in (22). Only the pairs that have changed are solved again."""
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
