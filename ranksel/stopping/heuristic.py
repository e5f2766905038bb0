"""The likelihood ratio against log((1 + log t) / δ). It is the field's custom, and does not keep δ."""

from collections.abc import Sequence

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.evidence.base import Evidence
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.partition.alternatives import ROUGH
from ranksel.questions.aim import Aim
from ranksel.questions.base import Partition
from ranksel.questions.duels import Duels
from ranksel.questions.standing import Depth
from ranksel.stopping.base import Rule


class Heuristic(Rule):
    """The customary threshold of the literature, which guarantees nothing."""

    shares_delta = minds_rare_values = False

    def guarantee(self, aim: Aim, models: Sequence[Evidence]) -> str:
        return "The heuristic stop guarantees nothing: it can be wrong far more often than delta."

    def weigh_duels(
        self, seen: ArmStatistics, aim: Aim, duels: Duels, deltas: Floats, depth: Depth
    ) -> Floats:
        return np.minimum(
            seen.duel_statistics(duels.highs, duels.lows, duels.margin(aim)) / _thresholds(seen, deltas), 1.0
        )

    def one_sample_evidence(self, seen: ArmStatistics, level: float, side: int, deltas: Floats) -> Floats:
        return np.minimum(seen.level_statistics(level, side) / _thresholds(seen, deltas), 1.0)

    def settles_crossing(self, seen: ArmStatistics, aim: Aim, crossing: Partition, deltas: Floats) -> Bools:
        precisions, means = seen.tally.counts / seen.dispersions, crossing.eased(seen.means, aim.indifference)
        return crossing.statistic(precisions, means, ROUGH) >= _thresholds(seen, deltas)

    def settles_region(self, seen: ArmStatistics, aim: Aim, region: Partition, deltas: Floats) -> Bools:
        return self.settles_crossing(seen, aim, region, deltas)


def _thresholds(seen: ArmStatistics, deltas: Floats) -> Floats:
    return np.asarray(np.log((1 + np.log(max(seen.tally.counts[:, 0].sum(), 1))) / deltas))
