"""APT, of Locatelli, Gutzeit and Carpentier (2016): sample the arm with the least √n (|mean - level| + ε).

ε is the indifference of the limit's output.
"""

import numpy as np

from ranksel.blocks.arms import Arms
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import Count
from ranksel.policies.sequential import SequentialPolicy


class Apt(SequentialPolicy):
    """Anytime parameter-free thresholding: sample the arm whose side of the limit is least clear."""

    questions, least_for_variance = ("feasible",), 1

    initial: Count = 1
    """Samples of each arm at the start."""

    def check(self, task: Task) -> None:
        super().check(task)
        if len(task.limits) > 1:
            raise InputError("apt takes one limit. Use `auto`.")

    def scores(self, arms: Arms) -> Floats:
        (limit,) = arms.task.limits
        means, _ = arms.output(limit.output)
        return np.asarray(-np.sqrt(arms.counts) * (np.abs(means - limit.level) + arms.task.indifference))
