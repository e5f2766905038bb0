"""The default rule, whose promise is a theorem for any way of sampling. See docs/methods/proofs.md."""

import math
from collections.abc import Sequence

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.evidence.base import Evidence, Moments
from ranksel.evidence.statistics import ArmStatistics
from ranksel.maths.families import mean_range
from ranksel.maths.partition.alternatives import ROUGH
from ranksel.questions.aim import Aim
from ranksel.questions.duels import Duels
from ranksel.questions.region import Region
from ranksel.questions.standing import Depth
from ranksel.questions.threshold import Crossing
from ranksel.stopping.base import Rule
from ranksel.stopping.duels import are_won
from ranksel.stopping.levels import are_all_short, is_any_beyond, progress_of_levels, progress_of_pairs
from ranksel.stopping.progress import NEARLY, may_all_be_won, progress_of_duels, progress_with_credit
from ranksel.stopping.promises import assumption, freedom, right_answer, risk
from ranksel.stopping.regions import effective_counts, penalties
from ranksel.stopping.t_sequence import t_radii
from ranksel.stopping.thresholds import Floors, for_martingales, for_products, for_separate_arms


class Proven(Rule):
    """Wrong with a chance of at most δ, however you sample and however often you look."""

    def guarantee(self, aim: Aim, models: Sequence[Evidence]) -> str:
        return f"{risk(aim)}, {freedom(aim)}. {right_answer(aim)} This assumes {assumption(aim, models)}."

    def weigh_duels(
        self, seen: ArmStatistics, aim: Aim, duels: Duels, deltas: Floats, depth: Depth
    ) -> Floats:
        """A wrong answer needs an arm outside the true one to win its duel with an arm inside."""
        if aim.is_paired:
            return _of_pairs(seen, duels, aim.indifference, for_martingales(math.prod(duels.sides), deltas))
        share_out = for_products if seen.evidence.multiplies else for_separate_arms
        thresholds, winner, loser = share_out(*duels.sides, deltas)
        floors = Floors(winner, loser) if duels.highs is duels.insiders else Floors(loser, winner)
        terms = seen.evidence.kernel, seen.arms, duels.highs, duels.lows, aim.indifference, thresholds, floors
        wanted = may_all_be_won(*terms) if depth is Depth.VERDICT else np.ones(len(deltas), bool)
        progress = (progress_with_credit if winner.least > 0 else progress_of_duels)(*terms, wanted)
        # The search of every level waits until all of a replication's duels look won.
        tried = progress == 1
        if depth is not Depth.THOROUGH:
            tried &= tried.all(axis=0)
        if tried.any():
            progress[tried & ~are_won(*terms, tried)] = NEARLY
        return progress

    def one_sample_evidence(self, seen: ArmStatistics, level: float, side: int, deltas: Floats) -> Floats:
        return progress_of_levels(seen.evidence.kernel, seen.own_moments, level, float(side), -np.log(deltas))

    def settles_crossing(self, seen: ArmStatistics, aim: Aim, crossing: Crossing, deltas: Floats) -> Bools:
        """A wrong no needs one fixed arm to mislead, so only a yes shares δ among the arms."""
        margins, needed, side = crossing.margins(seen.means), -np.log(deltas), float(crossing.sign)
        facts, levels = (
            (seen.evidence.kernel, seen.own_moments),
            crossing.level + side * aim.indifference * np.array([-1, 1]),
        )
        lenient, strict = np.clip(levels, *mean_range(crossing.family))
        yes = is_any_beyond(
            *facts, lenient, side, np.where(margins < 0, needed, np.inf), seen.evidence.multiplies
        )
        no = are_all_short(*facts, strict, side, np.where(margins > 0, needed, np.inf))
        return (yes & (margins < 0)) | (no & (margins > 0))

    def settles_region(self, seen: ArmStatistics, aim: Aim, region: Region, deltas: Floats) -> Bools:
        counts, means, variances = seen.own_moments
        if seen.evidence.estimates_variances:  # δ is shared among intervals that must all lie on one side
            return region.clears(means, t_radii(counts, variances, deltas / region.watched))
        precisions = effective_counts(region.family, counts) / seen.dispersions
        evidence = region.evidence(precisions, means, penalties(region.family, counts, means), ROUGH)
        return evidence >= -np.log(deltas)


def _of_pairs(seen: ArmStatistics, duels: Duels, margin: float, thresholds: Floats) -> Floats:
    model, differences = seen.evidence.of_differences, Moments(*seen.differences(duels.highs, duels.lows)[:3])
    spreads = differences.variances
    if not model.is_normal:  # where no pair has differed, one that did would give this variance
        spreads = spreads + 1 / np.maximum(differences.counts, 1)
    return progress_of_pairs(model.kernel, differences, spreads, margin, thresholds)
