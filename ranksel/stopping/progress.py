"""How far each duel has come, from a quick look at its likeliest level alone.

Planning needs no more, and a duel that fails here cannot be won. Only `duels.py` says that one is.
"""

import math
from typing import Any

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.jit import inlined, kernel
from ranksel.evidence.base import NEARLY, Moments
from ranksel.evidence.mixture import Arm, arm_of, least_log_e_value, log_e_value, meeting, possible_means
from ranksel.stopping.duels import floored, levels_in_dispute
from ranksel.stopping.thresholds import Floor, Floors

# About what a mixture gives up against the likelihood ratio, and less than it ever does in a duel.
USUAL_PENALTY, LEAST_PENALTY = 1.4, 0.5
# More than a floor with no credit can take from an arm's evidence.
ROOM = 0.11
# In a product the corner is rounded, and the weakest level is where the evidence is about this much short.
SOFTNESS = 1.2


@inlined
def share_of(statistic: float, hurdle: float, is_won: bool) -> float:
    """Return a comparison's progress: 1 if it is won, and else its z²/2 over about the one that wins."""
    return 1.0 if is_won else min(statistic / hurdle, NEARLY)


@kernel
def may_all_be_won(
    model: Any, arms: Moments, highs: Ints, lows: Ints, margin: float, thresholds: Floats, floors: Floors
) -> Bools:
    """Return, for each replication, whether every duel passes a screen that is far cheaper than evidence."""
    passes = np.ones(len(thresholds), np.bool_)
    for r, threshold in enumerate(thresholds):
        for pair in range(len(highs)):
            high, low = arm_of(arms, highs[pair, r], r), arm_of(arms, lows[pair, r], r)
            if not meeting(model, high, low, margin)[0] >= threshold - credit_of(floors) + LEAST_PENALTY:
                passes[r] = False
                break
    return passes


@kernel
def progress_of_duels(
    model: Any,
    arms: Moments,
    highs: Ints,
    lows: Ints,
    margin: float,
    thresholds: Floats,
    floors: Floors,
    wanted: Bools,
) -> Floats:
    """Return each duel's progress, which is 1 if it looks won. Replications that are not `wanted` get 0."""
    progress = np.zeros(highs.shape)
    for r, threshold in enumerate(thresholds):
        hurdle = threshold + 2 * USUAL_PENALTY
        for pair in range(len(highs) if wanted[r] else 0):
            high, low = arm_of(arms, highs[pair, r], r), arm_of(arms, lows[pair, r], r)
            statistic, level = meeting(model, high, low, margin)
            looks_won = statistic >= threshold + LEAST_PENALTY
            if looks_won and statistic < math.inf:
                is_far = statistic > hurdle + 3
                evidence = _evidence_at(model, high, low, level, margin, threshold, floors, is_far)
                looks_won, statistic = evidence >= threshold, max(evidence + 2 * USUAL_PENALTY, 0.1)
            progress[pair, r] = share_of(statistic, hurdle, looks_won)
    return progress


@kernel
def progress_with_credit(
    model: Any,
    arms: Moments,
    highs: Ints,
    lows: Ints,
    margin: float,
    thresholds: Floats,
    floors: Floors,
    wanted: Bools,
) -> Floats:
    """Return the same where winners have a credit. A loser is then on its own as far as the winner's corner.

    Most duels are weakest at that corner, so the winner's evidence there is found only once.
    """
    progress, credit = np.zeros(highs.shape), credit_of(floors)
    winners = highs if floors.high.least > 0 else lows
    for r, threshold in enumerate(thresholds):
        needed, winner, corner, at_corner = threshold - credit, -1, 0.0, 0.0
        for pair in range(len(highs) if wanted[r] else 0):
            high, low = arm_of(arms, highs[pair, r], r), arm_of(arms, lows[pair, r], r)
            statistic, level = meeting(model, high, low, margin)
            looks_won = statistic >= needed + LEAST_PENALTY
            if looks_won and statistic < math.inf:
                won, lost, side, offset, own, other = _by_role(high, low, margin, floors)
                if winners[pair, r] != winner:
                    winner, corner = winners[pair, r], _corner(model, won, side, credit, own) - offset
                    at_corner = floored(model, won, corner + offset, side, own, math.inf)
                first, last = levels_in_dispute(model, high, low, margin, 1.0)
                level = min(max(min(level, corner) if side > 0 else max(level, corner), first), last)
                evidence = floored(model, lost, level + (margin - offset), -side, other, needed)
                if evidence >= needed:
                    evidence = threshold
                elif level == corner:
                    evidence += at_corner
                else:
                    evidence += floored(model, won, level + offset, side, own, threshold - evidence)
                looks_won, statistic = evidence >= threshold, max(evidence - credit + 2 * USUAL_PENALTY, 0.1)
            progress[pair, r] = share_of(statistic, needed + 2 * USUAL_PENALTY, looks_won)
    return progress


@inlined
def _by_role(
    high: Arm, low: Arm, margin: float, floors: Floors
) -> tuple[Arm, Arm, float, float, Floor, Floor]:
    """Return the winner and the loser, the winner's side and its offset from a level, and their floors."""
    if floors.high.least > 0:
        return high, low, 1.0, 0.0, floors.high, floors.low
    return low, high, -1.0, margin, floors.low, floors.high


@inlined
def credit_of(floors: Floors) -> float:
    """Return the evidence that a winner is credited with, which is 0 among few arms."""
    return max(floors.high.least, floors.low.least, 0.0)


@inlined
def _evidence_at(
    model: Any,
    high: Arm,
    low: Arm,
    level: float,
    margin: float,
    threshold: float,
    floors: Floors,
    is_far: bool,
) -> float:
    """Return the two arms' evidence at one level, or the threshold as soon as they are seen to reach it."""
    if is_far:  # one term of each mixture then shows it
        least = least_log_e_value(model, low, level + margin, -1.0) + least_log_e_value(
            model, high, level, 1.0
        )
        if least > threshold + 2 * ROOM:
            return threshold
    evidence = floored(model, low, level + margin, -1.0, floors.low, threshold - floors.high.least)
    if evidence + floors.high.least >= threshold:
        return threshold
    return evidence + floored(model, high, level, 1.0, floors.high, threshold - evidence)


@kernel
def _corner(model: Any, arm: Arm, side: float, credit: float, floor: Floor) -> float:
    """Return about the level at which a winner's own evidence overtakes its credit."""
    count, mean, variance = arm[0], arm[1], arm[2]
    least, largest = possible_means(model)
    wanted = (credit - SOFTNESS if floor.is_in_product else credit) + USUAL_PENALTY
    statistic = wanted
    for _ in range(4):
        level = min(max(mean - side * math.sqrt(2 * statistic * variance / count), least), largest)
        reached = max(log_e_value(model, arm, level, side) + USUAL_PENALTY, 0.1)
        statistic *= min(max(wanted / reached, 0.5), 2.0)
    return level
