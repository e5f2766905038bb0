"""Uniformly random sampling."""

import numpy as np

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests
from ranksel.blocks.task import Task
from ranksel.core.fields import CountOrZero
from ranksel.policies.base import Policy, require_initial, step_of_fixed_shares
from ranksel.policies.drift.timed import AnyArm
from ranksel.questions.best import Best
from ranksel.questions.reward import Earnings, Reward
from ranksel.questions.top import Top
from ranksel.questions.under_limits import UnderLimits


class Random(Policy):
    """Each sample from an arm drawn uniformly at random."""

    questions = (Best, Top, UnderLimits, Reward)
    is_adaptive, drops_finished = False, True
    block_size = 16_384

    initial: CountOrZero = 0
    """Samples of each arm at the start."""

    def settled(self, task: Task) -> Policy:
        return AnyArm(**self.given_options()) if isinstance(task.aim.scoring, Earnings) else self

    def check(self, task: Task) -> None:
        require_initial(task, self.initial)

    def requests(self, block: Block) -> Requests:
        if self.initial:
            yield block.each(self.initial)
        while block.task.deltas:
            yield block.at_random(np.ones(block.shape), step_of_fixed_shares(block))
        yield block.at_random(np.ones(block.shape), block.task.budget - block.spent)
