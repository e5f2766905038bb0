"""`auto` under deltas: sample the arms whose duels keep the stop from coming."""

import math

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.fields import MOST_SAMPLES
from ranksel.maths.allocation.open_duels import quotas_for_duels
from ranksel.maths.fairness import level_shortfalls
from ranksel.policies.block import Batch, Block, Requests
from ranksel.policies.budget.least_regret import shrunk_variances
from ranksel.policies.confidence.sure import SurePolicy
from ranksel.policies.sequential import Arms
from ranksel.stopping.base import Standing
from ranksel.stopping.evidence import STUDENT

# A large batch is planned in parts of this share of the samples before each.
PART = 0.05
# Beyond this many times the samples so far, there is no telling how many a stop needs.
HORIZON = 1000


class Challenger(SurePolicy):
    # What it samples depends on the delta.
    anytime = False
    first_for_variance = 5

    def requests(self, block: Block) -> Requests:
        yield block.each(self.initial)
        while True:
            standing = self.standing(block)
            block.memory["is_sure"] = standing.is_sure.astype(np.float64)
            yield Batch(self.plan_for(block, standing, step := self.step(block)), step)

    def assured(self, block: Block) -> Ints:
        return block.memory["is_sure"].astype(np.int64)

    def standing(self, block: Block) -> Standing:
        deltas = np.full(block.shape[1], block.task.deltas[0])
        return self.rule.standing(self.seen(block), block.task.aim, deltas)

    def scores(self, arms: Arms) -> Floats:
        return self.plan_for(arms._block, self.standing(arms._block), 1).astype(np.float64)

    def plan_for(self, block: Block, standing: Standing, samples: int) -> Ints:
        """Where so many more samples should go, as if they left the means and the variances unchanged."""
        outlook = Outlook(self, block, standing)
        while left := samples - outlook.planned:
            outlook.place(left)
        return np.asarray(outlook.counts - block.tally.counts, np.int64)

    def needed(self, block: Block, standing: Standing) -> int | None:
        """For one replication: the further samples until a stop, if the means stayed as they are."""
        outlook = Outlook(self, block, standing)
        while outlook.progress.min() < 1:
            if outlook.planned > min(HORIZON * block.spent, MOST_SAMPLES) or not outlook.progress.all():
                return None
            outlook.place(MOST_SAMPLES)
        return outlook.planned


class Outlook:
    """The duels as they would stand after the samples planned so far."""

    def __init__(self, policy: Challenger, block: Block, standing: Standing) -> None:
        assert standing.duels
        assert standing.progress is not None
        self._block, self._duels, self._progress = block, standing.duels, standing.progress
        self._initial, self.planned, seen = policy.initial, 0, policy.seen(block)
        self.counts, means, variances = seen.arms
        self._means = block.task.sign * means
        # An arm whose few samples happen to agree must not be thought settled.
        self._variances = shrunk_variances(self.counts, variances) if seen.kind == STUDENT else variances

    @property
    def progress(self) -> Floats:
        """Evidence grows as the variance of a duel's difference falls."""
        if not self.planned:
            return self._progress
        return np.asarray(
            self._progress * self._spreads(self._block.tally.counts) / self._spreads(self.counts)
        )

    def place(self, most: int) -> None:
        """Plan one more part. Arms from a file may still lack their first samples, and those come first."""
        aim, spent = self._block.task.aim, self._block.spent + self.planned
        if self.counts.min() < self._initial:
            lacking = np.maximum(self._initial - self.counts, 0)
            quotas = level_shortfalls(lacking, size := min(most, int(lacking.sum())))
            leaders = np.take_along_axis(self._means, self._duels.insiders[:1], 0)
            self._means = np.where(self._block.tally.counts > 0, self._means, leaders)
        else:
            arms, size = (
                (self._block.task.setting.family.code, self.counts, self._means, self._variances),
                min(most, math.ceil(PART * spent)),
            )
            quotas = quotas_for_duels(
                *arms, *self._duels[:2], self.progress, aim.indifference, aim.is_paired, size
            )
        self.counts, self.planned = self.counts + self._block.split(quotas, size).sizes, self.planned + size

    def _spreads(self, counts: Floats) -> Floats:
        is_paired = self._block.task.aim.is_paired
        own = (1 if is_paired else self._variances) / np.maximum(counts, 0.5)
        first, second = (np.take_along_axis(own, arms, 0) for arms in self._duels[:2])
        return np.maximum(first, second) if is_paired else np.asarray(first + second)
