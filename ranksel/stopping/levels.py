"""Evidence about one mean at a time: each paired difference's against 0, or each arm's against a level."""

import math
from typing import Any

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.core.jit import kernel
from ranksel.evidence.base import Moments
from ranksel.evidence.mixture import arm_of, level_statistics, log_e_value, one_sided_statistic
from ranksel.stopping.progress import USUAL_PENALTY, share_of


@kernel
def progress_of_pairs(
    model: Any, differences: Moments, spreads: Floats, margin: float, thresholds: Floats
) -> Floats:
    """Return each paired duel's progress. That of an open one is judged by its variance in `spreads`."""
    progress = np.empty(spreads.shape)
    for pair in range(len(spreads)):
        for r, threshold in enumerate(thresholds):
            count, mean, _ = own = arm_of(differences, pair, r)
            is_won = log_e_value(model, own, -margin, 1.0) >= threshold
            statistic = 0.5 * count * max(mean + margin, 0.0) ** 2 / spreads[pair, r]
            progress[pair, r] = share_of(statistic, threshold + USUAL_PENALTY, is_won)
    return progress


@kernel
def progress_of_levels(model: Any, arms: Moments, level: float, side: float, thresholds: Floats) -> Floats:
    """Return each arm's progress in showing that its mean is on this side of the level."""
    progress = level_statistics(model, arms, level, side)
    for arm in range(len(progress)):
        for r, threshold in enumerate(thresholds):
            statistic, is_won = progress[arm, r], False
            if statistic >= threshold:
                evidence = log_e_value(model, arm_of(arms, arm, r), level, side)
                statistic, is_won = max(evidence + USUAL_PENALTY, 0.1), evidence >= threshold
            progress[arm, r] = share_of(statistic, threshold + USUAL_PENALTY, is_won)
    return progress


@kernel
def are_all_short(model: Any, arms: Moments, level: float, side: float, needed: Floats) -> Bools:
    """Return whether every arm has the log evidence that its mean is not on this side of the level."""
    short, size = np.ones(len(needed), np.bool_), len(arms.counts)
    for r in range(len(needed)):
        for arm in range(size):
            short[r] &= one_sided_statistic(model, arm_of(arms, arm, r), level, -side) >= needed[r]
        for arm in range(size if short[r] else 0):
            short[r] &= log_e_value(model, arm_of(arms, arm, r), level, -side) >= needed[r]
    return short


@kernel
def is_any_beyond(
    model: Any, arms: Moments, level: float, side: float, needed: Floats, multiplies: bool
) -> Bools:
    """Return whether Π (1 - 1/K + M/K) has the log evidence, or if M does not multiply, the largest M/K.

    The product costs about log K when one arm is beyond the level, and gathers the evidence of several.
    """
    size, beyond = len(arms.counts), np.zeros(len(needed), np.bool_)
    log_share, log_rest = -math.log(size), math.log1p(-1.0 / size)
    for r in range(len(needed)):
        most = 0.0
        for arm in range(size):
            most += one_sided_statistic(model, arm_of(arms, arm, r), level, side)
        if most < needed[r]:
            continue
        product, largest = 0.0, -math.inf
        for arm in range(size):
            own = log_share + log_e_value(model, arm_of(arms, arm, r), level, side)
            product, largest = product + np.logaddexp(log_rest, own), max(largest, own)
        beyond[r] = (product if multiplies else largest) >= needed[r]
    return beyond
