"""The common shape of policies that choose a sample at a time from each arm's mean and variance."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Literal

import numpy as np

from ranksel.blocks.block import Block
from ranksel.blocks.requests import Batch, Picks, Request, Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.fields import Count, Word
from ranksel.maths.families import NORMAL
from ranksel.policies.base import Policy, growing_pilot, has_many_arms, require_initial, stepwise_pilot
from ranksel.policies.shortlist import Scores, plan_by_shortlists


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

    @property
    def family_code(self) -> int:
        return self._block.task.setting.family.code

    def uniforms(self, rows: int) -> Floats:
        """Fresh uniforms of shape (rows, replications). They follow from the spec's seed."""
        return self._block.uniforms(rows)


class SequentialPolicy(Policy):
    """Subclasses score the arms, and the next sample goes to the highest score."""

    anytime = True
    block_size = 4000
    least_for_variance: ClassVar[int] = 2

    initial: Count = 10
    """Samples of each arm at the start."""
    batch: Count = 1
    """Samples between looks at the data."""
    variances: Word[Literal["sample", "known"]] = "sample"
    """For normal arms: estimate the variances, or take the problem's."""

    @abstractmethod
    def scores(self, arms: Arms) -> Floats:
        """A score for each arm and replication. Ties are broken fairly, and NaN ranks last."""

    def first_samples(self, task: Task) -> int:
        return self.initial

    def shortlisting(self, task: Task) -> Scores | None:
        """If an arm's score depends only on it and on the two best arms: what ranks arms for a shortlist."""
        return None

    def growth(self, task: Task) -> float:
        """Unless a `batch` is given, a step takes this share of the samples so far, in whole batches."""
        return 0.0

    def step(self, block: Block) -> int:
        if "batch" in self.model_fields_set:
            return self.batch
        return self.batch * max(1, int(self.growth(block.task) * block.spent / self.batch))

    def check(self, task: Task) -> None:
        require_initial(task, self.first_samples(task))
        if self.batch > task.budgets[-1]:
            raise InputError(f"a batch of {self.batch:,} is more than can ever be spent. Lower it.", "batch")
        if not (normal := [each for each in task.setting.outputs if each.family.code == NORMAL]):
            return
        if self.variances == "known" and any(each.sds is None for each in normal):
            raise InputError("this problem does not state its variances. Use `sample`.", "variances")
        if self.variances == "sample" and self.first_samples(task) < self.least_for_variance:
            raise InputError(
                "a sample variance takes 2 samples. Raise it, or use `variances: known`.", "initial"
            )

    def pilot(self, task: Task) -> tuple[int, float]:
        if (growth := self.growth(task)) and "batch" not in self.model_fields_set and has_many_arms(task):
            return growing_pilot(task, self.first_samples(task), growth)
        return stepwise_pilot(task, self.first_samples(task), self.batch)

    def requests(self, block: Block) -> Requests:
        yield block.each(self.first_samples(block.task))
        while True:
            yield self._next(block, self._view(block))

    def plan(self, block: Block, samples: int) -> Ints:
        """Where so many more samples should go, chosen one after another as if each left the means unchanged.

        A plan for more than a batch is made in at most 500 parts.
        """
        arms = self._view(block)
        if samples > 1 and has_many_arms(block.task) and (ranking := self.shortlisting(block.task)):
            return plan_by_shortlists(block, arms, self.scores, ranking, samples)
        counts, replications = arms.counts.copy(), np.arange(block.shape[1])
        planned, parts = (
            replace(arms, counts=_read_only(counts)),
            samples if samples == self.batch else min(samples, 500),
        )
        for part in range(parts):
            counts[self._choose(block, planned), replications] += (samples + part) // parts
        return np.asarray(counts - arms.counts, np.int64)

    def _view(self, block: Block) -> Arms:
        is_known = self.variances == "known" and block.task.setting.sds is not None
        variances = block.known_dispersions if is_known else block.variances
        return Arms(_read_only(block.tally.counts), _read_only(block.means), _read_only(variances), block)

    def _next(self, block: Block, arms: Arms) -> Request:
        if self.batch == 1 and not self.growth(block.task):
            return Picks(self._choose(block, arms)[None], 1)
        return Batch(self.plan(block, step := self.step(block)), step)

    def _choose(self, block: Block, arms: Arms) -> Ints:
        scores = np.ascontiguousarray(self.scores(arms), dtype=np.float64)
        if scores.shape != block.shape:
            raise InputError(
                f"{self.type}: `scores` returned the shape {scores.shape}, and must return a score for each "
                f"arm and replication, {block.shape}."
            )
        return block.argmax(scores)


def next_request(policy: SequentialPolicy, block: Block) -> Request:
    """Such a policy goes by the tally alone, so it can be asked at any point after its first samples."""
    return policy._next(block, policy._view(block))


def _read_only(values: Floats) -> Floats:
    view = values.view()
    view.setflags(write=False)
    return view
