"""Caution with samples that have not yet shown how much they can vary.

A larger variance or a smaller lead is always less evidence, so none of this weakens a proof.
"""

from typing import Any

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.jit import inlined, kernel
from ranksel.core.rounds import Differences
from ranksel.core.tally import LEAST_VARIANCE
from ranksel.questions.top import Duels

# Differences look like rare events below this share of the arms' variance, or above this kurtosis.
LEAST_SHARE, MOST_KURTOSIS = 1e-4, 5.0


@inlined
def has_varied(mean: Any, variance: Any) -> Any:
    return variance > LEAST_VARIANCE + 1e-28 * mean**2


@kernel
def borrowed_variances(counts: Floats, means: Floats, variances: Floats, indifference: float) -> Floats:
    """An arm that has not varied is not known to be constant, so it borrows the others' average variance.

    If none has varied, the spread between the arms stands in, or the indifference if that is larger.
    """
    arms, borrowed = len(counts), variances.copy()
    for r in range(counts.shape[1]):
        varied = total = 0.0
        for arm in range(arms):
            if has_varied(means[arm, r], variances[arm, r]):
                varied, total = varied + 1, total + variances[arm, r]
        if varied < arms:
            stand_in = total / varied if varied else max(_spread(counts, means, r), indifference**2)
            stand_in = stand_in if stand_in > 0 else 1.0
            for arm in range(arms):
                if not has_varied(means[arm, r], variances[arm, r]):
                    borrowed[arm, r] = max(stand_in, variances[arm, r])
    return borrowed


@inlined
def _spread(counts: Floats, means: Floats, r: int) -> float:
    """The variance of the sampled arms' means."""
    seen = centre = squares = 0.0
    for arm in range(len(counts)):
        if counts[arm, r] > 0:
            seen, shift = seen + 1, means[arm, r] - centre
            centre, squares = centre + shift / seen, squares + shift**2 * (seen - 1) / seen
    return squares / max(seen, 1.0)


def guarded(differences: Differences, of_arms: Floats, duels: Duels) -> Differences:
    """Under shared random numbers, two arms often differ by a constant until some rare event.

    n rounds cannot rule out an event that comes once in n, and the arms' own spread says what one might be
    worth. So differences have at least the variance that one such event would give them. Where they have
    hardly varied, or have varied in a few lumps, one more event is counted against the leader outright.
    """
    counts, means, variances, lumps = differences
    own = np.maximum(*(np.take_along_axis(of_arms, arms, 0) for arms in (duels.highs, duels.lows)))
    is_eventful = (variances < LEAST_SHARE * own) | (lumps**2 > MOST_KURTOSIS * variances)
    events, rounds = is_eventful * np.maximum(np.sqrt(own), lumps), np.maximum(counts, 1)
    return Differences(
        counts, means - events / rounds, np.maximum(variances + events**2 / rounds, own / rounds), lumps
    )
