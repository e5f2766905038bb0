"""A quantile of values from any distribution, with or without ties.

"The quantile is at most m" limits the share of values above m, and "it is at least m" limits the share below.
So the evidence is that of a count of successes. See "Quantiles" in the proofs.
"""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.jit import body_of, inlined
from ranksel.core.quantiles import QuantileTally, rank_of
from ranksel.core.tally import Tally
from ranksel.evidence import mixture
from ranksel.evidence.base import Evidence, Moments, PairedEvidence
from ranksel.evidence.mixture import prior
from ranksel.evidence.student import borrowed_variances
from ranksel.maths.fairness import ROUNDING

# One arm's count, quantile and that estimate's variance, and its values in rising order.
SortedArm: TypeAlias = tuple[float, float, float, Floats]

EFFECT_WEIGHTS = prior(0.15, 1.0)
# A quick look at a duel tries at most so many levels.
MOST_LEVELS = 16


class QuantileKernel(NamedTuple):
    prior_weights: Floats
    share: float
    # The size of a fixed set, or 0.
    cases: float


class SortedArms(NamedTuple):
    counts: Floats
    means: Floats
    variances: Floats
    values: Floats


class QuantileEvidence(Evidence):
    name = "any"
    is_distribution_free = True
    condition = "values of any distribution"

    def __init__(self, share: float, cases: int | None) -> None:
        self.share, self.cases = share, cases

    @property
    def kernel(self) -> Any:
        return QuantileKernel(EFFECT_WEIGHTS, self.share, float(self.cases or 0))

    @property
    def of_differences(self) -> PairedEvidence:
        """A quantile of differences is no difference of quantiles, so its tally keeps no rounds for this."""
        return PairedEvidence()

    def with_statistics(self, arms: Moments, tally: Tally) -> SortedArms:
        assert isinstance(tally, QuantileTally)
        return SortedArms(*arms, tally.ordered.values)

    def variances(self, tally: Tally, indifference: float) -> Floats:
        return borrowed_variances(*tally.arrays, indifference)

    def interval(self, arms: Any) -> tuple[Floats, Floats]:
        """Return the exact interval between two order statistics, or NaN while there are too few values."""
        from scipy.stats import binom

        lows, highs = binom.ppf([[0.025], [0.975]], arms.counts, self.share).astype(np.int64)
        lows -= 1
        is_known, places = (lows >= 0) & (highs < arms.counts), np.arange(len(lows))
        low, high = (np.where(is_known, arms.values[places, at * is_known], np.nan) for at in (lows, highs))
        is_whole = arms.counts == self.cases
        return np.where(is_whole, arms.means, low), np.where(is_whole, arms.means, high)

    def draw(self, arms: Moments, rng: np.random.Generator, size: int) -> Floats:
        """Take the estimate for normal, with the freedom of the few values that lie beyond it."""
        beyond = np.maximum(arms.counts * min(self.share, 1 - self.share), 1)
        errors = np.sqrt(arms.variances * (1 / arms.counts - 1 / (self.cases or math.inf)))
        return np.asarray(arms.means + errors * rng.standard_t(beyond, (size, len(errors))))


@body_of(mixture.arm_of, SortedArms)
def _arm_of(arms: SortedArms, arm: int, r: int) -> SortedArm:
    count = arms.counts[arm, r]
    return count, arms.means[arm, r], arms.variances[arm, r], arms.values[arm, r, : int(count)]


@inlined
def _successes(model: QuantileKernel, arm: SortedArm, level: float, side: float) -> tuple[float, float]:
    """Count the values beyond the level on this side, and return the largest share that the null allows.

    A value that only rounding parts from the level is not beyond it.
    """
    edge, share = level + side * ROUNDING / 4 * abs(level), model.share
    if model.cases:
        share = (rank_of(share, model.cases) - (side < 0)) / model.cases
    if side > 0:
        return arm[0] - np.searchsorted(arm[3], edge, "right"), 1 - share
    return float(np.searchsorted(arm[3], edge, "left")), share


@body_of(mixture.best_effect, QuantileKernel)
def _best_effect(model: QuantileKernel, arm: SortedArm, level: float, side: float) -> float:
    """An effect is a rise in the log odds of a success, times the standard deviation of one."""
    successes, null = _successes(model, arm, level, side)
    if successes <= null * arm[0]:
        return 0.0
    odds = successes * (1 - null) / (max(arm[0] - successes, 0.05) * max(null, 1e-12))
    return max(math.log(odds), 1e-3) * _sd(model)


@body_of(mixture.log_ratio, QuantileKernel)
def _log_ratio(model: QuantileKernel, arm: SortedArm, level: float, effect: float) -> float:
    successes, null = _successes(model, arm, level, math.copysign(1.0, effect))
    rise = min(abs(effect) / _sd(model), 30.0)
    scale = 1 + null * math.expm1(rise)
    if not model.cases:
        return successes * rise - arm[0] * math.log(scale)
    allowed = np.rint(null * model.cases)
    if successes > allowed:
        return math.inf
    supposed = max(np.rint(model.cases * null * math.exp(rise) / scale), allowed + 1)
    failures = arm[0] - successes
    at_null = _log_orders(allowed, successes) + _log_orders(model.cases - allowed, failures)
    return _log_orders(supposed, successes) + _log_orders(model.cases - supposed, failures) - at_null


@inlined
def _sd(model: QuantileKernel) -> float:
    return math.sqrt(model.share * (1 - model.share))


@inlined
def _log_orders(size: float, drawn: float) -> float:
    """Return the log of the number of ways to draw so many in turn, without replacement."""
    return math.lgamma(size + 1) - math.lgamma(size - drawn + 1) if drawn <= size else -math.inf


@inlined
def _statistic(model: QuantileKernel, arm: SortedArm, level: float, side: float) -> float:
    """Return the count's log likelihood ratio, which in a fixed set grows as the cases run out."""
    (successes, null), count = _successes(model, arm, level, side), arm[0]
    if successes <= null * count:
        return 0.0
    if model.cases and successes > np.rint(null * model.cases):
        return math.inf
    failures = count - successes
    ratio = successes * math.log(successes / (count * null))
    ratio += failures * math.log(max(failures, 1.0) / (count * (1 - null)))
    return ratio * model.cases / (model.cases - count + 1) if model.cases else ratio


@body_of(mixture.level_statistic, QuantileKernel)
def _level_statistic(model: QuantileKernel, arm: SortedArm, level: float) -> float:
    return _statistic(model, arm, level, 1.0 if arm[1] > level else -1.0)


@body_of(mixture.duel_statistic, QuantileKernel)
def _duel_statistic(
    model: QuantileKernel, high: SortedArm, low: SortedArm, margin: float
) -> tuple[float, float]:
    """The sum is a step function. Try the last level in dispute, and some at the low arm's values."""
    first, last = np.searchsorted(low[3], low[1], "left"), np.searchsorted(low[3], high[1] + margin, "left")
    weakest, least = high[1], _statistic(model, low, high[1] + margin, -1.0)
    for at in range(first, last, (last - first) // MOST_LEVELS + 1):
        level = low[3][at] - margin
        total = _statistic(model, high, level, 1.0) + _statistic(model, low, low[3][at], -1.0)
        weakest, least = (level, total) if total < least else (weakest, least)
    return least, weakest


@body_of(mixture.possible_means, QuantileKernel)
def _possible_means(model: QuantileKernel) -> tuple[float, float]:
    return -math.inf, math.inf
