"""Choosing and rounding without favouring any arm for its position."""

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.jit import kernel
from ranksel.core.streams import uniform

# Remainders closer than this are equal but for rounding, and a draw orders them.
REMAINDER_NOISE = 1e-7
# Values this close, relative to their size, differ only by rounding.
ROUNDING = 16 * float(np.finfo(np.float64).eps)
# More than the sum of all arms' places.
ONE_WINNER = 2**40
# Arms compared at once. A fixed number unrolls, and so stays in registers.
GROUP = 6


def tied_for_top(values: Floats) -> Bools:
    """Which of the values are the largest, but for rounding."""
    top = float(values.max())
    return values >= top - ROUNDING * abs(top)


def fair_argmax(scores: Floats, key: int, replications: Ints, number: int) -> Ints:
    """The arm with the highest score in each replication, drawn fairly among equals. NaN never wins."""
    highest, winners = np.empty(scores.shape[1]), np.empty(scores.shape[1], np.int64)
    if _find_winners(scores, highest, winners):
        _draw_among_equals(scores, highest, winners, key, replications, number)
    return winners


@kernel
def _find_winners(scores: Floats, highest: Floats, winners: Ints) -> bool:
    """Gives whether any replication lacks a single winner."""
    arms, size = scores.shape
    # One sum holds both how many arms reach the top and, if that is one, which.
    for first in range(0, arms, GROUP):
        for r in range(size):
            top = before = highest[r] if first else -np.inf
            for arm in range(GROUP):
                score = scores[np.uint64(min(first + arm, arms - 1)), r]
                top = score if score > top else top
            total = winners[r] * (top == before) if first else 0
            for arm in range(GROUP):
                mark = (first + arm + ONE_WINNER) * (first + arm < arms)
                total += mark * (scores[np.uint64(min(first + arm, arms - 1)), r] == top)
            highest[r], winners[r] = top, total
    tied = 0
    for r in range(size):
        winners[r] -= ONE_WINNER
        tied |= winners[r] & -ONE_WINNER
    return tied != 0


@kernel
def _draw_among_equals(
    scores: Floats, highest: Floats, winners: Ints, key: int, replications: Ints, number: int
) -> None:
    arms, size = scores.shape
    for r in range(size):
        if not 0 <= winners[r] < ONE_WINNER:
            equals = winners[r] // ONE_WINNER + 1
            skip = int(uniform(key, replications[r], 0, number) * (equals or arms))
            for arm in range(arms):
                skip -= equals == 0 or scores[arm, r] == highest[r]
                if skip < 0:
                    winners[r] = arm
                    break


@kernel
def apportion(quotas: Floats, total: int, key: int, replications: Ints, number: int) -> Ints:
    """Round each column of quotas, which sums to a whole number of at most `total`, by largest remainder."""
    arms, size = quotas.shape
    counts, remainders = np.empty((arms, size), np.int64), np.empty(arms)
    for r in range(size):
        given, owed = 0, 0.5
        for arm in range(arms):
            counts[arm, r] = quotas[arm, r]
            given, owed = given + counts[arm, r], owed + quotas[arm, r]
        left = (int(owed) if owed < total else total) - given
        if left <= 0:
            continue
        for arm in range(arms):
            noise = REMAINDER_NOISE * uniform(key, replications[r], arm, number)
            remainders[arm] = quotas[arm, r] - counts[arm, r] + noise if quotas[arm, r] > 0.0 else -1.0
        cut = _cut_above(remainders, left)
        for arm in range(arms):
            if left > 0 and remainders[arm] >= cut:
                counts[arm, r] += 1
                left -= 1
    return counts


@kernel
def _cut_above(remainders: Floats, wanted: int) -> float:
    """A level that `wanted` of the remainders reach, by bisection between their values."""
    low, high = 0.0, 2.0
    while low < high:
        middle, reaching, below, above = 0.5 * (low + high), 0, low, high
        for remainder in remainders:
            reached = remainder > middle
            reaching += reached
            above = min(above, remainder) if reached else above
            below = below if reached else max(below, remainder)
        if reaching == wanted:
            return above
        if middle == high:
            break
        low, high = (above, high) if reaching > wanted else (low, below)
    return low


@kernel
def level_shortfalls(shortfalls: Floats, total: int) -> Floats:
    """Quotas that spend `total` on the largest shortfalls, bringing them down to one level.

    Rounded by `apportion`, this is what giving each sample to the arm furthest short would do.
    """
    arms, size = shortfalls.shape
    quotas = np.empty((arms, size))
    for r in range(size):
        level, served_before = -np.inf, arms + 1
        while True:
            served, owed = 0, 0.0
            for arm in range(arms):
                if shortfalls[arm, r] > level:
                    served += 1
                    owed += shortfalls[arm, r]
            if not 0 < served < served_before:  # with nothing to spend, none is served
                break
            level, served_before = (owed - total) / served, served
        for arm in range(arms):
            quotas[arm, r] = max(shortfalls[arm, r] - level, 0.0)
    return quotas
