"""How much evidence a duel needs, so that all the duels which a wrong answer could rest on share δ."""

import math
from functools import cache

import numpy as np

from ranksel.core.arrays import Floats


def for_martingales(duels: int, deltas: Floats) -> Floats:
    """Ville's inequality for each duel, and a union bound."""
    return np.log(duels / deltas)


def for_separate_arms(inside: int, outside: int, deltas: Floats) -> Floats:
    """Where only each arm's own evidence is a martingale, and arms are independent.

    The most that an arm's log evidence ever reaches at its true mean is at most a unit exponential in law.
    This is the x that the largest of `inside` such and the largest of `outside` such pass together with
    a chance of δ.
    """
    distinct, places = np.unique(deltas, return_inverse=True)
    return np.array([_passed_with_chance(inside, outside, delta) for delta in distinct.tolist()])[places]


@cache
def _passed_with_chance(inside: int, outside: int, delta: float) -> float:
    low, high = 0.0, 2 * math.log(2 * inside * outside / delta)
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if _chance_of_passing(inside, outside, middle) > delta else (low, middle)
    return high + 1e-4  # more than the error of the integral


def _chance_of_passing(first: int, second: int, x: float) -> float:
    """P(A > x) + the integral of A's density at u times P(B > x - u), by the midpoint rule."""
    u = (np.arange(points := 8000) + 0.5) * x / points
    below = np.log1p(-np.exp(-u))
    densities, passing = first * np.exp((first - 1) * below - u), -np.expm1(second * below[::-1])
    return -math.expm1(first * math.log1p(-math.exp(-x))) + float(densities @ passing) * x / points
