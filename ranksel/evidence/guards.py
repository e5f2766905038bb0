"""Caution with paired differences that have not yet shown how much they can vary.

A larger variance or a smaller lead is always less evidence, so none of this weakens a proof.
"""

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.rounds import Differences

# Differences look like rare events below this share of the arms' variance, or above this kurtosis.
LEAST_SHARE, MOST_KURTOSIS = 1e-4, 5.0


def guarded(differences: Differences, of_arms: Floats, highs: Ints, lows: Ints) -> Differences:
    """Under shared random numbers, two arms often differ by a constant until some rare event.

    n rounds cannot rule out an event that comes once in n, and the arms' own spread says what one might be
    worth. So differences have at least the variance that one such event would give them. Where they have
    hardly varied, or have varied in a few lumps, one more event is counted against the leader outright.
    """
    counts, means, variances, lumps = differences
    own = np.maximum(*(np.take_along_axis(of_arms, arms, 0) for arms in (highs, lows)))
    is_eventful = (variances < LEAST_SHARE * own) | (lumps**2 > MOST_KURTOSIS * variances)
    events, rounds = is_eventful * np.maximum(np.sqrt(own), lumps), np.maximum(counts, 1)
    return Differences(
        counts, means - events / rounds, np.maximum(variances + events**2 / rounds, own / rounds), lumps
    )
