"""The built-in sampling rules that stop by a stopping rule, with defaults that suit one."""

from typing import ClassVar

from ranksel.blocks.task import Task
from ranksel.maths.families import NORMAL
from ranksel.policies.base import Policy, Questions
from ranksel.policies.sequential import SequentialPolicy
from ranksel.questions.best import Best
from ranksel.stopping import RULES

# Where a look costs much, a step takes this share of the samples so far. It overshoots by half that.
GROWTH = 0.01


class FixedConfidencePolicy(SequentialPolicy):
    questions: ClassVar[Questions] = (Best,)
    open_defaults = ("initial", "variances")
    # Under deltas, the first samples of an arm whose variance is to be estimated.
    first_for_variance: ClassVar[int] = 10

    def settled(self, task: Task) -> Policy:
        """Under deltas, variances that the problem states are used, and one first sample is then enough."""
        if not task.deltas:
            return super().settled(task)
        normal = [each for each in task.setting.outputs if each.family.code == NORMAL]
        is_stated = all(each.sds is not None for each in normal)
        options = self.given_options()
        variances = options.get("variances", "known" if is_stated else "sample")
        initial = 1 if variances == "known" or not normal else self.first_for_variance
        defaults = {"stopping": RULES["proven"], "variances": variances, "initial": initial}
        return self.model_copy(update=defaults | options)

    def step_growth(self, task: Task) -> float:
        """Each look at pairs or limits goes through every round, or every pair of arms."""
        is_dear = task.aim.is_paired or task.limits or task.aim.scoring.compared > 1
        return GROWTH * bool(task.deltas and is_dear)
