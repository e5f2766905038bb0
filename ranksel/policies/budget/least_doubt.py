"""`auto` on a budget, under limits or several goals: sample for the weakest facts that the answer rests on.

Each fact's doubt is a Student density at its z, as in `least_regret`, whose tails are the heavier the fewer
samples its arms have. So an arm that starts badly is not starved.
"""

from dataclasses import replace

import numpy as np

from ranksel.blocks.arms import Arms, statistics_of
from ranksel.blocks.task import Task
from ranksel.core.arrays import Floats, Ints
from ranksel.core.fields import Count
from ranksel.evidence.statistics import ArmStatistics
from ranksel.policies.budget.least_regret import FREEDOM, SHRINKAGE, SQUARED_SCALE
from ranksel.policies.confidence.planner import CertificatePlanner, planning_variances
from ranksel.policies.confidence.sure import FixedConfidencePolicy
from ranksel.questions.aim import Aim
from ranksel.questions.constrained import ConstrainedSelection
from ranksel.questions.duels import Duels
from ranksel.questions.standing import Depth, SequentialTest, Standing

# A step takes this share of the samples so far.
GROWTH = 0.03


class LeastDoubt(FixedConfidencePolicy):
    initial: Count = 4
    """Samples of each arm at the start."""

    def step_growth(self, task: Task) -> float:
        return GROWTH

    def scores(self, arms: Arms) -> Floats:
        return self.plan_batch(arms, 1).astype(np.float64)

    def plan_batch(self, arms: Arms, samples: int) -> Ints:
        seen, aim = statistics_of(arms), arms.task.aim
        assert isinstance(aim.scoring, ConstrainedSelection)
        proof = aim.scoring.comparisons(Statistics(), seen, aim, np.ones(arms.shape[1])).quick_proof()
        return Doubts(arms, seen, Standing(proof.is_whole, proof=proof), self.initial).plan(samples)


class Statistics(SequentialTest):
    """A fact's strength is its z²/2."""

    full_strength = 12.0

    def pairwise_evidence(
        self, seen: ArmStatistics, aim: Aim, duels: Duels, deltas: Floats, depth: Depth
    ) -> Floats:
        return _shrunk(seen).duel_statistics(duels.highs, duels.lows, duels.margin(aim))

    def one_sample_evidence(self, seen: ArmStatistics, level: float, side: int, deltas: Floats) -> Floats:
        return _shrunk(seen).level_statistics(level, side)


def _shrunk(seen: ArmStatistics) -> ArmStatistics:
    return (
        replace(seen, known_variances=planning_variances(seen)) if seen.evidence.estimates_variances else seen
    )


class Doubts(CertificatePlanner):
    def _costs(self) -> Floats:
        _, places, _, arms, rivals, _ = self._proof
        counts = np.minimum(
            self.counts[arms, places], self.counts[np.where(rivals < 0, arms, rivals), places]
        )
        freedom = FREEDOM * (counts - 1 + SHRINKAGE)
        return np.asarray(
            (freedom + 1) / 2 * np.log1p(2 * np.minimum(self.progress, 1e9) / (SQUARED_SCALE * freedom))
        )
