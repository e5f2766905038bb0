"""The common shape of policies that choose a sample at a time from each arm's mean and variance."""

from abc import abstractmethod
from typing import Any, ClassVar, Literal

import numpy as np

from ranksel.blocks.arms import Arms
from ranksel.blocks.block import Block
from ranksel.blocks.requests import Batch, Picks, Request, Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.core.errors import InputError
from ranksel.core.fields import Count, Word
from ranksel.maths.families import NORMAL
from ranksel.policies.base import Policy, growing_pilot, has_many_arms, require_initial, stepwise_pilot
from ranksel.policies.shortlist import Scores, plan_by_shortlists
from ranksel.user_code.classes import is_own


class SequentialPolicy(Policy):
    """Subclasses score the arms, and the next sample goes to the highest score."""

    anytime = True
    drops_finished = True
    block_size = 4000
    least_for_variance: ClassVar[int] = 2

    initial: Count = 10
    """Samples of each arm at the start."""
    batch: Count = 1
    """Samples between looks at the data."""
    variances: Word[Literal["sample", "known"]] = "sample"
    """For normal arms: estimate the variances, or take the problem's."""

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        """Scores alone keep nothing between steps, unless the class has private attributes to keep it in."""
        super().__pydantic_init_subclass__(**options)
        if "drops_finished" not in vars(cls) and is_own(cls):
            cls.drops_finished = not cls.__private_attributes__ and cls.requests is SequentialPolicy.requests

    def _in_stored_order(self, options: dict[str, Any]) -> dict[str, Any]:
        first = ("type", "label", "estimator", "initial", "batch", "variances")
        return {key: options[key] for key in first if key in options} | options

    @abstractmethod
    def scores(self, arms: Arms) -> Floats:
        """A score for each arm and replication. Ties are broken fairly, and NaN ranks last."""

    def first_samples(self, task: Task) -> int:
        return self.initial

    def shortlisting(self, task: Task) -> Scores | None:
        """If an arm's score depends only on it and on the two best arms: what ranks arms for a shortlist."""
        return None

    def step_growth(self, task: Task) -> float:
        """Unless a `batch` is given, a step takes this share of the samples so far, in whole batches."""
        return 0.0

    def samples_in_step(self, block: Block) -> int:
        if "batch" in self.model_fields_set:
            return self.batch
        return self.batch * max(1, int(self.step_growth(block.task) * block.spent / self.batch))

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
        if (
            (growth := self.step_growth(task))
            and "batch" not in self.model_fields_set
            and has_many_arms(task)
        ):
            return growing_pilot(task, self.first_samples(task), growth)
        return stepwise_pilot(task, self.first_samples(task), self.batch)

    def requests(self, block: Block) -> Requests:
        if first := self.first_samples(block.task):
            yield block.each(first)
        while True:
            yield self.next_request(self.view_of(block))

    def next_request(self, arms: Arms) -> Request:
        """It goes by the tally alone, so it can be asked at any point after the first samples."""
        if self.batch == 1 and not self.step_growth(arms.task):
            return Picks(self._choose(arms)[None], 1)
        return Batch(self.plan_batch(arms, size := self.samples_in_step(arms)), size)

    def plan_batch(self, arms: Arms, samples: int) -> Ints:
        """Where so many more samples should go, chosen one after another as if each left the means unchanged.

        A plan for more than a batch is made in at most 500 parts.
        """
        if samples > 1 and has_many_arms(arms.task) and (ranking := self.shortlisting(arms.task)):
            return plan_by_shortlists(arms, self.scores, ranking, samples)
        counts, replications = arms.counts.copy(), np.arange(arms.shape[1])
        planned = arms.assuming(counts=arms.shown(counts))
        parts = samples if samples == self.batch else min(samples, 500)
        for part in range(parts):
            counts[self._choose(planned), replications] += (samples + part) // parts
        return np.asarray(counts - arms.counts, np.int64)

    def _choose(self, arms: Arms) -> Ints:
        if np.shape(scores := self.scores(arms)) != arms.shape:
            raise InputError(
                f"{self.name_in_messages}: `scores` returned the shape {np.shape(scores)}, and must return a "
                f"score for each arm and replication, {arms.shape}."
            )
        return arms.argmax(scores)
