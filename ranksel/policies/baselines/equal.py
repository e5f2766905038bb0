"""Equal allocation."""

from typing import Literal

import numpy as np

from ranksel.blocks.arms import Arms
from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.fields import Count, Word
from ranksel.policies.base import Policy, has_many_arms, require_estimable
from ranksel.policies.confidence.sure import FixedConfidencePolicy
from ranksel.policies.drift.timed import RoundRobin
from ranksel.questions.base import AboutArms
from ranksel.questions.reward import Earnings, Reward


class Equal(Policy):
    """The same number of samples for every arm; those left over go to arms drawn at random."""

    questions = (AboutArms, Reward)
    is_adaptive = False
    block_size = 16_384

    initial: Count | None = None
    """Under deltas: samples of each arm before the first test."""
    batch: Count | None = None
    """Under deltas: samples between tests."""
    variances: Word[Literal["sample", "known"]] | None = None
    """For a stopping rule on normal arms: estimate the variances, or take the problem's."""

    def settled(self, task: Task) -> Policy:
        if task.deltas:
            return InTurn(**self.given_options()).settled(task)
        for_rules = {"initial", "batch"} if self.stopping else {"initial", "batch", "variances"}
        if unused := sorted(for_rules & self.given_options().keys()):
            raise InputError("`equal` takes this option under `deltas`, not under `budgets`.", unused[0])
        return RoundRobin(**self.given_options()) if isinstance(task.aim.scoring, Earnings) else self

    def view_of(self, block: Block) -> Arms:
        return Arms(block, self.variances != "sample")

    def check(self, task: Task) -> None:
        require_estimable(task)

    def requests(self, block: Block) -> Requests:
        arms, budget = block.task.setting.arms, block.task.budget
        yield (  # with nothing left over, the rounding need not be compiled
            block.split(np.full(arms, budget / arms), budget) if budget % arms else block.each(budget // arms)
        )


class InTurn(FixedConfidencePolicy):
    """Equal allocation a sample at a time, so that a stopping rule can look after each."""

    def scores(self, arms: Arms) -> Floats:
        return -arms.counts

    def plan_batch(self, arms: Arms, samples: int) -> Ints:
        if not has_many_arms(arms.task):
            return super().plan_batch(arms, samples)
        return arms.making_up(-arms.counts, samples).sizes
