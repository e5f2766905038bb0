"""`auto` under deltas: sample the arms whose duels and limits keep the stop from coming."""

import numpy as np

from ranksel.blocks.arms import Arms, statistics_of
from ranksel.blocks.block import Block
from ranksel.blocks.requests import Request
from ranksel.blocks.task import Task
from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.fields import MOST_SAMPLES
from ranksel.maths.allocation.open_duels import step_sizes
from ranksel.policies.base import has_many_arms
from ranksel.policies.confidence.planner import AllocationPlanner, CertificatePlanner, DuelPlanner
from ranksel.policies.confidence.sure import GROWTH, FixedConfidencePolicy
from ranksel.questions.standing import Standing
from ranksel.stopping import RULES
from ranksel.stopping.base import Rule

# Beyond this many times the samples so far, there is no telling how many a stop needs.
HORIZON = 1000
# A step takes this share of the samples so far. Among very many arms, each gets so few samples that the looks
# would else be most of the cost.
GROWTH_AMONG_MANY, GROWTH_AMONG_VERY_MANY, VERY_MANY_ARMS = 0.02, 0.03, 5000
# Among few arms' duels, the share goes from the one to the other as the stop comes near.
FAR_GROWTH, NEAR_GROWTH = 0.05, 0.007


class Challenger(FixedConfidencePolicy):
    # What it samples depends on the delta.
    anytime = False
    first_for_variance = 5

    # The last standing, after the counts and the samples spent that it is of.
    _last: tuple[Floats, int, Standing] | None = None

    @classmethod
    def takes_a_rule(cls) -> bool:
        return True

    def step_growth(self, task: Task) -> float:
        if task.arms > VERY_MANY_ARMS:
            return GROWTH_AMONG_VERY_MANY
        return GROWTH_AMONG_MANY if has_many_arms(task) else GROWTH

    def next_request(self, arms: Arms) -> Request:
        standing = self._standing(arms)
        is_usual = isinstance(self.stopping, Rule) and "batch" not in self.model_fields_set
        if (
            standing.progress is None
            or has_many_arms(arms.task)
            or not is_usual
            or arms.counts.min() < self.initial
        ):
            return super().next_request(arms)
        assert standing.duels
        totals = step_sizes(
            arms.counts, standing.duels.outsiders, standing.progress, NEAR_GROWTH, FAR_GROWTH, self.batch
        )
        return DuelPlanner(arms, statistics_of(arms), standing, self.initial).step(totals)

    def plan_batch(self, arms: Arms, samples: int) -> Ints:
        return self.plan_for(arms, self._standing(arms), samples)

    def is_sure(self, arms: Arms, deltas: Floats) -> Bools:
        return (
            self._standing(arms).is_sure if isinstance(self.stopping, Rule) else super().is_sure(arms, deltas)
        )

    def scores(self, arms: Arms) -> Floats:
        return self.plan_batch(arms, 1).astype(np.float64)

    def plan_for(self, block: Block, standing: Standing, samples: int) -> Ints:
        """Where so many more samples should go, as if they left the means and the variances unchanged."""
        return self._planner(block, standing).plan(samples)

    def needed(self, block: Block, standing: Standing) -> int | None:
        """For one replication: the further samples until a stop, if the means stayed as they are."""
        planner = self._planner(block, standing)
        while planner.progress.min() < 1:
            if planner.planned > min(HORIZON * block.spent, MOST_SAMPLES) or not planner.progress.all():
                return None
            planner.place(MOST_SAMPLES)
        return int((planner.counts - block.tally.counts).sum())

    def _standing(self, arms: Arms) -> Standing:
        """Return where the rule stands, which the stop and the next plan share until more samples come.

        A rule of the user's says nothing of single duels, so it is sampled for as the proven one is.
        """
        if self._last and self._last[0] is arms.tally.counts and self._last[1] == arms.spent:
            return self._last[2]
        rule = self.stopping if isinstance(self.stopping, Rule) else RULES["proven"]
        standing = rule.standing(
            statistics_of(arms), arms.task.aim, np.full(arms.shape[1], arms.task.deltas[0])
        )
        self._last = arms.tally.counts, arms.spent, standing
        return standing

    def _planner(self, block: Block, standing: Standing) -> AllocationPlanner:
        return (CertificatePlanner if standing.proof else DuelPlanner)(
            block, statistics_of(self.view_of(block)), standing, self.initial
        )
