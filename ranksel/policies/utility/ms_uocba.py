"""MS-UOCBA, Algorithm 2 of Sun (2019): OCBA on the estimated utilities, aimed at the whole budget.

With v_i the delta method's sd and δ_i the gap in utility, n_i ∝ (v_i / δ_i)² and n_b = v_b √(Σ n_i² / v_i²).
"""

from typing import Literal

import numpy as np

from ranksel.blocks.arms import Arms
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.core.fields import Count, Share, Word
from ranksel.maths.allocation.ocba import ocba_targets
from ranksel.maths.families import NORMAL
from ranksel.policies.base import has_many_arms, share_of_each
from ranksel.policies.sequential import SequentialPolicy
from ranksel.policies.utility.delta_method import as_utilities, revisit_undefined
from ranksel.questions.best import Best


class MsUocba(SequentialPolicy):
    """OCBA for a utility: each sample to the arm furthest below its target for the whole budget."""

    runs_under, questions = ("budgets",), (Best,)
    anytime = False

    initial_share: Share = 0.2
    """The share of the budget that is first spread equally."""
    initial: Count | None = None  # type: ignore[assignment]
    """Samples of each arm at the start, in place of that share."""
    allocate_by: Word[Literal["utility", "mean"]] = "utility"
    """`mean` gives the chapter's baseline MS-OCBA, which uses the utility only to select."""

    def first_samples(self, task: Task) -> int:
        least = 2 if task.setting.family.code == NORMAL and self.variances == "sample" else 1
        return self.initial or max(least, share_of_each(task, self.initial_share))

    def scores(self, arms: Arms) -> Floats:
        budget = float(arms.task.budget)
        if self.allocate_by == "mean":
            return ocba_targets(arms.means, arms.variances, arms.leaders, budget, arms.counts)
        utilities, variances = as_utilities(arms)
        shortfalls = ocba_targets(utilities, variances, arms.argmax(utilities), budget, arms.counts)
        return revisit_undefined(shortfalls, utilities, arms.counts, budget / len(utilities))

    def plan_batch(self, arms: Arms, samples: int) -> Ints:
        if not has_many_arms(arms.task):
            return super().plan_batch(arms, samples)
        return arms.making_up(np.minimum(self.scores(arms), arms.task.budget), samples).sizes
