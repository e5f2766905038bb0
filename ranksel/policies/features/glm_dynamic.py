"""Algorithm 1 of Ahn and Shin (2020): batches that follow α^E at the current fit."""

import math
from typing import Literal

import numpy as np

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.fields import Share, Word
from ranksel.core.jit import kernel
from ranksel.estimators.glm import GlmFit
from ranksel.maths.families import NORMAL
from ranksel.maths.glm.euclidean import maximise_rate
from ranksel.policies.base import Policy, share_of_each
from ranksel.policies.features.glm_planning import PlugIn
from ranksel.questions.best import Best

# The estimates are far noisier than an allocation this close to their optimum.
TOLERANCE = 1e-3


class GlmDynamic(Policy):
    """The GLM paper's Algorithm 1: refit, maximise the Euclidean rate, and sample a batch by its weights."""

    runs_under, questions = ("budgets",), (Best,)

    initial_share: Share = 0.2
    """The share of the budget that is first spread equally."""
    batch_share: Share = 0.1
    """The share of the budget in each later batch."""
    batching: Word[Literal["multinomial", "tracking"]] = "multinomial"
    """Draw each batch from the weights, as the paper does, or aim the running totals at them."""

    def check(self, task: Task) -> None:
        if not isinstance(task.estimation, GlmFit):
            raise InputError("glm_dynamic plans by a fitted GLM. Give it features and `estimator: glm`.")
        if task.budget < (least := self._initial(task) * task.setting.arms):
            raise InputError(
                f"a budget of {task.budget:,} is short of the {least:,} first samples. Raise it."
            )

    def requests(self, block: Block) -> Requests:
        budget = block.task.budget
        yield block.each(self._initial(block.task))
        while True:
            size = min(max(1, round(self.batch_share * budget)), budget - block.spent)
            weights = _euclidean_optima(*PlugIn.at(block, block.variances))
            if self.batching == "multinomial":
                yield block.at_random(weights, size)
            else:
                yield block.towards(weights * (block.spent + size), size)

    def _initial(self, task: Task) -> int:
        least = 2 if task.setting.family.code == NORMAL else 1  # for a sample variance
        return max(least, share_of_each(task, self.initial_share))


@kernel
def _euclidean_optima(basis: Floats, informations: Floats, gaps: Floats, leaders: Ints) -> Floats:
    arms, columns = basis.shape
    weights, points, contrasts = np.empty(gaps.shape), np.empty(basis.shape), np.empty(basis.shape)
    for r, leader in enumerate(leaders):
        rivals = 0
        for arm in range(arms):
            distance = 0.0
            for a in range(columns):
                points[arm, a] = math.sqrt(informations[arm, r]) * basis[arm, a]
                contrasts[rivals, a] = math.sqrt(2.0) * (basis[leader, a] - basis[arm, a]) / gaps[arm, r]
                distance += abs(basis[leader, a] - basis[arm, a])
            rivals += distance > 1e-12  # no sample can part the leader from an arm with the same features
        optimum = (
            maximise_rate(points, contrasts[:rivals], TOLERANCE)[0] if rivals else np.full(arms, 1 / arms)
        )
        for arm in range(arms):
            weights[arm, r] = optimum[arm]
    return weights
