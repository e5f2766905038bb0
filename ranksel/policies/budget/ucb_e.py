"""UCB-E, of Audibert, Bubeck and Munos (2010): sample the arm with the highest m + √(c T / (H n)).

T is the budget, and H the problem's hardness, the sum of 1/gap². Unless that is given, this is their adaptive
form: H is estimated anew at the end of each phase of successive rejects, from the gaps of the worst arms.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats
from ranksel.policies.base import Policy, require_initial
from ranksel.questions.best import Best


class UcbE(Policy):
    """Upper confidence bounds that explore enough to find the best arm on a budget."""

    runs_under, questions = ("budgets",), (Best,)

    exploration: Annotated[float, Field(gt=0)] = 1.0
    """The paper's c."""
    hardness: Annotated[float, Field(gt=0)] | None = None
    """The sum of 1/gap² over the arms, the best counting as its nearest rival. By default it is estimated."""

    def check(self, task: Task) -> None:
        require_initial(task, 1)

    def requests(self, block: Block) -> Requests:
        arms, budget = block.task.arms, block.task.budget
        yield block.each(1)
        # The paper starts from gaps of 1, for values from 0 to 1.
        scales = np.ones(block.shape[1]) if block.task.family == "bernoulli" else np.ptp(block.means, axis=0)
        hardness = self.hardness or arms / np.where(scales > 0, scales, 1.0) ** 2
        ends, phase = phase_ends(arms, budget), 0
        while True:
            if not self.hardness and (reached := int(np.searchsorted(ends, block.spent, "right"))) > phase:
                hardness, phase = _estimated(block.means, reached), reached
            yield block.pick(
                block.argmax(block.means + np.sqrt(self.exploration * budget / hardness / block.counts))
            )


def phase_ends(arms: int, budget: int) -> Floats:
    """Return the samples that successive rejects has taken after each of its phases but the last."""
    left = np.arange(arms, 2, -1)
    each = np.ceil((budget - arms) / (0.5 + (1 / np.arange(2, arms + 1)).sum()) / left)
    return np.asarray(np.cumsum(each) + (left - 1) * each)


def _estimated(means: Floats, worst: int) -> Floats:
    """Return the largest rank / gap² among so many of the worst arms."""
    gaps = means.max(axis=0) - np.sort(means, axis=0)[:worst]
    ranks = np.arange(len(means), len(means) - worst, -1)[:, None]
    # Ties would end all exploration, so a gap counts as at least a hundredth of the largest.
    return np.asarray((ranks / np.maximum(gaps, np.where(gaps[0] > 0, gaps[0] / 100, 1.0)) ** 2).max(axis=0))
