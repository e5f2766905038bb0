"""One arm's evidence that its mean is beyond a level, by Robbins's (1970) method of mixtures.

Take the likelihood ratio of "the mean is τ standard deviations beyond the level" against "it is the level",
and average it over a prior on τ. At the true mean that average M is a martingale, and it falls as the level
moves towards the data. The sum here has only the terms that matter, so it is a lower bound on M.
docs/methods/proofs.md derives each ratio.
"""

import math
from typing import TypeAlias

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.jit import inlined, kernel
from ranksel.maths.families import BERNOULLI, EXPONENTIAL, NORMAL, POISSON, divergence

# Beside the families' codes: normal values of unknown variance, and differences of paired 0s and 1s.
STUDENT, DISCORDANT = 4, 5
# An arm's count, mean and variance.
Summary: TypeAlias = tuple[float, float, float]

STEP, LARGEST_EFFECT = 1.5, 20.0
EFFECTS = LARGEST_EFFECT / STEP ** np.arange(54)
# How many of the effects just above and just below the observed one are summed over.
ABOVE, BELOW = 2, 4


def prior(centre: float, spread: float) -> Floats:
    """The chances of the EFFECTS: Student's density in log τ, so that no size of effect is far dearer."""
    densities = (1 + (np.log(EFFECTS / centre) / spread) ** 2 / 5) ** -3
    return np.asarray(densities / densities.sum())


# Measured values tend to differ by larger effects than rates of events do.
FOR_MEASURES, FOR_COUNTS = prior(0.2, 0.9), prior(0.06, 1.1)


def prior_for(kind: int) -> Floats:
    return FOR_COUNTS if kind in (BERNOULLI, POISSON) else FOR_MEASURES


@kernel
def log_evidence(kind: int, chances: Floats, arm: Summary, level: float, side: float) -> float:
    """log M, for a mean above the level if `side` is 1 and below it if -1. Each effect has its chance."""
    effect = _effect(kind, arm, level, side)
    if not effect > EFFECTS[-1]:
        return -math.inf
    nearest, top, total = _place_below(effect), -math.inf, 0.0
    for k in range(max(nearest - ABOVE, 0), min(nearest + BELOW, len(EFFECTS))):
        ratio = _log_ratio(kind, arm, level, side * EFFECTS[k])
        if ratio > top:
            top, total = ratio, total * math.exp(top - ratio) + chances[k]
        elif ratio > -math.inf and top < math.inf:
            total += chances[k] * math.exp(ratio - top)
    return top + math.log(total)


@inlined
def least_log_evidence(kind: int, chances: Floats, arm: Summary, level: float, side: float) -> float:
    """One term of that sum, which is quicker and often enough."""
    effect = _effect(kind, arm, level, side)
    if not effect > EFFECTS[-1]:
        return -math.inf
    k = min(_place_below(effect), len(EFFECTS) - 1)
    return _log_ratio(kind, arm, level, side * EFFECTS[k]) + math.log(chances[k])


@inlined
def _place_below(effect: float) -> int:
    """That of the first of the EFFECTS to be smaller."""
    return int(max(math.log(LARGEST_EFFECT / effect) / math.log(STEP) + 1.0, 0.0))


@inlined
def _effect(kind: int, arm: Summary, level: float, side: float) -> float:
    """About the τ that fits best, or 0 if there are too few samples for any evidence."""
    count, mean, variance = arm
    if count <= (1 if kind == STUDENT else 0):
        return 0.0
    if kind == DISCORDANT:
        return side * (mean - level) / (variance * (count - 1) / count + (mean - level) ** 2)
    if kind in (NORMAL, STUDENT):
        return side * (mean - level) / math.sqrt(variance)
    return side * (_steadied(kind, mean) - _steadied(kind, level))


@inlined
def _log_ratio(kind: int, arm: Summary, level: float, effect: float) -> float:
    """The log likelihood ratio of a mean that is this signed effect from the level."""
    count, mean, variance = arm
    lead = mean - level
    if kind == NORMAL:
        return count * effect * (lead / math.sqrt(variance) - 0.5 * effect)
    if kind == STUDENT:  # a lower bound on exp(-nτ²/2) E exp(aR), for R chi with n degrees of freedom
        freedom = count - 1
        a = effect * (count * lead / math.sqrt(freedom * variance + count * lead**2))
        r = 0.5 * (a + math.sqrt(a * a + 4.0 * freedom))
        return 0.5 * (a * r + freedom * math.log(r * r * (1 / freedom)) - count * effect**2)
    if kind == DISCORDANT:  # the wealth from betting a share of it on each difference
        unequal, bet = variance * (count - 1) + count * mean**2, math.tanh(min(effect, 10.0))
        wins, losses = 0.5 * (unequal + count * mean), 0.5 * (unequal - count * mean)
        return (
            wins * math.log1p(bet * (1.0 - level))
            + losses * math.log1p(-bet * (1.0 + level))
            + (count - unequal) * math.log1p(-bet * level)
        )
    mean = max(mean, 1e-300) if kind == EXPONENTIAL else mean
    other = _unsteadied(kind, _steadied(kind, level) + effect)
    at_level = divergence(kind, mean, level)
    return count * (at_level - divergence(kind, mean, other)) if at_level < math.inf else math.inf


@kernel
def _steadied(family: int, mean: float) -> float:
    """A mean on the scale where a sample's standard deviation is 1 throughout."""
    if family == BERNOULLI:
        return 2.0 * math.asin(math.sqrt(min(mean, 1.0)))
    return 2.0 * math.sqrt(mean) if family == POISSON else math.log(max(mean, 1e-300))


@kernel
def _unsteadied(family: int, value: float) -> float:
    if family == BERNOULLI:
        return math.sin(0.5 * min(max(value, 0.0), math.pi)) ** 2
    return 0.25 * max(value, 0.0) ** 2 if family == POISSON else math.exp(value)
