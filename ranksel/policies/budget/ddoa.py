"""DDOA, Chen's data-driven optimal allocation: BOLD's balance, with rates estimated from the samples.

Every arm starts with the same two prior values, which guarantee that (16) has a root. They count in the
means, in N and in the final choice, and not in the budget.
"""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Picks, Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.fields import WHOLE
from ranksel.estimators.base import Estimates
from ranksel.maths.allocation.sketched_pairs import EVERY_ARM, TIE, Pairs
from ranksel.policies.base import Policy, as_the_rule_saw, require_initial, stepwise_pilot
from ranksel.policies.budget.bold import balance
from ranksel.problems.base import Mean
from ranksel.questions.best import Best


class Ddoa(Policy):
    """Data-driven optimal allocation: tends to the Glynn-Juneja allocation without knowing the family."""

    questions = (Best,)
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
        request, pairs = block.in_turn(self.initial), Pairs.start(*block.shape)
        samples = (yield request) if self.initial else np.empty((0, block.shape[1]))
        block.memory["prior"] = middle, unit = np.array(self._prior(block, samples))
        while True:
            if block.task.deltas:  # a replication that has stopped is sent NaN
                samples = np.where(np.isnan(samples), middle, samples)
            pairs.record(request.arms, (samples - middle) * (block.task.sign / unit))
            request = self._next_picks(block, pairs, request.arms)
            samples = yield request

    def _next_picks(self, block: Block, pairs: Pairs, last: Ints) -> Picks:
        """Step 2 finds the rates, and steps 1, 3 and 4 balance them. Within a batch, only the counts move."""
        size, counts = block.shape[1], block.counts + 2.0
        changed, picks = (
            last[0] if len(last) == 1 else np.full(size, EVERY_ARM),
            np.empty((self.batch, size), np.int64),
        )
        for step in range(self.batch):
            if step:
                counts[changed, np.arange(size)] += 1
            rates, imbalances = pairs.rates(counts, changed)
            changed = picks[step] = block.argmax(balance(rates, imbalances, counts, pairs.leaders))
        return Picks(picks, self.batch)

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
        # With no prior yet, the budget went on the first samples, whose order no prior can change.
        if block.task.deltas or "prior" not in block.memory:
            return as_the_rule_saw(self.view_of(block))
        (middle, unit), counted = block.memory["prior"], block.fork()
        counted.tally.whole, each = False, np.ones(block.shape)
        counted.tally.add_batches(block.each(2).sizes, each * middle, each * 2 * unit**2)
        values, width = counted.estimates()
        return Estimates(values, width + TIE * unit)
