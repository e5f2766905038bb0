"""One arm's evidence that its mean is beyond a level, by Robbins's (1970) method of mixtures.

Take the likelihood ratio of "the mean is τ standard deviations beyond the level" against "it is the level",
and average it over a prior on τ. At the true mean that average M is a martingale, and it falls as the level
moves towards the data. The sum here has only the terms that matter, so it is a lower bound on M.
Each model gives the bodies of the five functions that come first. docs/methods/proofs.md derives them.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import body_of, by_model, inlined, kernel
from ranksel.evidence.base import Moments

# One arm's count, mean and variance.
Arm: TypeAlias = tuple[float, float, float]

STEP, LARGEST_EFFECT = 1.5, 20.0
EFFECTS = LARGEST_EFFECT / STEP ** np.arange(54)
# The effects that are summed over, by their places from the first below the observed one; largest first.
TERMS = (0, 1, -1, 2, 3, -2)
# The last place of a double, relative to its size.
LAST_PLACE = float(np.finfo(np.float64).eps)


@by_model
def best_effect(model: Any, arm: Arm, level: float, side: float) -> float:
    """Return about the τ that fits best, or 0 if there are too few samples for any evidence."""
    raise NotImplementedError


@by_model
def log_ratio(model: Any, arm: Arm, level: float, effect: float) -> float:
    """Return the log likelihood ratio of a mean that is this signed effect from the level."""
    raise NotImplementedError


@by_model
def level_statistic(model: Any, arm: Arm, level: float) -> float:
    """Return the log likelihood ratio of the sample mean against the level, which is z²/2 if normal."""
    raise NotImplementedError


@by_model
def duel_statistic(model: Any, high: Arm, low: Arm, margin: float) -> tuple[float, float]:
    """Return the same against "the high mean is the margin behind", and the level that it is then at.

    Both arms have samples, and the high one's mean is less than the margin behind.
    """
    raise NotImplementedError


@by_model
def possible_means(model: Any) -> tuple[float, float]:
    """Return the least and the largest mean."""
    raise NotImplementedError


def prior(centre: float, spread: float) -> Floats:
    """Return weights for the EFFECTS: Student's density in log τ, so that no size of effect is far dearer."""
    densities = (1 + (np.log(EFFECTS / centre) / spread) ** 2 / 5) ** -3
    return np.asarray(densities / densities.sum())


# Measured values tend to differ by larger effects than rates of events do.
FOR_MEASURES, FOR_COUNTS = prior(0.2, 0.9), prior(0.06, 1.1)
GOLDEN, SEARCH_STEPS = (math.sqrt(5) - 1) / 2, 12


@by_model
def arm_of(arms: Any, arm: int, r: int) -> Arm:
    """Return an arm of a replication. A model that keeps more than moments puts the rest after them."""
    raise NotImplementedError


@body_of(arm_of, Moments)
def _arm_of(arms: Moments, arm: int, r: int) -> Arm:
    """No standard error is less than its mean's last place."""
    at = np.uint64(arm), np.uint64(r)
    count, mean = arms.counts[at], arms.means[at]
    return count, mean, max(arms.variances[at], count * (LAST_PLACE * mean) ** 2)


@kernel
def log_e_value(model: Any, arm: Arm, level: float, side: float) -> float:
    """Return a lower bound on log M, for a mean above the level if `side` is 1 and below it if -1."""
    return log_e_value_up_to(model, arm, level, side, math.inf)


@inlined
def log_e_value_up_to(model: Any, arm: Arm, level: float, side: float, enough: float) -> float:
    """Return the same, or a smaller bound as soon as the terms so far come to `enough`."""
    effect = best_effect(model, arm, level, side)
    if not effect > EFFECTS[-1]:
        return -math.inf
    # The sum so far and the one that is enough are both in units of exp(top).
    nearest, top, total, wanted = place_below(effect), -math.inf, 0.0, math.inf
    for step in TERMS:
        k = nearest + step
        if k < 0 or k >= len(EFFECTS):
            continue
        ratio = log_ratio(model, arm, level, side * EFFECTS[k])
        if ratio > top:
            total = (total and total * math.exp(top - ratio)) + model.prior_weights[k]
            top, wanted = ratio, math.exp(enough - ratio) if enough - ratio < 1 else math.inf
        elif ratio > -math.inf and top < math.inf:
            total += model.prior_weights[k] * math.exp(ratio - top)
        if total > wanted:
            break
    return top + math.log(total)


@inlined
def least_log_e_value(model: Any, arm: Arm, level: float, side: float) -> float:
    """Return one term of that sum, which is quicker and often enough."""
    effect = best_effect(model, arm, level, side)
    if not effect > EFFECTS[-1]:
        return -math.inf
    k = min(place_below(effect), len(EFFECTS) - 1)
    return log_ratio(model, arm, level, side * EFFECTS[k]) + math.log(model.prior_weights[k])


@inlined
def meeting(model: Any, high: Arm, low: Arm, margin: float) -> tuple[float, float]:
    """Return a duel's statistic and its level, or 0 if the high arm is not ahead with the margin's help."""
    if high[1] - low[1] + margin > 0 and high[0] > 0 and low[0] > 0:
        return duel_statistic(model, high, low, margin)
    return 0.0, high[1]


@kernel
def statistics_of_duels(model: Any, arms: Moments, highs: Ints, lows: Ints, margin: float) -> Floats:
    """Return the statistic of each duel, given the places of its two arms."""
    statistics = np.empty(highs.shape)
    for pair in range(len(highs)):
        for r in range(highs.shape[1]):
            high, low = arm_of(arms, highs[pair, r], r), arm_of(arms, lows[pair, r], r)
            statistics[pair, r] = meeting(model, high, low, margin)[0]
    return statistics


@kernel
def statistics_of_any_duels(
    model: Any, arms: Moments, highs: Ints, lows: Ints, offset: float, ratio: float
) -> Floats:
    """Return the same for any margin, by a golden-section search of the levels at which a claim fails."""
    statistics, (least, largest) = np.zeros(highs.shape), possible_means(model)
    for pair in range(len(highs)):
        for r in range(highs.shape[1]):
            high, low = arm_of(arms, highs[pair, r], r), arm_of(arms, lows[pair, r], r)
            if high[0] > 0 and low[0] > 0 and high[1] > ratio * low[1] - offset:
                first, last = max(ratio * low[1] - offset, least), min(high[1], ratio * largest - offset)
                found = math.inf
                for _ in range(SEARCH_STEPS if first <= last else 0):
                    left, right = last - GOLDEN * (last - first), first + GOLDEN * (last - first)
                    at_left = _both_at(model, high, low, left, offset, ratio)
                    at_right = _both_at(model, high, low, right, offset, ratio)
                    first, last = (first, right) if at_left < at_right else (left, last)
                    found = min(found, at_left, at_right)
                statistics[pair, r] = found
    return statistics


@kernel
def _both_at(model: Any, high: Arm, low: Arm, level: float, offset: float, ratio: float) -> float:
    of_low = one_sided_statistic(model, low, (level + offset) / ratio, -1.0)
    return one_sided_statistic(model, high, level, 1.0) + of_low


@kernel
def level_statistics(model: Any, arms: Moments, level: float, side: float) -> Floats:
    """Return each arm's log likelihood ratio for a mean on this side of the level."""
    statistics = np.empty(arms.counts.shape)
    for arm in range(len(statistics)):
        for r in range(arms.counts.shape[1]):
            statistics[arm, r] = one_sided_statistic(model, arm_of(arms, arm, r), level, side)
    return statistics


@kernel
def one_sided_statistic(model: Any, arm: Arm, level: float, side: float) -> float:
    """Return the log likelihood ratio of the best-fitting mean on that side, which is a quick screen."""
    count, mean = arm[0], arm[1]
    return 0.0 if side * (mean - level) <= 0 or not count else level_statistic(model, arm, level)


@inlined
def place_below(effect: float) -> int:
    """Return the place of the first of the EFFECTS that is smaller than this one."""
    return int(max(math.log(LARGEST_EFFECT / effect) / math.log(STEP) + 1.0, 0.0))
