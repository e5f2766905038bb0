"""An arm's empirical moment generating function, in constant memory and time, with a bound on the error.

Samples are gathered in clusters. A cluster keeps Σ (x - centre)^p / p! for p below 16, and so the Taylor
series of its share of Σ exp(γx). A sample joins a cluster only if it is no further from the centre than
ρ = 1/5 of the centre's distance d from the nearer end of the arm's range. Ends only move outwards, so that
stays true. Clusters are thus fine at the ends, where a strong tilt puts its weight, and coarse elsewhere.

Measured against the term of the end that γ favours, a sample's error is then at most
exp(-t (1 - ρ)) (ρt)^16 / 16!, with t = |γ| d. Whatever γ and the distribution, that is under
(ρ / (1 - ρ))^16 / 10, and the relative error of the whole sum of N samples is under 2.4e-11 N.

When all the clusters are in use, the two that can merge at the least ρ do so. The ρ
reached passes 1/5 only for data that fill some ten orders of magnitude of distance from an end.

Gentle tilts, |γx| ≤ 4 for all samples, are answered from one series about 0 with 24 terms, to 2.5e-8.
"""

import math

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.jit import inlined
from ranksel.maths.elementary import exp

CLUSTERS, TERMS, WHOLE_TERMS = 128, 16, 24
COARSENESS, GENTLE = 0.2, 4.0
# Samples wait to be clustered until so many have come, since the clusters are seldom in the cache.
QUEUE_LENGTH = 64

# An arm's sketch is one row of numbers, so that a step touches little memory. These are its offsets.
LOW, HIGH, USED, WAITING, WHOLE = 0, 1, 2, 3, 8
QUEUE = WHOLE + WHOLE_TERMS
CENTRES = QUEUE + QUEUE_LENGTH
RADII = CENTRES + CLUSTERS
SERIES = RADII + CLUSTERS
SKETCH_SIZE = SERIES + CLUSTERS * TERMS
INVERSE_FACTORIALS = np.array([1 / math.factorial(power) for power in range(WHOLE_TERMS)])


@inlined
def mean_of(sketches: Floats, row: int) -> float:
    return float(sketches[row, WHOLE + 1] / sketches[row, WHOLE])


@inlined
def variance_of(sketches: Floats, row: int) -> float:
    return float(2.0 * sketches[row, WHOLE + 2] / sketches[row, WHOLE] - mean_of(sketches, row) ** 2)


@inlined
def record(sketches: Floats, row: int, x: float) -> None:
    """Add a sample. A row of zeros is an empty sketch."""
    is_first, waiting = sketches[row, WHOLE] == 0.0, int(sketches[row, WAITING])
    sketches[row, LOW] = x if is_first else min(sketches[row, LOW], x)
    sketches[row, HIGH] = x if is_first else max(sketches[row, HIGH], x)
    _add_powers(sketches, row, WHOLE, WHOLE_TERMS, x)
    sketches[row, QUEUE + waiting], sketches[row, WAITING] = x, waiting + 1
    if waiting + 1 == QUEUE_LENGTH:
        _empty_queue(sketches, row)


@inlined
def _empty_queue(sketches: Floats, row: int) -> None:
    for place in range(int(sketches[row, WAITING])):
        _cluster(sketches, row, sketches[row, QUEUE + place])
    sketches[row, WAITING] = 0


@inlined
def _cluster(sketches: Floats, row: int, x: float) -> None:
    low, high, used, home = sketches[row, LOW], sketches[row, HIGH], int(sketches[row, USED]), 0
    while home < used:
        centre = sketches[row, CENTRES + home]
        if abs(x - centre) <= COARSENESS * min(centre - low, high - centre):
            break
        home += 1
    if home == used:
        home = _free_a_cluster(sketches, row) if used == CLUSTERS else used
        sketches[row, CENTRES + home], sketches[row, USED] = x, min(used + 1, CLUSTERS)
    offset = x - sketches[row, CENTRES + home]
    sketches[row, RADII + home] = max(sketches[row, RADII + home], abs(offset))
    _add_powers(sketches, row, SERIES + home * TERMS, TERMS, offset)


@inlined
def _add_powers(sketches: Floats, row: int, start: int, terms: int, x: float) -> None:
    even, odd, square = 1.0, x, x * x
    for power in range(0, terms, 2):
        sketches[row, np.uint64(start + power)] += even * INVERSE_FACTORIALS[power]
        sketches[row, np.uint64(start + power + 1)] += odd * INVERSE_FACTORIALS[power + 1]
        even, odd = even * square, odd * square


@inlined
def _free_a_cluster(sketches: Floats, row: int) -> int:
    """Move one cluster's series to another's centre, and return the place that it leaves."""
    sketch, least, giver, taker = sketches[row], math.inf, 0, 1
    for one in range(CLUSTERS):
        room = min(sketch[CENTRES + one] - sketch[LOW], sketch[HIGH] - sketch[CENTRES + one])
        for other in range(CLUSTERS):
            reach = abs(sketch[CENTRES + other] - sketch[CENTRES + one]) + sketch[RADII + other]
            if other != one and room > 0.0 and reach < least * room:
                least, giver, taker = reach / room, other, one
    shift = sketch[CENTRES + giver] - sketch[CENTRES + taker]
    sketch[RADII + taker], sketch[RADII + giver] = (
        max(sketch[RADII + taker], abs(shift) + sketch[RADII + giver]),
        0,
    )
    for power in range(TERMS):
        moved, sketch[SERIES + giver * TERMS + power] = sketch[SERIES + giver * TERMS + power], 0.0
        for extra in range(TERMS - power):
            sketch[SERIES + taker * TERMS + power + extra] += moved * INVERSE_FACTORIALS[extra]
            moved *= shift
    return giver


@inlined
def _series(sketches: Floats, row: int, start: int, terms: int, tilt: float) -> tuple[float, float, float]:
    """A series and its first two derivatives, by Horner's rule."""
    value = first = second = 0.0
    for power in range(terms - 1, -1, -1):
        second, first = second * tilt + first, first * tilt + value
        value = value * tilt + sketches[row, np.uint64(start + power)]
    return value, first, 2.0 * second


@inlined
def tilted(sketches: Floats, row: int, tilt: float) -> tuple[float, float, float, float]:
    """A shift s, then the mean of exp(γ (x - s)), and the mean and variance of x - s under that weighting."""
    shift, reach = 0.0, max(-sketches[row, LOW], sketches[row, HIGH])
    if abs(tilt) * reach <= GENTLE and reach < 1e10:  # beyond that, the highest powers overflow
        total, first, second = _series(sketches, row, WHOLE, WHOLE_TERMS, tilt)
    else:
        _empty_queue(sketches, row)
        shift, total, first, second = sketches[row, HIGH if tilt > 0.0 else LOW], 0.0, 0.0, 0.0
        for cluster in range(int(sketches[row, USED])):
            centre = sketches[row, CENTRES + cluster] - shift
            if tilt * centre > -100.0:
                value, slope, bend = _series(sketches, row, SERIES + cluster * TERMS, TERMS, tilt)
                weight = exp(tilt * centre)
                total += weight * value
                first += weight * (centre * value + slope)
                second += weight * (centre * (centre * value + 2.0 * slope) + bend)
    mean = first / total
    return shift, total / sketches[row, WHOLE], mean, second / total - mean * mean
