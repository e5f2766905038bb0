"""Caution with samples that have not yet shown how much they can vary.

A larger variance or a smaller lead is always less evidence, so none of this weakens a proof.
"""

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints
from ranksel.core.rounds import Differences
from ranksel.core.tally import Tally
from ranksel.core.ties import Ties

# Differences look like rare events below this share of the arms' variance, or above this kurtosis.
LEAST_SHARE, MOST_KURTOSIS = 1e-4, 5.0
# Where two arms mostly give one number, each must be able to expect so many others. With none at all in so
# many samples of each, more are not worth waiting for.
LEAST_OTHERS, PATIENCE = 25, 1000


def samples_wanted(tally: Tally, firsts: Ints, seconds: Ints, places: Ints) -> Floats:
    """Return the samples that each arm of a duel needs before its variance can be believed.

    That is 0 unless most values of both arms are one number, and infinite while they all are. An arm's first
    few hundred visitors may spend nothing, and it would else be dismissed for that.
    """
    ties, one, other = tally.statistic(Ties), (firsts, places), (seconds, places)
    assert ties
    is_mostly_one = (2 * ties.times > tally.counts) & (ties.times > 1)
    is_rare = is_mostly_one[one] & is_mostly_one[other] & (ties.commonest[one] == ties.commonest[other])
    samples = tally.counts[one] + tally.counts[other]
    with np.errstate(all="ignore"):
        return np.where(
            is_rare, LEAST_OTHERS * samples / (samples - ties.times[one] - ties.times[other]), 0.0
        )


def hides_rare_values(tally: Tally) -> Bools:
    """Return whether most samples of all the arms are one number, with too few others to gauge the noise."""
    if (ties := tally.statistic(Ties)) is None:
        return np.zeros(tally.counts.shape[1], bool)
    commonest = np.take_along_axis(ties.commonest, ties.times.argmax(axis=0)[None], 0)
    times, samples = (ties.times * (ties.commonest == commonest)).sum(axis=0), tally.counts.sum(axis=0)
    return np.asarray((2 * times > samples) & (samples - times < 2 * LEAST_OTHERS))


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
