"""Splitting a step's samples among the arms, so as to most lower the doubt about a list of facts.

A fact is about one arm's mean, or the difference of two. With a statistic z²/2 its doubt is exp(-z²/2), and
another sample of an arm lowers that in proportion to the arm's part of the variance, over its n. Samples go
where the sum of that over the facts is largest. As n grows this levels the weakest facts, which is what the
optimal allocation does, and the 1/n keeps an arm that starts badly from being starved.
"""

import math

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import kernel
from ranksel.maths.allocation.open_duels import IDLE, INSIDE, level_up
from ranksel.maths.elementary import exp, log

# A fact whose statistic is this far above the weakest's has no say.
NEGLIGIBLE = 40.0


@kernel
def spreads_and_parts(
    counts: Floats, variances: Floats, places: Ints, outputs: Ints, arms: Ints, rivals: Ints, is_paired: bool
) -> tuple[Floats, Floats]:
    """Each fact's variance, up to a factor of its own, and its first arm's part in that.

    Counts and variances are by output, arm and replication. A paired duel waits for the arm that is behind.
    """
    spreads, parts = np.empty(len(arms)), np.ones(len(arms))
    for fact in range(len(arms)):
        own, other = (outputs[fact], arms[fact], places[fact]), (outputs[fact], rivals[fact], places[fact])
        n = max(counts[own], 0.5)
        if rivals[fact] < 0:
            spreads[fact] = 1 / n
        elif is_paired:
            spreads[fact] = 1 / min(n, max(counts[other], 0.5))
            parts[fact] = 0.5 + 0.5 * np.sign(counts[other] - counts[own])
        else:
            spreads[fact] = variances[own] / n + variances[other] / max(counts[other], 0.5)
            parts[fact] = variances[own] / n / spreads[fact]
    return spreads, parts


@kernel
def quotas_for_facts(
    counts: Floats, places: Ints, arms: Ints, rivals: Ints, costs: Floats, parts: Floats, total: int
) -> Floats:
    """Facts are in the order of their places, and every replication has one with a finite cost."""
    size = len(counts)
    quotas, sides, first = np.zeros(counts.shape), np.empty(size, np.int64), 0
    gains, pulls, indices, slopes = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    for r in range(counts.shape[1]):
        last, least = first, math.inf
        while last < len(places) and places[last] == r:
            last, least = last + 1, min(least, costs[last])
        for arm in range(size):
            gains[arm] = pulls[arm] = 0.0
        for fact in range(first, last):
            if costs[fact] - least < NEGLIGIBLE:
                doubt = exp(least - costs[fact])
                for arm, part in ((arms[fact], parts[fact]), (rivals[fact], 1 - parts[fact])):
                    if arm >= 0:
                        gains[arm] += doubt * part
                        pulls[arm] += doubt * part * part * costs[fact]
        for arm in range(size):
            n, sides[arm] = max(counts[arm, r], 0.5), INSIDE if gains[arm] > 1e-200 else IDLE
            if sides[arm] == INSIDE:
                indices[arm], slopes[arm] = log(n / gains[arm]), (pulls[arm] / gains[arm] + 1.0) / n
        level_up(indices, slopes, sides, INSIDE, total, quotas, r)
        first = last
    return quotas
