"""Algorithm 1 of Ahn, Shin and Zheng: before each batch, move the penalty and maximise the plug-in γ."""

from typing import Annotated, Literal

import numpy as np
from pydantic import ConfigDict, Field

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import Count, Word
from ranksel.estimators.base import Estimates
from ranksel.estimators.lasso import LassoFit
from ranksel.estimators.utility import Utilities
from ranksel.maths.lasso.rates import Instance
from ranksel.policies.base import Policy, require_initial
from ranksel.questions.best import Best

# Gradient steps on the weights, and the work on each γ. The estimates are too noisy to deserve more.
STEPS, MOST_WORK = 8, 4e7


class LassoDynamic(Policy):
    """The LASSO paper's Algorithm 1, which tunes its own penalty from 0 and selects by its last fit."""

    runs_under, questions = ("budgets",), (Best,)
    model_config = ConfigDict(json_schema_extra={"examples": [{"type": "lasso_dynamic", "batch": 100}]})
    anytime = True
    block_size = 128

    initial: Annotated[Count, Field(ge=2)] = 10
    """Samples of each arm at the start."""
    batch: Count = 50
    """Samples between fits."""
    step: Annotated[float, Field(ge=0)] = 0.1
    """How far the penalty moves before each batch."""
    update: Word[Literal["compare", "parallel"]] = "compare"
    """Take the best of the penalty and its two neighbours, or follow the paper's rule."""

    def check(self, task: Task) -> None:
        LassoFit(task.setting, 0.0)
        if isinstance(task.estimation, Utilities):
            raise InputError("lasso_dynamic seeks the best mean, and cannot rank by a utility.")
        require_initial(task, self.initial)

    def pilot(self, task: Task) -> tuple[int, float]:
        rest = task.budgets[-1] - self.initial * task.setting.arms
        return task.budgets[-1] - max(rest - 2 * self.batch, 0), max(rest / (2 * self.batch), 1.0)

    def requests(self, block: Block) -> Requests:
        (arms, size), columns = block.shape, LassoFit(block.task.setting, 0.0).columns
        block.memory["penalties"] = np.zeros(size)
        yield block.each(self.initial)
        while True:
            (fitted, widths), shares = self.final_values(block), block.tally.counts / block.spent
            penalties, weights, sds = (
                block.memory["penalties"].copy(),
                np.full(block.shape, 1 / arms),
                np.sqrt(block.variances),
            )
            for r, means in enumerate(fitted.T):
                if np.sum(means >= means.max() - widths[r]) > 1:  # shrunk to a tie, so γ is 0 everywhere
                    penalties[r] = self._lower(penalties[r])
                    continue
                plug_in = Instance(columns, means.copy(), sds[:, r].copy(), int(means.argmax()))
                penalties[r] = self._moved(plug_in, shares[:, r], penalties[r])
                weights[:, r] = plug_in.climb(np.full(arms, 1 / arms), penalties[r], STEPS, MOST_WORK)
            block.memory["penalties"] = penalties
            yield block.at_random(weights, self.batch)

    def final_values(self, block: Block) -> Estimates:
        values, width = LassoFit(block.task.setting, 0.0).estimate_at(block.tally, block.memory["penalties"])
        return Estimates(block.task.sign * values, width)

    def _moved(self, plug_in: Instance, shares: Floats, penalty: float) -> float:
        lower, higher = self._lower(penalty), penalty + self.step
        if self.update == "compare":
            return max((lower, penalty, higher), key=lambda each: plug_in.error(shares, each, MOST_WORK).rate)
        # The paper's z*, at this penalty and at none.
        z, z0 = (
            plug_in.columns @ (shares * plug_in.error(shares, each, MOST_WORK).noise) for each in (penalty, 0)
        )
        return higher if z @ z0 > (1 - 1e-9) * np.linalg.norm(z) * np.linalg.norm(z0) else lower

    def _lower(self, penalty: float) -> float:
        return penalty - self.step if penalty > 1.5 * self.step else 0.0
