"""Evidence about one mean at a time: each paired difference's against 0, or each arm's against a level."""

import math

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.core.jit import kernel
from ranksel.evidence.mixture import DISCORDANT, STUDENT, log_evidence
from ranksel.maths.families import NORMAL, divergence
from ranksel.stopping.duels import USUAL_PENALTY, share_of, summary


@kernel
def hold_paired_duels(
    kind: int,
    chances: Floats,
    counts: Floats,
    means: Floats,
    variances: Floats,
    margin: float,
    thresholds: Floats,
) -> Floats:
    """Each duel's progress, from its differences."""
    progress = np.empty(counts.shape)
    for pair in range(len(counts)):
        for r, threshold in enumerate(thresholds):
            count, mean, variance = own = summary(counts, means, variances, pair, r)
            lead = max(mean + margin, 0.0)
            # Where no 0 or 1 has differed, one that did would give this variance.
            variance += (kind == DISCORDANT) / max(count, 1.0)
            is_won = log_evidence(kind, chances, own, -margin, 1.0) >= threshold
            progress[pair, r] = share_of(0.5 * count * lead**2 / variance, threshold + USUAL_PENALTY, is_won)
    return progress


@kernel
def hold_levels(
    kind: int,
    chances: Floats,
    counts: Floats,
    means: Floats,
    variances: Floats,
    level: float,
    side: float,
    thresholds: Floats,
) -> Floats:
    """Each arm's progress in showing that its mean is on this side of the level."""
    progress = level_statistics(kind, counts, means, variances, level, side)
    for arm in range(len(counts)):
        for r, threshold in enumerate(thresholds):
            cost, is_won = progress[arm, r], False
            if cost >= threshold:
                evidence = log_evidence(kind, chances, summary(counts, means, variances, arm, r), level, side)
                cost, is_won = max(evidence + USUAL_PENALTY, 0.1), evidence >= threshold
            progress[arm, r] = share_of(cost, threshold + USUAL_PENALTY, is_won)
    return progress


@kernel
def level_statistics(
    kind: int, counts: Floats, means: Floats, variances: Floats, level: float, side: float
) -> Floats:
    costs = np.empty(counts.shape)
    for arm in range(len(counts)):
        for r in range(counts.shape[1]):
            costs[arm, r] = _statistic(kind, summary(counts, means, variances, arm, r), level, side)
    return costs


@kernel
def are_all_short(
    kind: int,
    chances: Floats,
    counts: Floats,
    means: Floats,
    variances: Floats,
    level: float,
    side: float,
    needed: Floats,
) -> Bools:
    """Whether every arm has the log evidence that its mean is not on this side of the level."""
    short = np.ones(len(needed), np.bool_)
    for r in range(len(needed)):
        for arm in range(len(counts)):
            short[r] &= _statistic(kind, summary(counts, means, variances, arm, r), level, -side) >= needed[r]
        for arm in range(len(counts) if short[r] else 0):
            own = summary(counts, means, variances, arm, r)
            short[r] &= log_evidence(kind, chances, own, level, -side) >= needed[r]
    return short


@kernel
def is_any_beyond(
    kind: int,
    chances: Floats,
    counts: Floats,
    means: Floats,
    variances: Floats,
    level: float,
    side: float,
    needed: Floats,
) -> Bools:
    """Whether Π (1 - 1/K + M/K) has the log evidence, or for unknown variances the largest M/K.

    The product costs about log K when one arm is beyond the level, and gathers the evidence of several.
    """
    arms, beyond = len(counts), np.zeros(len(needed), np.bool_)
    log_share, log_rest = -math.log(arms), math.log1p(-1.0 / arms)
    for r in range(len(needed)):
        most = 0.0
        for arm in range(arms):
            most += _statistic(kind, summary(counts, means, variances, arm, r), level, side)
        if most < needed[r]:
            continue
        product, largest = 0.0, -math.inf
        for arm in range(arms):
            own = log_share + log_evidence(
                kind, chances, summary(counts, means, variances, arm, r), level, side
            )
            product, largest = product + np.logaddexp(log_rest, own), max(largest, own)
        beyond[r] = (largest if kind == STUDENT else product) >= needed[r]
    return beyond


@kernel
def _statistic(kind: int, arm: tuple[float, float, float], level: float, side: float) -> float:
    """The log likelihood ratio of the best-fitting mean on that side: a quick screen."""
    count, mean, variance = arm
    if side * (mean - level) <= 0 or not count:
        return 0.0
    if kind in (NORMAL, STUDENT):
        return 0.5 * count * (mean - level) ** 2 / variance
    return count * divergence(kind, mean, level)
