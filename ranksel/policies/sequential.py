"""The common shape of policies that choose a sample at a time from each arm's mean and variance."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.fields import Count, Word
from ranksel.core.tally import LEAST_VARIANCE
from ranksel.maths.families import NORMAL
from ranksel.policies.base import Policy, require_initial
from ranksel.policies.block import Batch, Block, Picks, Requests, Task


@dataclass
class Arms:
    """What is known of the arms, as read-only arrays of shape (arms, replications).

    Means are signed, so that larger is better under either goal. Variances are never 0.
    """

    counts: Floats
    means: Floats
    variances: Floats
    _block: Block

    @property
    def spent(self) -> int:
        """The samples seen so far in each replication."""
        return self._block.spent

    @cached_property
    def leaders(self) -> Ints:
        """Each replication's arm with the highest mean, ties broken fairly."""
        return self._block.argmax(self.means)

    def uniforms(self) -> Floats:
        """Fresh uniforms, one for each arm and replication. They follow from the spec's seed."""
        return self._block.uniforms(len(self.means))


class SequentialPolicy(Policy):
    """Subclasses score the arms, and the next sample goes to the highest score."""

    anytime = True

    initial: Count = 10
    """Samples of each arm at the start."""
    batch: Count = 1
    """Samples between looks at the data."""
    variances: Word[Literal["sample", "known"]] = "sample"
    """For normal arms: estimate the variances, or take the problem's."""

    @abstractmethod
    def scores(self, arms: Arms) -> Floats:
        """A score for each arm and replication. Ties are broken fairly, and NaN ranks last."""

    def check(self, task: Task) -> None:
        require_initial(task, self.initial)
        if self.batch > task.budgets[-1]:
            raise InputError(f"a batch of {self.batch:,} is larger than every budget. Lower it.", "batch")
        if task.setting.family.code != NORMAL:
            return
        if self.variances == "known" and task.setting.sds is None:
            raise InputError("this problem does not state its variances. Use `sample`.", "variances")
        if self.variances == "sample" and self.initial < 2:
            raise InputError(
                "a sample variance takes 2 samples. Raise it, or use `variances: known`.", "initial"
            )

    def pilot(self, task: Task) -> tuple[int, float]:
        first = self.initial * task.setting.arms
        steps = min(task.budgets[-1] - first, max(200, 4 * self.batch))
        return first + steps, (task.budgets[-1] - first) / steps if steps else 1.0

    def requests(self, block: Block) -> Requests:
        yield block.each(self.initial)
        sds, known = block.task.setting.sds, None
        if self.variances == "known" and sds is not None:
            known = np.repeat(np.maximum(sds**2, LEAST_VARIANCE)[:, None], block.shape[1], axis=1)
        while True:
            arms = Arms(block.tally.counts, block.means, block.variances if known is None else known, block)
            if self.batch == 1:
                yield Picks(block.argmax(self.scores(arms))[None], 1)
            else:
                yield self._next_batch(block, arms)

    def _next_batch(self, block: Block, arms: Arms) -> Batch:
        """Choose one sample after another, counting those chosen as if they had left the means unchanged."""
        planned, replications = replace(arms, counts=arms.counts.copy()), np.arange(block.shape[1])
        for _ in range(self.batch):
            planned.counts[block.argmax(self.scores(planned)), replications] += 1
        return Batch((planned.counts - arms.counts).astype(np.int64), self.batch)
