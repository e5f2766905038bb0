"""`auto` with fewer samples than arms, under an estimator that does not say how sure it is."""

import numpy as np

from ranksel.blocks.arms import Arms
from ranksel.blocks.block import Block
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.policies.sequential import SequentialPolicy

# The share of the budget that goes to arms at random, and the share in each step.
EXPLORED, STEP = 0.5, 0.05


class Promising(SequentialPolicy):
    """It samples arms at random, and then ever fewer of those that the estimator ranks highest."""

    anytime = False
    block_size = 16

    def first_samples(self, task: Task) -> int:
        return 0

    def check(self, task: Task) -> None:
        """Any budget will do."""

    def pilot(self, task: Task) -> tuple[int, float]:
        return task.budgets[-1], 1.0

    def step_growth(self, task: Task) -> float:
        return STEP

    def samples_in_step(self, block: Block) -> int:
        return max(self.batch, 0 if "batch" in self.model_fields_set else int(STEP * block.task.budget))

    def scores(self, arms: Arms) -> Floats:
        return self.plan_batch(arms, 1).astype(np.float64)

    def plan_batch(self, arms: Arms, samples: int) -> Ints:
        with arms.expecting(-arms.pending):
            has_values = arms.tally.counts.any() and not is_exploring(arms)
            values = arms.estimates().values if has_values else None
        return arms.split(narrowing_down(arms, values, samples), samples).sizes


def is_exploring(block: Block) -> bool:
    return block.spent < EXPLORED * block.task.budget


def narrowing_down(block: Block, values: Floats | None, samples: int) -> Floats:
    """Return even quotas for the arms with the highest signed values, or with none for untried arms."""
    if values is None:
        values, size = block.uniforms(block.shape[0]) - block.tally.counts, samples
    else:
        left = (1 - block.spent / block.task.budget) / (1 - EXPLORED)
        fewest = 2 * (block.task.chosen or 1)
        size = round(fewest * max(STEP * block.task.budget / fewest, 1) ** left)
    size, quotas = int(np.clip(size, 1, block.shape[0])), np.zeros(block.shape)
    ranked = np.lexsort((block.priorities(), values), axis=0)
    np.put_along_axis(quotas, ranked[-size:], samples / size, 0)
    return quotas
