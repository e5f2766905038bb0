"""A duel between independent arms: is the higher mean truly above the lower one less a margin?

If it is not, then for some level m the higher arm's true mean is at most m, and the lower arm's is at least
m + margin. So the duel is won when, at every m, the two arms' evidence against that adds up to a threshold.
"""

import math
from typing import TypeAlias

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import inlined, kernel
from ranksel.evidence.mixture import STUDENT, Summary, least_log_evidence, log_evidence
from ranksel.maths.families import BERNOULLI, NORMAL, divergence, variance_function
from ranksel.stopping.thresholds import Floor

# About what a mixture gives up against the likelihood ratio, and less than it ever does in a duel.
USUAL_PENALTY, LEAST_PENALTY = 1.4, 0.5
# The search gives up on a stretch of levels that is narrower than this share of them all.
FINEST = 1 / 1024
# More than the loser's floor can take from its evidence.
ROOM = 0.11
# In a product the corner is rounded, and the weakest level is where the evidence is about this much short.
SOFTNESS = 1.2
# The last place of a double, relative to its size.
LAST_PLACE = float(np.finfo(np.float64).eps)
# Those of the arm with the higher mean, and of the other.
Floors: TypeAlias = tuple[Floor, Floor]


@inlined
def summary(counts: Floats, means: Floats, variances: Floats, arm: int, r: int) -> Summary:
    """Return an arm's count, mean and variance. No standard error is less than its mean's last place."""
    at = np.uint64(arm), np.uint64(r)
    return counts[at], means[at], max(variances[at], counts[at] * (LAST_PLACE * means[at]) ** 2)


@inlined
def share_of(cost: float, hurdle: float, is_won: bool) -> float:
    """A duel's progress: 1 if it is won, and else its z²/2 over about that which would win it."""
    return 1.0 if is_won else min(cost / hurdle, 0.98)


@kernel
def hold_duels(
    kind: int,
    chances: Floats,
    counts: Floats,
    means: Floats,
    variances: Floats,
    highs: Ints,
    lows: Ints,
    margin: float,
    thresholds: Floats,
    floors: Floors,
    is_verdict_enough: bool,
    is_thorough: bool,
) -> Floats:
    """Each duel's progress. The search of every level waits until all hold at their likeliest one."""
    progress, credit = np.zeros(highs.shape), max(floors[0].least, floors[1].least, 0.0)
    is_high_credited = floors[0].least > 0
    for r, threshold in enumerate(thresholds):
        hurdle, least_cost = threshold - credit + 2 * USUAL_PENALTY, threshold - credit + LEAST_PENALTY
        winner, corner, all_hold = -1, 0.0, True
        for pair in range(len(highs) if is_verdict_enough else 0):  # a screen, far cheaper than evidence
            high = summary(counts, means, variances, highs[pair, r], r)
            low = summary(counts, means, variances, lows[pair, r], r)
            if not meeting(kind, high, low, margin)[0] >= least_cost:
                all_hold = False
                break
        for pair in range(len(highs)):
            if is_verdict_enough and not all_hold:
                break
            high = summary(counts, means, variances, highs[pair, r], r)
            low = summary(counts, means, variances, lows[pair, r], r)
            cost, level = meeting(kind, high, low, margin)
            holds = cost >= least_cost
            if holds and cost < math.inf:
                if credit:  # the loser is on its own as far as the winner's corner
                    if winner != (winner := highs[pair, r] if is_high_credited else lows[pair, r]):
                        own, side = (high, 1.0) if is_high_credited else (low, -1.0)
                        corner = _corner(kind, chances, own, side, credit)
                    level = min(level, corner) if is_high_credited else max(level, corner - margin)
                    first, last = _levels(kind, high, low, margin)
                    level = min(max(level, first), last)
                    loser, at, side = (low, level + margin, -1.0) if is_high_credited else (high, level, 1.0)
                    if least_log_evidence(kind, chances, loser, at, side) + credit > threshold + ROOM:
                        progress[pair, r] = 1.0
                        continue
                evidence = _floored(kind, chances, low, level + margin, -1.0, floors[1])
                if evidence + floors[0].least < threshold:  # else the other arm can only add to it
                    evidence += _floored(kind, chances, high, level, 1.0, floors[0])
                else:
                    evidence = threshold
                holds, cost = evidence >= threshold, max(evidence - credit + 2 * USUAL_PENALTY, 0.1)
            progress[pair, r], all_hold = share_of(cost, hurdle, holds), all_hold and holds
        for pair in range(len(highs) if all_hold or is_thorough else 0):
            high = summary(counts, means, variances, highs[pair, r], r)
            low = summary(counts, means, variances, lows[pair, r], r)
            if progress[pair, r] == 1 and not holds_throughout(
                kind, chances, high, low, margin, threshold, floors
            ):
                progress[pair, r] = share_of(hurdle, hurdle, False)
                if is_verdict_enough:
                    break
    return progress


@kernel
def _corner(kind: int, chances: Floats, arm: Summary, side: float, credit: float) -> float:
    """About the level at which a winner's own evidence overtakes its credit."""
    count, mean, variance = arm
    wanted = credit if kind == STUDENT else credit - SOFTNESS
    cost = wanted + USUAL_PENALTY
    for _ in range(4):
        level = mean - side * math.sqrt(2 * cost * variance / count)
        if kind not in (NORMAL, STUDENT):
            level = min(max(level, 0.0), 1.0 if kind == BERNOULLI else math.inf)
        cost *= min(
            max(
                (wanted + USUAL_PENALTY)
                / max(log_evidence(kind, chances, arm, level, side) + USUAL_PENALTY, 0.1),
                0.5,
            ),
            2.0,
        )
    return level


@kernel
def statistics(
    kind: int, counts: Floats, means: Floats, variances: Floats, highs: Ints, lows: Ints, margin: float
) -> Floats:
    """Each duel's likelihood-ratio statistic."""
    costs = np.empty(highs.shape)
    for pair in range(len(highs)):
        for r in range(highs.shape[1]):
            high = summary(counts, means, variances, highs[pair, r], r)
            costs[pair, r] = meeting(kind, high, summary(counts, means, variances, lows[pair, r], r), margin)[
                0
            ]
    return costs


@inlined
def meeting(kind: int, high: Summary, low: Summary, margin: float) -> tuple[float, float]:
    """The likelihood-ratio statistic, which is z²/2 for normal arms, and the level m at which it is taken."""
    (n, mean, variance), (other_n, other_mean, other_variance) = high, low
    gap = mean - other_mean + margin
    if not (gap > 0 and n > 0 and other_n > 0):
        return 0.0, mean
    if kind in (NORMAL, STUDENT):
        spread = variance / n + other_variance / other_n
        return 0.5 * gap**2 / spread, mean - gap * variance / (n * spread)
    return _meeting_in_family(kind, high, low, margin)


@kernel
def _meeting_in_family(family: int, high: Summary, low: Summary, margin: float) -> tuple[float, float]:
    (n, mean, _), (other_n, other_mean, _) = high, low
    level = (n * mean + other_n * other_mean) / (n + other_n)
    first, last = _levels(family, high, low, margin)
    if last < first:  # no two means are that far apart
        return math.inf, mean
    for _ in range(20 if margin else 0):  # bisection on the statistic's slope
        level = 0.5 * (first + last)
        down = n * (mean - level) * variance_function(family, level + margin)[0]
        up = other_n * (level + margin - other_mean) * variance_function(family, level)[0]
        first, last = (level, last) if down > up else (first, level)
    cost = n * divergence(family, mean, level) + other_n * divergence(family, other_mean, level + margin)
    return cost, level


@inlined
def _levels(kind: int, high: Summary, low: Summary, margin: float) -> tuple[float, float]:
    """Between these, both arms have evidence. Beyond them one has its floor, and the other only gains."""
    first, last = low[1] - margin, high[1]
    if kind in (NORMAL, STUDENT):
        return first, last
    return max(first, 0.0), min(last, 1.0 - margin) if kind == BERNOULLI else last


@kernel
def holds_throughout(
    kind: int, chances: Floats, high: Summary, low: Summary, margin: float, threshold: float, floors: Floors
) -> bool:
    """As the level rises one arm's evidence falls and the other's grows, so a stretch's ends bound it."""
    first, last = _levels(kind, high, low, margin)
    if last < first:
        return True
    start, stride, grown = 0.0, 1 / 8, _floored(kind, chances, low, first + margin, -1.0, floors[1])
    while start < 1 and stride > FINEST:
        end = min(start + stride, 1.0)
        level = first + end * (last - first)
        if _floored(kind, chances, high, level, 1.0, floors[0]) + grown >= threshold:
            start, stride, grown = (
                end,
                1.5 * stride,
                _floored(kind, chances, low, level + margin, -1.0, floors[1]),
            )
        else:
            stride /= 2
    return start == 1


@kernel
def _floored(kind: int, chances: Floats, arm: Summary, level: float, side: float, floor: Floor) -> float:
    evidence = log_evidence(kind, chances, arm, level, side)
    if kind == STUDENT:
        return max(evidence, floor.least)
    return float(np.logaddexp(floor.least, math.log(floor.share) + evidence))
