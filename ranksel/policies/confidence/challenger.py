"""`auto` under deltas: sample the arms whose duels and limits keep the stop from coming."""

import numpy as np

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Batch, Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.core.fields import MOST_SAMPLES
from ranksel.policies.base import has_many_arms
from ranksel.policies.confidence.outlook import OfDuels, OfFacts, Outlook
from ranksel.policies.confidence.sure import GROWTH, SurePolicy
from ranksel.policies.sequential import Arms
from ranksel.stopping.base import Standing

# Beyond this many times the samples so far, there is no telling how many a stop needs.
HORIZON = 1000
GROWTH_AMONG_MANY = 0.02


class Challenger(SurePolicy):
    # What it samples depends on the delta.
    anytime = False
    first_for_variance = 5

    def requests(self, block: Block) -> Requests:
        yield block.each(self.initial)
        while True:
            standing = self.standing(block)
            block.memory["is_sure"] = standing.is_sure.astype(np.float64)
            yield Batch(self.plan_for(block, standing, step := self.step(block)), step)

    def growth(self, task: Task) -> float:
        return GROWTH_AMONG_MANY if has_many_arms(task) else GROWTH

    def plan(self, block: Block, samples: int) -> Ints:
        return self.plan_for(block, self.standing(block), samples)

    def assured(self, block: Block) -> Ints:
        return block.memory["is_sure"].astype(np.int64)

    def standing(self, block: Block) -> Standing:
        deltas = np.full(block.shape[1], block.task.deltas[0])
        return self.rule.standing(self.seen(block), block.task.aim, deltas)

    def scores(self, arms: Arms) -> Floats:
        return self.plan_for(arms._block, self.standing(arms._block), 1).astype(np.float64)

    def plan_for(self, block: Block, standing: Standing, samples: int) -> Ints:
        """Where so many more samples should go, as if they left the means and the variances unchanged."""
        return self._outlook(block, standing).plan(samples)

    def needed(self, block: Block, standing: Standing) -> int | None:
        """For one replication: the further samples until a stop, if the means stayed as they are."""
        outlook = self._outlook(block, standing)
        while outlook.progress.min() < 1:
            if outlook.planned > min(HORIZON * block.spent, MOST_SAMPLES) or not outlook.progress.all():
                return None
            outlook.place(MOST_SAMPLES)
        return outlook.planned

    def _outlook(self, block: Block, standing: Standing) -> Outlook:
        return (OfFacts if standing.proof else OfDuels)(block, self.seen(block), standing, self.initial)
