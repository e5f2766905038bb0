"""The default rule, whose promise is a theorem for any way of sampling. See docs/methods/proofs.md."""

import math
from collections.abc import Sequence

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.evidence.base import NEARLY, NO_ALLIES, Allies, Evidence, Moments, Weight
from ranksel.evidence.margins import Margin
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
from ranksel.stopping.progress import (
    USUAL_PENALTY,
    may_all_be_won,
    progress_of_duels,
    progress_with_credit,
)
from ranksel.stopping.promises import assumptions, freedom, right_answer, risk
from ranksel.stopping.regions import effective_counts, penalties
from ranksel.stopping.t_sequence import t_radii
from ranksel.stopping.thresholds import (
    Floors,
    for_dependent_arms,
    for_martingales,
    for_products,
    for_separate_arms,
)

MOST_ALLIES = 24


class Proven(Rule):
    """Wrong with a chance of at most δ, however you sample and however often you look."""

    def guarantee(self, aim: Aim, models: Sequence[Evidence]) -> str:
        return f"{risk(aim)}, {freedom(aim)}. {right_answer(aim)} {assumptions(aim, models)}"

    def weigh_duels(
        self, seen: ArmStatistics, aim: Aim, duels: Duels, deltas: Floats, depth: Depth
    ) -> Floats:
        """A wrong answer needs an arm outside the true one to win its duel with an arm inside."""
        margin = duels.margin(aim)
        if seen.tally.rounds:
            return _of_pairs(seen, duels, margin, for_martingales(math.prod(duels.sides), deltas))
        share_out = for_products if seen.evidence.multiplies else for_separate_arms
        thresholds, winner, loser = (for_dependent_arms if aim.is_paired else share_out)(*duels.sides, deltas)
        floors = Floors(winner, loser) if duels.highs is duels.insiders else Floors(loser, winner)
        terms = *seen.for_kernels(seen.arms), duels.highs, duels.lows, margin.offset, thresholds, floors
        if not margin.is_plain:
            statistics = seen.duel_statistics(duels.highs, duels.lows, margin)
            needed = thresholds - max(winner.least, 0.0)
            shares = np.minimum(statistics / (needed + 2 * USUAL_PENALTY), NEARLY)
            return np.where(are_won(*terms, statistics >= needed, margin.ratio), 1.0, shares)
        wanted = may_all_be_won(*terms) if depth is Depth.VERDICT else np.ones(len(deltas), bool)
        progress = (progress_with_credit if winner.least > 0 else progress_of_duels)(*terms, wanted)
        # The search of every level waits until all of a replication's duels look won.
        tried = progress == 1
        if depth is not Depth.THOROUGH:
            tried &= tried.all(axis=0)
        if tried.any():
            progress[tried & ~are_won(*terms, tried, 1.0)] = NEARLY
        return progress

    def one_sample_evidence(self, seen: ArmStatistics, level: float, side: int, deltas: Floats) -> Floats:
        if weight := seen.evidence.weigh_levels(seen.tally, level, side):
            return _progress(weight, -np.log(deltas))
        return progress_of_levels(*seen.for_kernels(seen.own_moments), level, float(side), -np.log(deltas))

    def settles_crossing(self, seen: ArmStatistics, aim: Aim, crossing: Crossing, deltas: Floats) -> Bools:
        """A wrong no needs one fixed arm to mislead, so only a yes shares δ among the arms."""
        margins, needed, side = crossing.margins(seen.means), -np.log(deltas), float(crossing.sign)
        facts, levels = (
            seen.for_kernels(seen.own_moments),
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
        # Where there are intervals, δ is shared among them, and they must all lie on one side.
        if seen.evidence.estimates_variances:
            return region.clears(means, t_radii(counts, variances, deltas / region.watched))
        if (radii := seen.evidence.radii(seen.own_moments, deltas / region.watched)) is not None:
            return region.clears(means, radii)
        precisions = effective_counts(region.family, counts) / seen.dispersions
        evidence = region.evidence(precisions, means, penalties(region.family, counts, means), ROUGH)
        return evidence >= -np.log(deltas)


def _of_pairs(seen: ArmStatistics, duels: Duels, margin: Margin, thresholds: Floats) -> Floats:
    model, allies = seen.evidence.of_differences, _allies(seen, duels, thresholds)
    if weight := model.weigh_pairs(
        seen.tally, duels.highs, duels.lows, margin, allies if margin.is_plain else NO_ALLIES
    ):
        return _progress(weight, thresholds)
    differences = Moments(*seen.differences(duels.highs, duels.lows, margin.ratio)[:3])
    spreads = differences.variances
    if not model.is_normal:  # where no pair has differed, one that did would give this variance
        spreads = spreads + 1 / np.maximum(differences.counts, 1)
    return progress_of_pairs(model.kernel, differences, spreads, margin.offset, thresholds)


def _allies(seen: ArmStatistics, duels: Duels, thresholds: Floats) -> Allies:
    """δ is shared among all the best arm's rivals, so the sum of their evidence against it may count."""
    if not (seen.evidence.is_distribution_free and duels.sides[0] == 1 < duels.sides[1]):
        return NO_ALLIES
    are_high = duels.highs is duels.insiders
    ranks = np.lexsort((-seen.means if are_high else seen.means, -seen.tally.counts), axis=0)
    return Allies(np.ascontiguousarray(ranks[:MOST_ALLIES]), are_high, thresholds)


def _progress(weight: Weight, thresholds: Floats) -> Floats:
    shares = np.minimum(weight.statistics / (thresholds + 2 * USUAL_PENALTY), NEARLY)
    return np.where(weight.log_e_values >= thresholds, 1.0, shares)
