"""Equal allocation."""

import numpy as np

from ranksel.policies.base import Policy, require_estimable
from ranksel.policies.block import Block, Requests, Task


class Equal(Policy):
    """The same number of samples for every arm; those left over go to arms drawn at random."""

    block_size = 16_384

    def check(self, task: Task) -> None:
        require_estimable(task)

    def requests(self, block: Block) -> Requests:
        arms, budget = block.task.setting.arms, block.task.budget
        yield block.split(np.full(arms, budget / arms), budget)
