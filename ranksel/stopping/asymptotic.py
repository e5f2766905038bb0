"""The cheaper rule, which takes each duel's statistic for an exactly normal one, as A/B tools do.

One mixture on the difference then serves where the proven rule pays for two. It has no proof at any finite
size: a variance that looks too small, as skewed samples' often does, makes it sure too soon.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.jit import kernel
from ranksel.evidence.mixture import DISCORDANT, STUDENT, log_evidence, prior, prior_for
from ranksel.maths.families import NORMAL, Family
from ranksel.questions.aim import Aim
from ranksel.questions.top import Duels
from ranksel.stopping.comparisons import Depth
from ranksel.stopping.duels import USUAL_PENALTY, share_of, statistics
from ranksel.stopping.promises import UNPICKED_ROUNDS, right_answer, risk
from ranksel.stopping.proven import Proven
from ranksel.stopping.statistics import ArmStatistics
from ranksel.stopping.thresholds import for_martingales, is_crowded

# Each variance is raised to its blend with this many samples' worth of the pooled one.
POOLED_SAMPLES = 5.0
# Given an indifference, the true best leads by at least that in its duels, and mostly by little more.
# Most of the prior then goes on effects in units of the indifference.
NEAR_SHARE, NEAR_CHANCES = 0.75, prior(1.6, 0.45)


class Asymptotic(Proven):
    """Cheaper, by a large-sample approximation with no proof."""

    def guarantee(self, aim: Aim, families: Sequence[Family]) -> str:
        assumed = f"independent rounds, and {UNPICKED_ROUNDS}" if aim.is_paired else "independent samples"
        return (
            f"{risk(aim, is_approximate=True)}, however often you look. {right_answer(aim)} This is a "
            "large-sample approximation with no proof, which errs more often when values are skewed. "
            f"It assumes {assumed}."
        )

    def pairwise_evidence(
        self, seen: ArmStatistics, aim: Aim, duels: Duels, deltas: Floats, depth: Depth
    ) -> Floats:
        if aim.is_paired and seen.paired_kind == DISCORDANT:  # exact, and no dearer
            return super().pairwise_evidence(seen, aim, duels, deltas, depth)
        if not aim.is_paired and is_crowded(*duels.sides):  # the winner's credit saves more than a mixture
            return super().pairwise_evidence(_as_known(seen), aim, duels, deltas, depth)
        if aim.is_paired:
            differences, kind = seen.differences(duels), STUDENT
            costs, (sizes, _, variances, _) = differences.statistics(aim.indifference), differences
            freedoms = sizes - 1
        else:
            kind, arms = seen.kind, _as_known(seen).arms
            costs = statistics(kind, *arms, duels.highs, duels.lows, aim.indifference)
            sizes, variances, freedoms = _welch(arms[0], arms[2], duels.highs, duels.lows)
        if kind == STUDENT:  # t²/2 as a z²/2
            costs = np.maximum(freedoms - 0.5, 0) / 2 * np.log1p(2 * costs / np.maximum(freedoms, 1))
        # With no indifference, either of two equal arms could be called the winner.
        thresholds = for_martingales(max(math.prod(duels.sides), 1 if aim.indifference else 2), deltas)
        return _progress(prior_for(kind), costs, sizes, variances, aim.indifference, thresholds)

    def settles(self, seen: ArmStatistics, aim: Aim, deltas: Floats) -> Bools:
        return super().settles(_as_known(seen), aim, deltas)


def _as_known(seen: ArmStatistics) -> ArmStatistics:
    if seen.kind != STUDENT:
        return seen
    freedoms, variances = np.maximum(seen.tally.counts - 1, 0), seen.variances
    pooled = (freedoms * variances).sum(axis=0) / np.maximum(freedoms.sum(axis=0), 1)
    blends = (freedoms * variances + POOLED_SAMPLES * pooled) / (freedoms + POOLED_SAMPLES)
    return replace(seen, known_variances=np.maximum(variances, blends))


@kernel
def _welch(counts: Floats, variances: Floats, highs: Ints, lows: Ints) -> tuple[Floats, Floats, Floats]:
    """Each duel as so many differences of such a variance, with Welch's degrees of freedom."""
    sizes, sums, freedoms = np.zeros(highs.shape), np.ones(highs.shape), np.zeros(highs.shape)
    for pair in range(len(highs)):
        for r in range(highs.shape[1]):
            n, v = counts[highs[pair, r], r], variances[highs[pair, r], r]
            other_n, other_v = counts[lows[pair, r], r], variances[lows[pair, r], r]
            if n > 0 and other_n > 0:
                spread = v / n + other_v / other_n
                share = v / n / spread
                sizes[pair, r], sums[pair, r] = (v + other_v) / spread, v + other_v
                if n > 1 and other_n > 1:
                    freedoms[pair, r] = 1 / (share**2 / (n - 1) + (1 - share) ** 2 / (other_n - 1))
    return sizes, sums, freedoms


@kernel
def _progress(
    chances: Floats, costs: Floats, sizes: Floats, variances: Floats, margin: float, thresholds: Floats
) -> Floats:
    progress = np.empty(costs.shape)
    for pair in range(len(costs)):
        for r, threshold in enumerate(thresholds):
            cost, size, evidence = costs[pair, r], sizes[pair, r], -math.inf
            if cost >= threshold:
                evidence = _of_statistic(chances, cost, size)
                if margin:
                    near = _of_statistic(NEAR_CHANCES, cost, size * margin**2 / variances[pair, r])
                    evidence = np.logaddexp(math.log1p(-NEAR_SHARE) + evidence, math.log(NEAR_SHARE) + near)
            progress[pair, r] = share_of(cost, threshold + USUAL_PENALTY, evidence >= threshold)
    return progress


@kernel
def _of_statistic(chances: Floats, cost: float, size: float) -> float:
    """The evidence of so many unit normal samples, whose z²/2 is the cost."""
    return log_evidence(NORMAL, chances, (size, math.sqrt(2 * cost / size), 1.0), 0.0, 1.0)
