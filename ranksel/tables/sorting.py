"""Telling rows that have been sorted by value from rows in the order in which they came."""

import math

import numpy as np

from ranksel.core.arrays import Floats

# Rows are taken to have been sorted at these log odds against chance.
BEYOND_CHANCE = math.log(1000)


def is_sorted(values: Floats) -> bool:
    return log_odds_of_sorting(values) > BEYOND_CHANCE


def log_odds_of_sorting(values: Floats) -> float:
    """Return minus the log chance that these values came in so sorted an order, or -1 if they are in none."""
    steps = np.diff(values)
    if (steps > 0).any() and (steps < 0).any():
        return -1.0
    ties = np.unique(values, return_counts=True)[1].tolist()
    return max(math.lgamma(len(values) + 1) - sum(math.lgamma(size + 1) for size in ties) - math.log(2), 0.0)
