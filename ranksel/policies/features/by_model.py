"""`auto` under a model of all the arms: sample what most narrows the comparisons that are still open."""

from copy import copy
from dataclasses import replace

import numpy as np

from ranksel.blocks.arms import Arms, statistics_of
from ranksel.blocks.block import Block
from ranksel.blocks.requests import Batch, Request, Requests
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.fairness import level_shortfalls
from ranksel.policies.base import Policy
from ranksel.policies.confidence.challenger import HORIZON, Challenger
from ranksel.policies.confidence.planner import DuelPlanner
from ranksel.policies.features.promising import is_exploring, narrowing_down
from ranksel.questions.standing import Standing
from ranksel.stopping import RULES

# A step takes this share of the samples that a stop seems to need, within these shares of those so far.
STRIDE, LEAST_GROWTH, MOST_GROWTH = 0.4, 0.04, 0.15
# Without the model, a step is planned in one piece, and so must be small.
PLAIN_GROWTH = 0.02
# On a budget it aims as if for this delta, and steps grow by this share.
AIMED_DELTA, GROWTH_ON_A_BUDGET = 1e-6, 0.15


class ByModel(Challenger):
    """Where the data speak against the model, it samples as `Challenger` does."""

    # The last look, after the counts and the samples spent that it is of.
    _look: tuple[Floats, int, ArmStatistics, Standing] | None = None

    def settled(self, task: Task) -> Policy:
        """A budget takes the same defaults as a delta, but for the rule."""
        settled = super().settled(_aimed(task))
        return settled if task.deltas else settled.model_copy(update={"stopping": self.stopping})

    def first_samples(self, task: Task) -> int:
        return 0

    def check(self, task: Task) -> None:
        if self.variances == "known":
            super().check(task)

    def pilot(self, task: Task) -> tuple[int, float]:
        first = int(self._first_samples(task).sum())
        return min(task.budgets[-1], first + first // 4), 30.0

    def replications_a_block(self, task: Task) -> int:
        """A surface is fitted to each replication by itself, so small blocks only spread the work better."""
        return 4 if task.estimation.rule == "posterior" else super().replications_a_block(task)

    def requests(self, block: Block) -> Requests:
        while True:
            yield self.next_request(self.view_of(block))

    def next_request(self, arms: Arms) -> Request:
        if lacking := int(self._lacking(arms).sum(axis=0).max()):
            return Batch(np.ceil(self._lacking(arms)).astype(np.int64), lacking)
        totals = self._step_sizes(arms)
        return arms.split(self._quotas(arms, *self._looked_at(arms), totals), int(totals.max()))

    def plan_batch(self, arms: Arms, samples: int) -> Ints:
        return self.plan_under(arms, *self._looked_at(arms), samples)

    def plan_under(self, block: Block, seen: ArmStatistics, standing: Standing, samples: int) -> Ints:
        """Return where so many more samples should go, given the model's fit and where the rule stands."""
        lacking = self._lacking(block)
        quotas = level_shortfalls(lacking, first := min(samples, int(lacking.sum(axis=0).min())))
        if samples > first:
            quotas += self._quotas(block, seen, standing, np.full(block.shape[1], samples - first))
        return block.split(quotas, samples).sizes

    def needed(self, block: Block, standing: Standing) -> int | None:
        """Evidence under a GLM grows about as the samples do. For a surface there is no telling."""
        assert standing.progress is not None
        if block.task.estimation.rule != "proven" or (progress := standing.progress.min()) < 1 / HORIZON:
            return None
        return max(int(block.spent * (1 / progress - 1)), int(self._lacking(block).sum()))

    def is_sure(self, arms: Arms, deltas: Floats) -> Bools:
        """A quick look that is sure only counts once a fit from scratch agrees."""
        seen, standing = self._looked_at(arms)
        is_sure = standing.is_sure.copy()
        if seen.model is not arms.task.joint_model and is_sure.any():
            alone = arms.fork()
            alone.keep(is_sure)
            afresh = statistics_of(self.view_of(alone))
            is_sure[is_sure] = RULES["proven"].standing(afresh, arms.task.aim, deltas[is_sure]).is_sure
            assert seen.model
            seen.model.forget(standing.is_sure & ~is_sure)
        return is_sure

    def _first_samples(self, task: Task) -> Floats:
        assert task.joint_model
        return task.joint_model.first_samples(task.budgets[-1] if task.budgets else 10**9).round()

    def _lacking(self, block: Block) -> Floats:
        return np.maximum(self._first_samples(block.task)[:, None] - block.tally.counts, 0)

    def _looked_at(self, arms: Arms) -> tuple[ArmStatistics, Standing]:
        """Return the fit and the standing, which the stop and the next plan share until more samples come."""
        with arms.expecting(-arms.pending):
            counts, spent = arms.tally.counts, arms.spent
            if not (self._look and self._look[1] == spent and np.array_equal(self._look[0], counts)):
                seen, task = statistics_of(arms), arms.task
                assert seen.model
                seen = replace(seen, model=seen.model.guided_by(arms.memory) or seen.model)
                deltas = np.full(arms.shape[1], task.deltas[0] if task.deltas else AIMED_DELTA)
                self._look = counts.copy(), spent, seen, RULES["proven"].standing(seen, task.aim, deltas)
        return self._look[2:]

    def _step_sizes(self, arms: Arms) -> Ints:
        if "batch" in self.model_fields_set:
            return np.full(arms.shape[1], self.batch)
        growth: Floats = np.full(arms.shape[1], GROWTH_ON_A_BUDGET)
        if arms.task.deltas:
            seen, standing = self._looked_at(arms)
            assert seen.joint
            assert standing.progress is not None
            lacking = 1 / (standing.progress.min(axis=0) + 1e-9) - 1
            is_plain = ~seen.joint.is_trusted & (arms.counts.min(axis=0) >= self.initial)
            growth = np.where(is_plain, PLAIN_GROWTH, np.clip(STRIDE * lacking, LEAST_GROWTH, MOST_GROWTH))
        sizes = np.maximum(np.ceil(growth * arms.counts.sum(axis=0)), self.batch).astype(np.int64)
        left = None if arms.task.deltas else max(arms.task.budget - arms.spent, 1)
        return np.asarray(np.clip(sizes, 1, left))

    def _quotas(self, block: Block, seen: ArmStatistics, standing: Standing, totals: Ints) -> Floats:
        assert seen.joint
        assert standing.duels
        assert standing.progress is not None
        # If a quick look is sure and the fit from scratch is not, the closest duels are sampled on.
        progress = np.where(standing.is_sure, 0.5, standing.progress)
        claims = standing.duels.claims(block.task.aim.indifference)
        quotas = seen.joint.quotas(claims, progress, totals, block.pending + np.zeros(block.shape))
        if (is_plain := ~(seen.joint.is_trusted & quotas.any(axis=0))).any():
            quotas = np.where(is_plain, self._plain_quotas(block, seen, standing, totals), quotas)
        return quotas

    def _plain_quotas(self, block: Block, seen: ArmStatistics, standing: Standing, totals: Ints) -> Floats:
        """Arms that lack their first samples come first. They come at random, so the model may recover."""
        task = block.task
        if not task.deltas and task.budgets and task.budget < self.initial * task.arms:
            values = np.where(seen.tally.counts > 0, task.sign * seen.means, -np.inf)
            return narrowing_down(block, None if is_exploring(block) else values, int(totals.max()))
        lacking = np.maximum(self.initial - block.tally.counts, 0)
        first = np.minimum(lacking.sum(axis=0), totals)
        quotas = np.zeros(block.shape)
        for r in np.flatnonzero(first):
            quotas[:, r] = level_shortfalls(lacking[:, [r]], int(first[r])).ravel()
        if (first < totals).any():
            aimed = copy(block)
            aimed.task = task if task.deltas else _aimed(task)
            rest = np.maximum(totals - first, 1)
            quotas += (first < totals) * DuelPlanner(aimed, seen, standing, self.initial).step(rest).sizes
        return quotas


def _aimed(task: Task) -> Task:
    return replace(task, aim=replace(task.aim, deltas=(AIMED_DELTA,)))
