"""LUCB1, of Kalyanakrishnan, Tewari, Auer and Stone (2012), for the best m arms.

After t rounds, an arm with n samples has the radius β = √(2v log(5Kt⁴ / 4δ) / n), where v is ¼ for 0s and 1s.
Of the m highest means, h has the least lower bound. Of the rest, l has the greatest upper bound. Each round
samples both, until l's upper bound is less than the indifference above h's lower one.
"""

import numpy as np

from ranksel.blocks.arms import Arms
from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats
from ranksel.policies.base import Policy, require_initial, stepwise_pilot
from ranksel.policies.confidence.bounds import subgaussian_variances
from ranksel.questions.best import Best
from ranksel.questions.top import Top
from ranksel.stopping.promises import right_answer, risk


class Lucb(Policy):
    """Sample the two arms whose confidence bounds overlap most across the cut, until they part."""

    runs_under, questions, drops_finished = ("deltas",), (Best, Top), True

    def check(self, task: Task) -> None:
        require_initial(task, 1)
        subgaussian_variances(task)

    def pilot(self, task: Task) -> tuple[int, float]:
        return stepwise_pilot(task, 1, 2)

    def requests(self, block: Block) -> Requests:
        yield block.each(1)
        while True:
            lowers, uppers = self._bounds(block)
            block.memory["overlaps"] = uppers.max(axis=0) - lowers.min(axis=0)
            yield block.pick(block.argmax(-lowers), block.argmax(uppers))

    def is_sure(self, arms: Arms, deltas: Floats) -> Bools:
        return np.asarray(arms.memory["overlaps"] < arms.task.indifference)

    def final_values(self, block: Block) -> Floats:
        return np.asarray(_are_high(block), np.float64)

    def promise(self, task: Task) -> str:
        assumed = "This assumes independent samples of the family named."
        return f"{risk(task.aim)}. {right_answer(task.aim)} {assumed}"

    def _bounds(self, block: Block) -> tuple[Floats, Floats]:
        """The lower bounds of the high arms, and the upper bounds of the others."""
        task, is_high = block.task, _are_high(block)
        rounds = task.arms + (block.spent - task.arms) / 2  # the first samples count as a round each
        level = np.log(5 * task.arms * rounds**4 / (4 * task.deltas[0]))
        radii = np.sqrt(2 * subgaussian_variances(task)[0] * level / block.counts)
        return np.where(is_high, block.means - radii, np.inf), np.where(is_high, -np.inf, block.means + radii)


def _are_high(block: Block) -> Bools:
    ranks = np.lexsort((block.priorities(), -block.means), axis=0).argsort(axis=0)
    return np.asarray(ranks < (block.task.chosen or 1))
