"""Tests of a difference with a margin, by melding exact intervals (Fay, Proschan and Brittain, 2015).

Draw the higher arm's mean from the law whose quantiles are its exact lower confidence limits, and the lower
arm's from that of its upper limits. The p-value is the chance that the first is then at least the margin
behind. With no margin that is Fisher's test, or the exact test given the two arms' total.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.evidence.margins import Margin

# Chances are integrated over normal scores, so that small ones keep their digits.
SCORES = np.linspace(-8, 8, 129)
WEIGHTS = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()
# Below this a shape is 0 but for rounding, and its law is a point.
NO_SHAPE = 1e-6
MOST_AT_ONCE = 10_000


class Limits(NamedTuple):
    """The law of an arm's confidence limits, with a row for each test."""

    at_most: Callable[[Floats], Floats]
    quantile: Callable[[Floats], Floats]


# From counts and means, and whether it is their upper limits that are wanted.
LawOfLimits: TypeAlias = Callable[[Floats, Floats, bool], Limits]


def of_arms(limits: LawOfLimits, cases: Floats, margin: Margin) -> Floats:
    """Return p-values for each high arm's claim against its low arm.

    The `cases` have four rows: the high arm's count and mean, and then the low arm's.
    """
    distinct, places = np.unique(cases, axis=1, return_inverse=True)
    parts = np.array_split(distinct, distinct.shape[1] // MOST_AT_ONCE + 1, axis=1)
    p_values: Floats = np.concatenate([_of_arms(limits, part, margin) for part in parts])[places.ravel()]
    return p_values


def _of_arms(limits: LawOfLimits, cases: Floats, margin: Margin) -> Floats:
    n, mean, other_n, other_mean = cases[:, :, None]
    lower, upper = limits(n, mean, False), limits(other_n, other_mean, True)
    # The narrower law is the one to step through, since the other's chances then change smoothly.
    by_upper = lower.at_most(margin.ratio * upper.quantile(_steps()) - margin.offset) @ WEIGHTS
    by_lower = (1 - upper.at_most((lower.quantile(_steps()) + margin.offset) / margin.ratio)) @ WEIGHTS
    return np.asarray(np.where(_width(upper) < _width(lower), by_upper, by_lower))


def of_pairs(wins: Floats, losses: Floats, rounds: Floats, margin: float) -> Floats:
    """Return the same for paired 0s and 1s (Fay and Lumbard, 2021). With no margin it is the sign test.

    The difference is the share of rounds that are discordant, times twice the share of those won, less 1.
    """
    cases, places = np.unique(np.reshape([wins, losses, rounds], (3, -1)), axis=1, return_inverse=True)
    won, lost, n = cases[:, :, None]
    discordant = beta_law(won + lost + 1, n - won - lost).quantile(_steps())
    p_values = beta_law(won, lost + 1).at_most((1 - margin / discordant) / 2) @ WEIGHTS
    return np.asarray(p_values[places.ravel()].reshape(wins.shape))


def beta_law(a: Floats, b: Floats) -> Limits:
    from scipy.special import betainc, betaincinv

    def at_most(x: Floats) -> Floats:
        return np.where(a < NO_SHAPE, x >= 0, np.where(b < NO_SHAPE, x > 1, betainc(a, b, np.clip(x, 0, 1))))

    return Limits(
        at_most, lambda p: np.where(a < NO_SHAPE, 0.0, np.where(b < NO_SHAPE, 1.0, betaincinv(a, b, p)))
    )


def _steps() -> Floats:
    from scipy.special import ndtr

    return np.asarray(ndtr(SCORES))


def _width(law: Limits) -> Floats:
    return np.asarray(np.ptp(law.quantile(np.array([0.05, 0.95])), axis=1))
