"""Splitting a step's samples among the arms whose duels are still open.

The arms in the answer and those outside it get what balances their Σ n²/v, as at the optimal allocation.
Within a side, samples go to the least z²/2 + log n, where z is that of an arm's weakest open duel with the
margin added to the lead. Without the logarithm, two close arms could starve the best one. Where the variance
follows from the mean, both arms of a duel are given that of their pooled mean.
Where winners have a credit, of so many times the evidence that a loser needs, a duel is about won when
two confidence bounds part. The cheapest way there balances Σ √(n³/v) instead, the winners' over √credit.
Paired arms gain only from the rounds that they share, so there the open ones advance together.
"""

import math

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import inlined, kernel
from ranksel.core.tally import LEAST_VARIANCE
from ranksel.maths.elementary import log
from ranksel.maths.families import NORMAL, pooled_variance

INSIDE, OUTSIDE, IDLE = 1, -1, 0
# A step is at most this share of the weakest outsider's samples, since nearly all of it may go to that arm.
BOLDNESS, OF_OUTSIDER = 2.0, 0.15


@kernel
def quotas_for_duels(
    family: int,
    counts: Floats,
    means: Floats,
    variances: Floats,
    insiders: Ints,
    outsiders: Ints,
    progress: Floats,
    margin: float,
    is_paired: bool,
    credit: float,
    hurdle: float,
    totals: Ints,
) -> Floats:
    """Means are signed. A duel is open while its progress is below 1, and if none is, all count as open.

    Given a `hurdle`, a duel's z²/2 is its progress times that, and does not follow from the variances.
    """
    arms, size = counts.shape
    quotas, sides = np.zeros((arms, size)), np.empty(arms, np.int64)
    # Each arm's index, how much one more sample would raise that, and its variance in its weakest duel.
    indices, slopes, at_meeting = np.empty(arms), np.empty(arms), np.empty(arms)
    for r, total in enumerate(totals):
        least = math.inf
        for pair in range(len(insiders)):
            least = min(least, progress[pair, r])
        for arm in range(arms):
            indices[arm], sides[arm] = math.inf, IDLE
        for pair in range(len(insiders)):
            if progress[pair, r] >= 1 > least:
                continue
            inner, outer = insiders[pair, r], outsiders[pair, r]
            v_inner, v_outer = variances[inner, r], variances[outer, r]
            if family != NORMAL:
                pooled = pooled_variance(
                    family, counts[inner, r], means[inner, r], counts[outer, r], means[outer, r]
                )
                v_inner = v_outer = max(pooled, LEAST_VARIANCE)
            spread = v_inner / counts[inner, r] + v_outer / counts[outer, r]
            cost = min(0.5 * (means[inner, r] - means[outer, r] + margin) ** 2 / spread, 1e6)
            cost = hurdle * progress[pair, r] if hurdle else cost
            for arm, side, v in ((inner, INSIDE, v_inner), (outer, OUTSIDE, v_outer)):
                n = counts[arm, r]
                index = cost + log(n)
                if is_paired:
                    indices[arm], slopes[arm], sides[arm] = n, 1.0, INSIDE
                elif index < indices[arm]:
                    indices[arm], sides[arm], at_meeting[arm] = index, side, v
                    slopes[arm] = (cost * v / (n * spread) + 1.0) / n
        inside = total if is_paired else _share_of_insiders(counts, at_meeting, sides, credit, total, r)
        level_up(indices, slopes, sides, INSIDE, inside, quotas, r)
        level_up(indices, slopes, sides, OUTSIDE, total - inside, quotas, r)
    return quotas


@inlined
def _share_of_insiders(
    counts: Floats, variances: Floats, sides: Ints, credit: float, total: int, r: int
) -> float:
    """The part of the total that leaves their Σ n²/v nearest to that of the outsiders."""
    inner = outer = inner_samples = outer_samples = 0.0
    for arm, side in enumerate(sides):
        n = counts[arm, r]
        if side == INSIDE:
            inner, inner_samples = inner + _weight(n, variances[arm], credit), inner_samples + n
        elif side == OUTSIDE:
            outer, outer_samples = outer + _weight(n, variances[arm], credit), outer_samples + n
    ratio = (outer / inner * math.sqrt(credit)) ** (2 / 3) if credit else math.sqrt(outer / inner)
    share = (ratio * (1 + total / outer_samples) - 1) / (1 / inner_samples + ratio / outer_samples)
    if credit:  # among so many, a new leader is mostly just lucky, which a few more samples will show
        share = min(share, max(inner_samples / 3, 8.0))
    return min(max(share, 0.0), total)


@inlined
def _weight(count: float, variance: float, credit: float) -> float:
    return count * math.sqrt(count / variance) if credit else count * count / variance


@inlined
def level_up(
    indices: Floats, slopes: Floats, sides: Ints, side: int, total: float, quotas: Floats, r: int
) -> None:
    """Spend the total on raising the side's lowest indices to one level."""
    if total <= 0:
        return
    lowest, rise, served_before = math.inf, math.inf, len(sides) + 1
    for arm in range(len(sides)):
        lowest = min(lowest, indices[arm] if sides[arm] == side else math.inf)
    while True:
        served, weight, owed = 0, 0.0, total
        for arm in range(len(sides)):
            excess = indices[arm] - lowest
            if sides[arm] == side and excess < rise:
                served, weight, owed = served + 1, weight + 1 / slopes[arm], owed + excess / slopes[arm]
        if served >= served_before:
            break
        rise, served_before = owed / weight, served
    for arm in range(len(sides)):
        if sides[arm] == side:
            quotas[arm, r] = max(rise - (indices[arm] - lowest), 0.0) / slopes[arm]


@kernel
def step_sizes(
    counts: Floats, outsiders: Ints, progress: Floats, least: float, most: float, batch: int
) -> Ints:
    """Return each replication's next step, in whole batches, between these shares of its samples so far.

    A step that passes the stop is wasted, and so is one in which a duel is won and lost again unseen.
    So steps shrink with the square of the weakest duel's distance from a win, in standard errors.
    """
    sizes = np.empty(counts.shape[1], np.int64)
    for r in range(len(sizes)):
        weakest, samples = 0, 0.0
        for pair in range(len(progress)):
            weakest = pair if progress[pair, r] < progress[weakest, r] else weakest
        for arm in range(len(counts)):
            samples += counts[arm, r]
        share = min(BOLDNESS * (1 - math.sqrt(progress[weakest, r])) ** 2, most)
        size = max(min(share * samples, OF_OUTSIDER * counts[outsiders[weakest, r], r]), least * samples)
        sizes[r] = batch * max(int(size / batch), 1)
    return sizes
