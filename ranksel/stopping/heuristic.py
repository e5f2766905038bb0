"""The likelihood ratio against log((1 + log t) / δ). It is the field's custom, and does not keep δ."""

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.maths.families import Family
from ranksel.maths.partition.alternatives import ROUGH
from ranksel.questions.aim import Aim
from ranksel.questions.top import Duels
from ranksel.stopping.base import Rule
from ranksel.stopping.duels import statistics
from ranksel.stopping.seen import Seen


class Heuristic(Rule):
    def promise(self, aim: Aim, family: Family) -> str:
        return "The heuristic stop guarantees nothing: it can be wrong far more often than delta."

    def progress(self, seen: Seen, aim: Aim, duels: Duels, deltas: Floats, is_thorough: bool) -> Floats:
        if aim.is_paired:
            costs = seen.differences(duels).statistics(aim.indifference)
        else:
            costs = statistics(seen.kind, *seen.arms, duels.highs, duels.lows, aim.indifference)
        return np.minimum(costs / _thresholds(seen, deltas), 1.0)

    def is_sure(self, seen: Seen, aim: Aim, deltas: Floats) -> Bools:
        precisions, means = (
            seen.tally.counts / seen.dispersions,
            aim.partition.eased(seen.means, aim.indifference),
        )
        return aim.partition.statistic(precisions, means, ROUGH) >= _thresholds(seen, deltas)


def _thresholds(seen: Seen, deltas: Floats) -> Floats:
    return np.asarray(np.log((1 + np.log(max(seen.tally.counts[:, 0].sum(), 1))) / deltas))
