"""Sampling rules that can stop by one of the stopping rules, and so run under `deltas` too."""

from typing import ClassVar

import numpy as np

from ranksel.blocks.block import Block
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.fields import Word
from ranksel.estimators.base import Estimates
from ranksel.maths.families import NORMAL
from ranksel.policies.base import Policy
from ranksel.policies.sequential import SequentialPolicy
from ranksel.questions.sieve import Sieve
from ranksel.stopping import RULES, Stopping
from ranksel.stopping.base import Rule
from ranksel.stopping.seen import Seen

# Where a look costs much, a step takes this share of the samples so far. It overshoots by half that.
GROWTH = 0.01
# In a block, under limits or several goals.
MOST_FACTS = 2**18


class SurePolicy(SequentialPolicy):
    runs_under = ("budgets", "deltas")
    open_defaults = ("initial", "variances")
    # Under deltas, the first samples of an arm whose variance is to be estimated.
    first_for_variance: ClassVar[int] = 10

    stopping: Word[Stopping] | None = None
    """Under deltas: `proven`, by default; `asymptotic`, which is cheaper; or `heuristic`, with no guarantee.
    By default stated variances are then known, and `initial` is 1 unless normal ones are estimated."""

    @property
    def rule(self) -> Rule:
        return RULES[self.stopping or "proven"]

    def settled(self, task: Task) -> Policy:
        """Under deltas, variances that the problem states are used, and one first sample is then enough."""
        if not task.deltas:
            if self.stopping:
                raise InputError("a stopping rule applies under `deltas`, not under `budgets`.", "stopping")
            return self
        normal = [each for each in task.setting.outputs if each.family.code == NORMAL]
        is_stated = all(each.sds is not None for each in normal)
        options = self.given_options()
        variances = options.get("variances", "known" if is_stated else "sample")
        initial = 1 if variances == "known" or not normal else self.first_for_variance
        return self.model_copy(
            update={"stopping": "proven", "variances": variances, "initial": initial} | options
        )

    def replications_a_block(self, task: Task) -> int:
        size = super().replications_a_block(task)
        if not isinstance(sieve := task.aim.scoring, Sieve):
            return size
        winners = task.setting.arms if len(sieve.goals) > 1 else sieve.room
        return max(
            1, min(size, MOST_FACTS // (task.setting.arms * (winners * len(sieve.goals) + len(sieve.limits))))
        )

    def promise(self, task: Task) -> str:
        return self.rule.promise(task.aim, [each.family for each in task.setting.outputs])

    def seen(self, block: Block) -> Seen:
        if "priorities" not in block.memory:
            block.memory["priorities"] = block.priorities()
        priorities, seen = block.memory["priorities"], []
        outputs = zip(block.tally.outputs, block.task.setting.outputs, block.task.aim.tolerances, strict=True)
        for at, (tally, setting, tolerance) in enumerate(outputs):
            is_known = setting.family.code == NORMAL and self.variances == "known"
            seen.append(
                (tally, setting.family, block.dispersions_of(at) if is_known else None, priorities, tolerance)
            )
        return Seen(*seen[0], tuple(Seen(*each) for each in seen[1:]))

    def assured(self, block: Block) -> Ints:
        """Each replication is tried at the largest delta that it has not met, until none meets another."""
        seen, deltas = self.seen(block), np.array(block.task.deltas)
        places = block.memory.get("places", np.zeros(block.shape[1])).astype(np.int64)
        while True:
            is_sure = self.rule.standing(seen, block.task.aim, deltas[places]).is_sure
            if not (moves := is_sure & (places < len(deltas) - 1)).any():
                block.memory["places"] = places.astype(np.float64)
                return np.asarray(places + is_sure)
            places += moves

    def final_values(self, block: Block) -> Estimates:
        """Under deltas the answer is the one that the rule was sure of, so rounding makes no tie."""
        (values, width), aim = block.estimates(), block.task.aim
        if not (aim.deltas and aim.scoring.chosen):
            return Estimates(values, width)
        if aim.indifference or isinstance(aim.scoring, Sieve):
            # It can then be sure while arms tie exactly, of the one that it put first.
            values = np.lexsort((block.priorities(), values), axis=0).argsort(axis=0).astype(np.float64)
        return Estimates(values, 0 * width)

    def growth(self, task: Task) -> float:
        """Each look at pairs or limits goes through every round, or every pair of arms."""
        return GROWTH * bool(task.deltas and (task.aim.is_paired or isinstance(task.aim.scoring, Sieve)))

    def _dispersions(self, block: Block) -> Floats:
        is_estimated = block.task.setting.family.code == NORMAL and self.variances == "sample"
        return block.tally.variances if is_estimated else block.known_dispersions
