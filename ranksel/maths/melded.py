"""Tests of a difference with a margin, by melding exact intervals (Fay, Proschan and Brittain, 2015).

Draw the higher arm's mean from the law whose quantiles are its exact lower confidence limits, and the lower
arm's from that of its upper limits. The p-value is the chance that the first is then at least the margin
behind. With no margin that is Fisher's test, or the exact test given the two arms' total.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.maths.families import BERNOULLI, POISSON

# Chances are integrated over normal scores, so that small ones keep their digits.
SCORES = np.linspace(-8, 8, 129)
WEIGHTS = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()
# A shape that stands for 0, at which a law is a point.
NO_SHAPE = 1e-12
MOST_AT_ONCE = 10_000


class Limits(NamedTuple):
    """The law of an arm's confidence limits, with a row for each test."""

    at_most: Callable[[Floats], Floats]
    quantile: Callable[[Floats], Floats]


def of_arms(family: int, high: Floats, low: Floats, margin: float) -> Floats:
    """Return p-values against "the high mean is at most the low one less the margin".

    Each of `high` and `low` has a row of counts and a row of means.
    """
    cases, places = np.unique(np.vstack([high, low]), axis=1, return_inverse=True)
    parts = np.array_split(cases, cases.shape[1] // MOST_AT_ONCE + 1, axis=1)
    p_values = np.concatenate([_of_arms(family, part, margin) for part in parts])
    found: Floats = p_values[places.ravel()]
    return found


def _of_arms(family: int, cases: Floats, margin: float) -> Floats:
    n, mean, other_n, other_mean = cases[:, :, None]
    lower, upper = _limits(family, n, mean, 0), _limits(family, other_n, other_mean, 1)
    # The narrower law is the one to step through, since the other's chances then change smoothly.
    by_upper = lower.at_most(upper.quantile(_steps()) - margin) @ WEIGHTS
    by_lower = (1 - upper.at_most(lower.quantile(_steps()) + margin)) @ WEIGHTS
    return np.asarray(np.where(_width(upper) < _width(lower), by_upper, by_lower))


def of_pairs(wins: Floats, losses: Floats, rounds: Floats, margin: float) -> Floats:
    """Return the same for paired 0s and 1s (Fay and Lumbard, 2021). With no margin it is the sign test.

    The difference is the share of rounds that are discordant, times twice the share of those won, less 1.
    """
    cases, places = np.unique(np.reshape([wins, losses, rounds], (3, -1)), axis=1, return_inverse=True)
    won, lost, n = cases[:, :, None]
    discordant = _beta(won + lost + 1, n - won - lost).quantile(_steps())
    p_values = _beta(won, lost + 1).at_most((1 - margin / discordant) / 2) @ WEIGHTS
    return np.asarray(p_values[places.ravel()].reshape(wins.shape))


def _limits(family: int, n: Floats, mean: Floats, is_upper: int) -> Limits:
    from scipy.special import gammainc, gammaincc, gammainccinv, gammaincinv

    total = n * mean
    if family == BERNOULLI:
        return _beta(np.rint(total) + is_upper, n - np.rint(total) + 1 - is_upper)
    if family == POISSON:
        shape = np.maximum(np.rint(total) + is_upper, NO_SHAPE)
        return Limits(lambda x: gammainc(shape, n * np.maximum(x, 0)), lambda p: gammaincinv(shape, p) / n)
    return Limits(lambda x: gammaincc(n, total / np.maximum(x, 0)), lambda p: total / gammainccinv(n, p))


def _beta(a: Floats, b: Floats) -> Limits:
    from scipy.special import betainc, betaincinv

    a, b = np.maximum(a, NO_SHAPE), np.maximum(b, NO_SHAPE)
    return Limits(lambda x: betainc(a, b, np.clip(x, 0, 1)), lambda p: betaincinv(a, b, p))


def _steps() -> Floats:
    from scipy.special import ndtr

    return np.asarray(ndtr(SCORES))


def _width(law: Limits) -> Floats:
    return np.asarray(np.ptp(law.quantile(np.array([0.05, 0.95])), axis=1))
