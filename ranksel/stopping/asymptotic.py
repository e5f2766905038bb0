"""The cheaper rule, which takes each duel's statistic for an exactly normal one, as A/B tools do.

One mixture on the difference then serves where the proven rule pays for two. It has no proof at any finite
size: a variance that looks too small, as skewed samples' often does, makes it sure too soon.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.core.jit import kernel
from ranksel.evidence.base import Evidence
from ranksel.evidence.mixture import log_e_value, prior, statistics_of_duels
from ranksel.evidence.normal import NormalKernel
from ranksel.evidence.statistics import ArmStatistics
from ranksel.evidence.student import NORMAL_DIFFERENCES, welch
from ranksel.questions.aim import Aim
from ranksel.questions.duels import Duels
from ranksel.questions.region import Region
from ranksel.questions.standing import Depth
from ranksel.questions.threshold import Crossing
from ranksel.stopping.progress import USUAL_PENALTY, share_of
from ranksel.stopping.promises import UNPICKED_ROUNDS, right_answer, risk
from ranksel.stopping.proven import Proven
from ranksel.stopping.thresholds import for_martingales, is_crowded

# Each variance is raised to its blend with this many samples' worth of the pooled one.
POOLED_SAMPLES = 5.0
# Given an indifference, the true best leads by at least that in its duels, and mostly by little more.
# Most of the prior then goes on effects in units of the indifference.
NEAR_SHARE, NEAR_WEIGHTS = 0.75, prior(1.6, 0.45)


class Asymptotic(Proven):
    """Cheaper, by a large-sample approximation with no proof."""

    def guarantee(self, aim: Aim, models: Sequence[Evidence]) -> str:
        if all(model.is_distribution_free for model in models):
            return super().guarantee(aim, models)
        assumed = f"independent rounds, and {UNPICKED_ROUNDS}" if aim.is_paired else "independent samples"
        return (
            f"{risk(aim, is_approximate=True)}, however often you look. {right_answer(aim)} This is a "
            "large-sample approximation with no proof, which errs more often when values are skewed. "
            f"It assumes {assumed}."
        )

    def weigh_duels(
        self, seen: ArmStatistics, aim: Aim, duels: Duels, deltas: Floats, depth: Depth
    ) -> Floats:
        if seen.evidence.is_distribution_free or (
            aim.is_paired and not seen.evidence.of_differences.is_normal
        ):
            return super().weigh_duels(seen, aim, duels, deltas, depth)
        if not aim.is_paired and is_crowded(*duels.sides):  # the winner's credit saves more than a mixture
            return super().weigh_duels(_as_known(seen), aim, duels, deltas, depth)
        margin = duels.margin(aim)
        if aim.is_paired:
            differences = seen.differences(duels.highs, duels.lows, margin.ratio)
            costs, (sizes, _, variances, _) = differences.statistics(margin.offset), differences
            model, costs = NORMAL_DIFFERENCES.kernel, _as_normal(costs, sizes - 1)
        else:
            known = _as_known(seen)
            model, arms = seen.evidence.kernel, known.arms
            costs = (
                statistics_of_duels(model, arms, duels.highs, duels.lows, margin.offset)
                if margin.is_plain
                else known.duel_statistics(duels.highs, duels.lows, margin)
            )
            # Each duel counts as so many differences of such a variance.
            spreads, freedoms = welch(highs := arms.at(duels.highs), lows := arms.at(duels.lows))
            variances = highs.variances + lows.variances
            sizes = variances / spreads
            costs = _as_normal(costs, freedoms) if seen.evidence.estimates_variances else costs
        # With no indifference, either of two equal arms could be called the winner.
        thresholds = for_martingales(
            max(math.prod(duels.sides), 1 if aim.amounts[0] or duels.own_margin else 2), deltas
        )
        near = 0.0 if duels.own_margin else aim.indifference
        return _progress(model.prior_weights, costs, sizes, variances, near, thresholds)

    def settles_crossing(self, seen: ArmStatistics, aim: Aim, crossing: Crossing, deltas: Floats) -> Bools:
        return super().settles_crossing(_as_known(seen), aim, crossing, deltas)

    def settles_region(self, seen: ArmStatistics, aim: Aim, region: Region, deltas: Floats) -> Bools:
        return super().settles_region(_as_known(seen), aim, region, deltas)


def _as_known(seen: ArmStatistics) -> ArmStatistics:
    if not seen.evidence.estimates_variances:
        return seen
    freedoms, variances = np.maximum(seen.tally.counts - 1, 0), seen.compared_variances
    pooled = (freedoms * variances).sum(axis=0) / np.maximum(freedoms.sum(axis=0), 1)
    blends = (freedoms * variances + POOLED_SAMPLES * pooled) / (freedoms + POOLED_SAMPLES)
    return replace(seen, known_variances=np.maximum(variances, blends))


def _as_normal(costs: Floats, freedoms: Floats) -> Floats:
    """Return Student's t²/2 as a z²/2."""
    return np.asarray(np.maximum(freedoms - 0.5, 0) / 2 * np.log1p(2 * costs / np.maximum(freedoms, 1)))


@kernel
def _progress(
    prior_weights: Floats, costs: Floats, sizes: Floats, variances: Floats, margin: float, thresholds: Floats
) -> Floats:
    progress = np.empty(costs.shape)
    for pair in range(len(costs)):
        for r, threshold in enumerate(thresholds):
            cost, size, evidence = costs[pair, r], sizes[pair, r], -math.inf
            if cost >= threshold:
                evidence = _of_statistic(prior_weights, cost, size)
                if margin:
                    near = _of_statistic(NEAR_WEIGHTS, cost, size * margin**2 / variances[pair, r])
                    evidence = np.logaddexp(math.log1p(-NEAR_SHARE) + evidence, math.log(NEAR_SHARE) + near)
            progress[pair, r] = share_of(cost, threshold + USUAL_PENALTY, evidence >= threshold)
    return progress


@kernel
def _of_statistic(prior_weights: Floats, cost: float, size: float) -> float:
    """The evidence of so many unit normal samples, whose z²/2 is the cost."""
    return log_e_value(NormalKernel(prior_weights), (size, math.sqrt(2 * cost / size), 1.0), 0.0, 1.0)
