"""The common shape of policies that sample the surviving arms equally, round by round."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Batch, Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.estimators.base import Estimates
from ranksel.estimators.utility import Utilities
from ranksel.policies.base import Policy
from ranksel.questions.best import Best


class EliminationPolicy(Policy):
    """Samples of earlier rounds are kept. The last two arms share all that the rounding has left."""

    runs_under, questions = ("budgets",), (Best,)
    block_size = 4096

    @abstractmethod
    def rounds(self, arms: int, budget: int) -> Iterator[tuple[int, int]]:
        """For each round before the last: the new samples of each arm, and how many arms go on."""

    def check(self, task: Task) -> None:
        if task.budget < task.setting.arms:
            raise InputError(
                f"a budget of {task.budget:,} is short of a sample for each of {task.setting.arms:,} arms."
            )

    def requests(self, block: Block) -> Requests:
        (alive, size), budget = block.shape, block.task.budget
        block.memory["surviving"] = surviving = np.ones(block.shape, bool)
        for each, kept in self.rounds(alive, budget):
            if each := min(each, (budget - block.spent) // alive):
                yield Batch(surviving * each, alive * each)
            standing = np.where(surviving, self._standing(block), np.inf)
            if kept == alive - 1:
                surviving[block.argmax(-standing), np.arange(size)] = False
            else:
                worst = np.lexsort((block.uniforms(len(standing)), standing), axis=0)[: alive - kept]
                np.put_along_axis(surviving, worst, False, axis=0)
            alive = kept
        yield block.split(surviving * ((budget - block.spent) / alive), budget - block.spent)

    def _standing(self, block: Block) -> Floats:
        return block.estimates().values if isinstance(block.task.estimation, Utilities) else block.means

    def final_values(self, block: Block) -> Estimates:
        return block.estimates(block.memory["surviving"])
