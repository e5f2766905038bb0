"""A fixed allocation: given weights, or those that a criterion finds from the true parameters."""

from typing import Annotated, Self

import numpy as np
from pydantic import ConfigDict, Field, model_validator

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import Many, Word
from ranksel.estimators.criteria import CriterionName, as_weights
from ranksel.estimators.oracle import Oracle
from ranksel.policies.base import Policy, require_estimable, step_of_fixed_shares


class Static(Policy):
    """Fixed shares: your `weights`, or the optimum of a `criterion` at the true parameters."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"type": "static", "criterion": "exact"}]})
    is_adaptive, drops_finished = False, True
    block_size = 16_384

    weights: Many[Annotated[float, Field(ge=0)]] | None = None
    """A weight for each arm. They are scaled to sum to 1."""
    criterion: Word[CriterionName] | None = None
    """What to optimise, under the policy's estimator."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.weights is None) == (self.criterion is None):
            raise InputError("give `static` either `weights` or a `criterion`, such as `criterion: exact`.")
        return self

    def check(self, task: Task) -> None:
        require_estimable(task)
        if self.weights is not None:
            try:
                as_weights(self.weights, task.setting.arms)
            except InputError as error:
                raise error.under("weights") from None

    def consult(self, task: Task, oracle: Oracle) -> Self:
        if self.criterion is None:
            return self
        weights = oracle.criterion(self.criterion, task.budget).optimum().weights
        return self.model_copy(update={"weights": weights.tolist(), "criterion": None})

    def requests(self, block: Block) -> Requests:
        assert self.weights is not None
        weights = as_weights(self.weights, block.shape[0])
        while block.task.deltas:
            step = step_of_fixed_shares(block)
            yield block.towards(np.repeat(weights[:, None], block.shape[1], 1) * (block.spent + step), step)
        yield block.split(_quotas(weights, block.task), block.task.budget)


def _quotas(weights: Floats, task: Task) -> Floats:
    """The budget in these proportions, but with one sample for each arm that would else get no estimate."""
    quotas, raised = weights * task.budget, np.zeros(len(weights), bool)
    while (needy := task.estimation.unreached(quotas >= 1)).any():
        raised |= needy
        if raised.sum() >= task.budget or not weights[~raised].any():
            return np.where(raised, task.budget / raised.sum(), 0.0)
        quotas = np.where(raised, 1.0, weights * (task.budget - raised.sum()) / weights[~raised].sum())
    return quotas
