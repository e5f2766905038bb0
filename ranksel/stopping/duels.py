"""A duel between independent arms: is the higher mean truly above the lower one less a margin?

If it is not, then for some level m the higher arm's true mean is at most m, and the lower arm's is at least
m + margin. So the duel is won when, at every m, the two arms' evidence against that adds up to a threshold.
For a percentage, the lower mean is first multiplied by a ratio, which is otherwise 1.
That is "Duels" in docs/methods/proofs.md, and this file is all of it that the guarantee rests on.
`progress.py` only decides which duels are worth this search.
"""

import math
from typing import Any

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.jit import inlined, kernel
from ranksel.evidence.base import Moments
from ranksel.evidence.mixture import Arm, arm_of, log_e_value_up_to, possible_means
from ranksel.stopping.thresholds import Floor, Floors

# The search gives up on a stretch of levels that is narrower than this share of them all.
FINEST = 1 / 1024


@kernel
def are_won(
    model: Any,
    arms: Moments,
    highs: Ints,
    lows: Ints,
    margin: float,
    thresholds: Floats,
    floors: Floors,
    tried: Bools,
    ratio: float,
) -> Bools:
    """Return, by pair and replication, whether each duel is won. One that is not `tried` is not."""
    won = np.zeros(highs.shape, np.bool_)
    for pair in range(len(highs)):
        for r, threshold in enumerate(thresholds):
            if tried[pair, r]:
                high, low = arm_of(arms, highs[pair, r], r), arm_of(arms, lows[pair, r], r)
                won[pair, r] = is_won(model, high, low, margin, threshold, floors, ratio)
    return won


@kernel
def is_won(
    model: Any, high: Arm, low: Arm, margin: float, threshold: float, floors: Floors, ratio: float
) -> bool:
    """Return whether log M⁺_high(m) + log M⁻_low((m + margin) / ratio) reaches the threshold at every m.

    As m rises the first term falls and the second grows. So on any stretch of levels, the sum is at least
    the first term at the stretch's end plus the second at its start. Stretches that pass must cover them all.
    """
    first, last = levels_in_dispute(model, high, low, margin, ratio)
    if not high[1] > ratio * low[1] - margin:
        return False
    if last < first:  # no two means are that far apart
        return True
    covered, stride = 0.0, 1 / 8
    # With so much, the lower arm needs only the other's floor at all higher levels.
    alone = threshold - floors.high.least
    growing = floored(model, low, (first + margin) / ratio, -1.0, floors.low, alone)
    while covered < 1 and stride > FINEST:
        end = min(covered + stride, 1.0)
        level = first + end * (last - first)
        falling = floored(model, high, level, 1.0, floors.high, threshold - growing)
        if falling + growing >= threshold:
            covered, stride = end, 1.5 * stride
            growing = floored(model, low, (level + margin) / ratio, -1.0, floors.low, alone)
            if growing >= alone:
                return True
        else:
            stride /= 2
    return covered == 1


@inlined
def levels_in_dispute(model: Any, high: Arm, low: Arm, margin: float, ratio: float) -> tuple[float, float]:
    """Return the levels between which both arms have evidence.

    Beyond them one arm has its floor, and the other only gains.
    """
    least, largest = possible_means(model)
    return max(ratio * low[1] - margin, least), min(high[1], ratio * largest - margin)


@inlined
def floored(model: Any, arm: Arm, level: float, side: float, floor: Floor, enough: float) -> float:
    """Return an arm's log e-value as a duel counts it, or a lower bound on that which is `enough`."""
    evidence = log_e_value_up_to(model, arm, level, side, enough - math.log(floor.share))
    if floor.is_in_product:
        return float(np.logaddexp(floor.least, math.log(floor.share) + evidence))
    return max(evidence, floor.least)
