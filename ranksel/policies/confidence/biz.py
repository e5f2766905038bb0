"""BIZ, the Bayes-inspired indifference-zone procedure of Frazier (2014).

Over the survivors, q = softmax(Δ β · means), where β = Σ n / Σ v and Δ is the indifference. Start with
P = 1 - δ, and stop when the largest q reaches P. Until then, drop an arm whose q is at most
c = 1 - (1 - δ)^(1 / (K - 1)), dividing P by 1 - q, and sample the rest so as to keep n in proportion to v.
"""

from typing import Annotated, Literal

import numpy as np
from pydantic import ConfigDict, Field

from ranksel.blocks.arms import Arms
from ranksel.blocks.block import Block
from ranksel.blocks.requests import Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats
from ranksel.core.errors import InputError
from ranksel.core.fields import Count, Word
from ranksel.estimators.base import Estimates
from ranksel.policies.base import Policy
from ranksel.policies.confidence.indifference import IndifferencePolicy


class Biz(IndifferencePolicy):
    """Frazier's procedure: drop the arms that a posterior over the least favourable means rules out."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"type": "biz", "indifference": 0.1}]})
    block_size, open_defaults = 1024, ("initial",)

    initial: Annotated[Count, Field(le=10_000)] = 10
    """Samples of each arm at the start; by default 30 if the variances are estimated."""
    batch: Count = 1
    """Samples of each surviving arm in a round; more of an arm with a larger variance."""
    variances: Word[Literal["sample", "known"]] | None = None
    """By default known, if the problem states them."""

    def settled(self, task: Task) -> Policy:
        is_kept = self._knows_variances(task) or "initial" in self.model_fields_set
        return self if is_kept else self.model_copy(update={"initial": 30})

    def check(self, task: Task) -> None:
        super().check(task)
        if self.variances == "known" and task.sds is None:
            raise InputError("this problem does not state its variances. Use `sample`.", "variances")
        if self.initial < 2 and not self._knows_variances(task):
            raise InputError("a sample variance takes 2 samples. Raise it.", "initial")

    def view_of(self, block: Block) -> Arms:
        return Arms(block, self.variances != "sample")

    def promise(self, task: Task) -> str:
        is_common = self.variances != "sample" and task.sds is not None and np.ptp(task.sds) == 0
        if is_common and not task.aim.is_paired:
            return super().promise(task)
        return "biz is proven only for independent arms with one known variance, and may miss its δ here."

    def requests(self, block: Block) -> Requests:
        block.memory["alive"] = np.ones(block.shape, bool)
        block.memory["target"] = np.full(block.shape[1], 1 - block.task.deltas[0])
        yield block.each(self.initial)
        while True:
            arms = self.view_of(block)
            self._eliminate(arms)
            alive, precisions = arms.memory["alive"], arms.counts / arms.variances
            laggards = np.where(alive, precisions, np.inf).argmin(axis=0)[None]
            wanted = (
                np.take_along_axis((arms.counts + self.batch) / arms.variances, laggards, 0) * arms.variances
            )
            yield alive * np.clip(np.ceil(wanted - 1e-9) - arms.counts, 0, arms.task.budget).astype(np.int64)

    def _knows_variances(self, task: Task) -> bool:
        return self.variances != "sample" and task.sds is not None

    def _eliminate(self, arms: Arms) -> None:
        """Dropping arms raises P and the largest q in the same proportion, so it never brings on the stop."""
        alive, target, task = arms.memory["alive"], arms.memory["target"], arms.task
        beta = (arms.counts * alive).sum(axis=0) / (arms.variances * alive).sum(axis=0)
        nudges = 1e-9 * self.zone(task) * arms.priorities()  # these part tied arms that never vary
        means = np.where(alive, arms.means - arms.means.max(axis=0) + nudges, -np.inf)
        q = np.exp(self.zone(task) * beta * (means - means.max(axis=0)))
        q /= q.sum(axis=0)
        arms.memory["is_sure"] = q.max(axis=0) >= target * (1 - 1e-12)
        c = -np.expm1(np.log1p(-task.deltas[0]) / (task.arms - 1))
        ordered = np.sort(q, axis=0)
        left = ordered[::-1].cumsum(axis=0)[::-1]
        first_kept = (ordered > c * left).argmax(axis=0)[None]
        arms.memory["alive"] = alive & (q >= np.take_along_axis(ordered, first_kept, 0))
        arms.memory["target"] = target / np.take_along_axis(left, first_kept, 0)[0]

    def is_sure(self, arms: Arms, deltas: Floats) -> Bools:
        return np.asarray(arms.memory["is_sure"] | (arms.memory["alive"].sum(axis=0) == 1))

    def final_values(self, block: Block) -> Estimates:
        return block.estimates(block.memory["alive"])
