"""`auto` under a GLM: refit, and spend the next batch as `glm_planning` says."""

import math

from ranksel.blocks.arms import Arms
from ranksel.blocks.requests import Batch, Request
from ranksel.blocks.task import Task
from ranksel.core.arrays import Ints
from ranksel.policies.budget.least_regret import LeastRegret
from ranksel.policies.features.glm_planning import plan_batch

# A batch is at least this share of the samples so far, since each needs a fit.
GROWTH = 0.1


class LeastRegretOfGlm(LeastRegret):
    def pilot(self, task: Task) -> tuple[int, float]:
        return task.budgets[-1], 1.0

    def next_request(self, arms: Arms) -> Request:
        size = max(self.batch, math.ceil(GROWTH * arms.spent))
        return Batch(self.plan_batch(arms, size), size)

    def plan_batch(self, arms: Arms, samples: int) -> Ints:
        return arms.split(plan_batch(arms, self.planning_variances(arms), samples), samples).sizes
