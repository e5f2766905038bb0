"""How much evidence a duel needs, so that all the duels which a wrong answer could rest on share δ.

A false winner could be any of many arms, but its victim is one of the few that are truly best. Among many
arms, some arm's evidence is sure to stray far by chance. So the winner's side can be credited with that much
at little cost, and each of the many losers then needs far less.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Floats

# Where evidence is multiplied, each arm's prior puts this much on no effect, which is then its least M.
NO_EFFECT = 0.1
# Winners get a credit once there are so many losers for each. Below that it saves next to nothing.
CROWD = 30
# The share of δ that a product then keeps for the loser alone; and how far above the logarithm of their
# number the separate evidence of many arms is taken to stray.
LOSERS_SHARE, STRAY = 0.6, 1.5


class Floor(NamedTuple):
    """An arm's log evidence e counts as max(least, e); or in a product, as log(exp(least) + share exp(e))."""

    least: float
    share: float
    is_in_product: bool


class Floors(NamedTuple):
    """Those of the arm with the higher mean in the user's units, and of the other."""

    high: Floor
    low: Floor


class Hurdle(NamedTuple):
    # For each replication, what the two arms' evidence must add up to.
    thresholds: Floats
    winner: Floor
    loser: Floor


def is_crowded(inside: int, outside: int) -> bool:
    return outside >= CROWD * inside


def for_martingales(duels: int, deltas: Floats) -> Floats:
    """Ville's inequality for each duel, and a union bound."""
    return np.log(duels / deltas)


def for_products(inside: int, outside: int, deltas: Floats) -> Hurdle:
    """For a true insider i, (a + (1 - a) · the outsiders' average M) · M_i is a martingale."""
    plain = Floor(math.log(NO_EFFECT), 1 - NO_EFFECT, True)
    credited = Floor(math.log(LOSERS_SHARE * outside), 1 - LOSERS_SHARE, True)
    return Hurdle(
        for_martingales(inside * outside, deltas), credited if is_crowded(inside, outside) else plain, plain
    )


def for_dependent_arms(inside: int, outside: int, deltas: Floats) -> Hurdle:
    """Where arms may depend on each other in any way, each side gets half of δ, by a union bound."""
    floor = Floor(0.0, 1.0, False)
    return Hurdle(np.log(2 * inside / deltas) + np.log(2 * outside / deltas), floor, floor)


def for_separate_arms(inside: int, outside: int, deltas: Floats) -> Hurdle:
    """Where only each arm's own evidence is a martingale, and arms are independent.

    The most that an arm's log evidence ever reaches at its true mean is at most a unit exponential in law.
    The threshold is what the largest of `inside` such and the largest of `outside` such, the latter raised to
    the credit, pass together with a chance of δ.
    """
    is_common = deltas.min() == deltas.max()
    distinct, places = (
        (deltas[:1], np.zeros(len(deltas), int)) if is_common else np.unique(deltas, return_inverse=True)
    )
    credit = math.log(outside) + STRAY if is_crowded(inside, outside) else 0.0
    found = [_passed_with_chance(inside, outside, credit, delta) for delta in distinct.tolist()]
    return Hurdle(np.array(found)[places], Floor(credit, 1.0, False), Floor(0.0, 1.0, False))


@cache
def _passed_with_chance(inside: int, outside: int, credit: float, delta: float) -> float:
    low, high = credit, credit + 2 * math.log(2 * inside * outside / delta)
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if _chance_of_passing(inside, outside, credit, middle) > delta else (low, middle)
        )
    return high + 1e-4  # more than the error of the integral


def _chance_of_passing(first: int, second: int, credit: float, x: float) -> float:
    """With y = x - credit: P(A > y) + the integral to y of A's density at u times P(B > x - u)."""
    y = x - credit
    u = (np.arange(points := 8000) + 0.5) * y / points
    densities = first * np.exp((first - 1) * np.log1p(-np.exp(-u)) - u)
    passing = -np.expm1(second * np.log1p(-np.exp(u - x)))
    return -math.expm1(first * math.log1p(-math.exp(-y))) + float(densities @ passing) * y / points
