"""Tail chances that stay honest when a statistic rests on a few large values."""

import numpy as np

from ranksel.core.arrays import Floats


def standard_ranks(values: Floats) -> Floats:
    """Return the values' ranks, with ties sharing theirs, at a mean of 0 and a variance of 1 or 0."""
    _, places, times = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (times.cumsum() - (times + len(values)) / 2)[places]
    return np.asarray(ranks / (ranks.std() or 1.0))


def upper_tail(z: float, skewness: float) -> float:
    """Return the chance that a standardised statistic passes z, by the gamma law that has its skewness."""
    from scipy.special import gammaincc

    shape = 4 / max(skewness, 0.02) ** 2
    return float(gammaincc(shape, max(shape + z * shape**0.5, 0.0)))
