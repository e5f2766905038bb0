"""The default rule, whose promise is a theorem for any way of sampling. See docs/methods/proofs.md."""

import math
from collections.abc import Sequence

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.evidence.mixture import STUDENT, prior_for
from ranksel.maths.families import Family, mean_range
from ranksel.maths.partition.alternatives import ROUGH
from ranksel.questions.aim import Aim
from ranksel.questions.region import Region
from ranksel.questions.threshold import Crossing
from ranksel.questions.top import Duels
from ranksel.stopping.base import Rule
from ranksel.stopping.comparisons import Depth
from ranksel.stopping.duels import hold_duels
from ranksel.stopping.levels import are_all_short, hold_levels, hold_paired_duels, is_any_beyond
from ranksel.stopping.promises import assumption, freedom, right_answer, risk
from ranksel.stopping.regions import effective_counts, penalties
from ranksel.stopping.statistics import ArmStatistics
from ranksel.stopping.t_sequence import t_radii
from ranksel.stopping.thresholds import for_martingales, for_products, for_separate_arms


class Proven(Rule):
    """Wrong with a chance of at most δ, however you sample and however often you look."""

    def guarantee(self, aim: Aim, families: Sequence[Family]) -> str:
        return f"{risk(aim)}, {freedom(aim)}. {right_answer(aim)} This assumes {assumption(aim, families)}."

    def pairwise_evidence(
        self, seen: ArmStatistics, aim: Aim, duels: Duels, deltas: Floats, depth: Depth
    ) -> Floats:
        """A wrong answer needs an arm outside the true one to win its duel with an arm inside."""
        if aim.is_paired:
            kind, thresholds = seen.paired_kind, for_martingales(math.prod(duels.sides), deltas)
            return hold_paired_duels(
                kind, prior_for(kind), *seen.differences(duels)[:3], aim.indifference, thresholds
            )
        kind = seen.kind
        thresholds, winner, loser = (for_separate_arms if kind == STUDENT else for_products)(
            *duels.sides, deltas
        )
        floors = (winner, loser) if duels.highs is duels.insiders else (loser, winner)
        pairs = *seen.arms, duels.highs, duels.lows
        how = depth is Depth.VERDICT, depth is Depth.THOROUGH
        return hold_duels(kind, prior_for(kind), *pairs, aim.indifference, thresholds, floors, *how)

    def one_sample_evidence(self, seen: ArmStatistics, level: float, side: int, deltas: Floats) -> Floats:
        arms, kind = (*seen.tally.arrays[:2], seen.variances), seen.kind
        return hold_levels(kind, prior_for(kind), *arms, level, float(side), -np.log(deltas))

    def settles(self, seen: ArmStatistics, aim: Aim, deltas: Floats) -> Bools:
        if isinstance(question := aim.partition, Crossing):
            return _of_level(seen, question, aim.indifference, deltas)
        assert isinstance(question, Region)
        return _of_region(seen, question, deltas)


def _of_level(seen: ArmStatistics, question: Crossing, indifference: float, deltas: Floats) -> Bools:
    """A wrong no needs one fixed arm to mislead, so only a yes shares δ among the arms."""
    margins, needed, side = question.margins(seen.means), -np.log(deltas), float(question.sign)
    facts = seen.kind, prior_for(seen.kind), *seen.arms
    lenient, strict = np.clip(
        question.level + side * indifference * np.array([-1, 1]), *mean_range(question.family)
    )
    yes = is_any_beyond(*facts, lenient, side, np.where(margins < 0, needed, np.inf))
    no = are_all_short(*facts, strict, side, np.where(margins > 0, needed, np.inf))
    return (yes & (margins < 0)) | (no & (margins > 0))


def _of_region(seen: ArmStatistics, region: Region, deltas: Floats) -> Bools:
    counts, means, variances = seen.arms
    if seen.kind == STUDENT:  # δ is shared among intervals that must all lie on one side
        return region.clears(means, t_radii(counts, variances, deltas / region.watched))
    precisions = effective_counts(region.family, counts) / seen.dispersions
    return region.evidence(precisions, means, penalties(region.family, counts, means), ROUGH) >= -np.log(
        deltas
    )
