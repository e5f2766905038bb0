"""Values that lie between two bounds, of which nothing else is assumed.

With values y and a level m scaled to [0, 1], the wealth Π (1 + cy) / (1 + cm) is a martingale if m is their
mean, for any stake c. Here the stakes take the place of effects. See "Bounded values" in the proofs.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.bounds import Bounds
from ranksel.core.jit import body_of, inlined, kernel
from ranksel.core.tally import Tally
from ranksel.evidence import mixture
from ranksel.evidence.base import Evidence, Moments, PairedEvidence
from ranksel.evidence.betting import Betting
from ranksel.evidence.mixture import LARGEST_EFFECT, Arm, arm_of, log_e_value, prior

# The best stake is about the gap times the range over the variance, which varies little between problems.
STAKE_WEIGHTS = prior(0.8, 0.8)
# An arm gains evidence about as if it had seen so many more values at the bound that it is tested towards.
UNSEEN = 2.0


class BoundedKernel(NamedTuple):
    prior_weights: Floats
    low: float
    high: float
    per_unit: float


class BoundedEvidence(Evidence):
    name = "bounded"
    is_distribution_free = True

    def __init__(self, bounds: Bounds) -> None:
        self.bounds = bounds

    @property
    def kernel(self) -> Any:
        low, high = map(float, self.bounds[:2])
        return BoundedKernel(STAKE_WEIGHTS, low, high, 1 / (high - low))

    @property
    def of_differences(self) -> PairedEvidence:
        return Betting(self.bounds.high - self.bounds.low, self.bounds.low)

    @property
    def condition(self) -> str:
        return "values of any distribution" + f" from {self.bounds}" * (not self.bounds.clips)

    @property
    def scope(self) -> str:
        return f"It is about the means of values clipped to the range {self.bounds}." * self.bounds.clips

    def variances(self, tally: Tally, indifference: float) -> Floats:
        return tally.variances

    def planning_variances(self, arms: Moments, are_high: Floats) -> Floats:
        reaches = are_high * (arms.means - self.bounds.low) + (1 - are_high) * (self.bounds.high - arms.means)
        return np.asarray(arms.variances + UNSEEN * reaches**2 / (arms.counts + 2 * UNSEEN))

    def interval(self, arms: Moments) -> tuple[Floats, Floats]:
        """Return the levels against which neither side has an e-value of 40."""
        lows, highs = self._ends(Moments(*(each[:, None] for each in arms)), np.array([0.05]))
        return lows.ravel(), highs.ravel()

    def radii(self, arms: Moments, deltas: Floats) -> Floats:
        lows, highs = self._ends(arms, deltas)
        return np.maximum(arms.means - lows, highs - arms.means)

    def draw(self, arms: Moments, rng: np.random.Generator, size: int) -> Floats:
        """Approximate a Dirichlet process, whose prior has the weight of one value anywhere in the range."""
        shape, (low, high, _) = (size, len(arms.means)), self.bounds
        seen = arms.means + np.sqrt(arms.variances / arms.counts) * rng.standard_normal(shape)
        return seen + rng.beta(1, arms.counts, shape) * (rng.uniform(low, high, shape) - seen)

    def _ends(self, arms: Moments, deltas: Floats) -> tuple[Floats, Floats]:
        model, needed = self.kernel, np.log(2 / deltas)
        return _furthest(model, arms, 1.0, needed), _furthest(model, arms, -1.0, needed)


@inlined
def _scaled(model: BoundedKernel, value: float, side: float) -> float:
    """Return a value on [0, 1], up from the lower bound if `side` is 1, and else down from the upper."""
    distance = value - model.low if side > 0 else model.high - value
    return min(max(distance * model.per_unit, 0.0), 1.0)


@inlined
def _two_points(model: BoundedKernel, arm: Arm, side: float) -> tuple[float, float]:
    """Return the scaled mean, and the top of a sample of 0s and one other value that has the same moments.

    No sample with those moments has less wealth than that one.
    """
    count, mean, variance = arm
    scaled, spread = (
        _scaled(model, mean, side),
        variance * (count - 1) / count * model.per_unit**2,
    )
    return scaled, min(scaled + spread / (scaled + 1e-300), 1.0) + 1e-300


@body_of(mixture.best_effect, BoundedKernel)
def _best_stake(model: BoundedKernel, arm: Arm, level: float, side: float) -> float:
    if arm[0] <= 0:
        return 0.0
    (mean, top), at = _two_points(model, arm, side), _scaled(model, level, side)
    return min((mean - at) / (at * max(top - mean, 0.0) + 1e-100), 2 * LARGEST_EFFECT)


@body_of(mixture.log_ratio, BoundedKernel)
def _log_wealth(model: BoundedKernel, arm: Arm, level: float, effect: float) -> float:
    (mean, top), stake = _two_points(model, arm, effect), abs(effect)
    # Only the absolute error matters here, and log is far quicker than log1p.
    return arm[0] * (
        mean / top * math.log(1 + stake * top) - math.log(1 + stake * _scaled(model, level, effect))
    )


@inlined
def _at_best_stake(model: BoundedKernel, arm: Arm, level: float, side: float) -> float:
    stake = _best_stake(model, arm, level, side)
    return _log_wealth(model, arm, level, side * stake) if stake > 0 else 0.0


@body_of(mixture.level_statistic, BoundedKernel)
def _level_statistic(model: BoundedKernel, arm: Arm, level: float) -> float:
    return _at_best_stake(model, arm, level, 1.0 if arm[1] > level else -1.0)


@body_of(mixture.duel_statistic, BoundedKernel)
def _duel_statistic(model: BoundedKernel, high: Arm, low: Arm, margin: float) -> tuple[float, float]:
    """Find the weakest level by bisection. An arm's slope is n (mean - m) / m (top - m), on its own scale."""
    first, last = max(low[1] - margin, model.low), min(high[1], model.high - margin)
    if last < first:  # no two means are that far apart
        return math.inf, high[1]
    (mean, top), (other_mean, other_top) = _two_points(model, high, 1.0), _two_points(model, low, -1.0)
    level, per_unit = first, model.per_unit
    for _ in range(7):
        level = 0.5 * (first + last)
        at, other_at = (level - model.low) * per_unit, (model.high - level - margin) * per_unit
        down = high[0] * (mean - at) * other_at * (other_top - other_at)
        up = low[0] * (other_mean - other_at) * at * (top - at)
        first, last = (level, last) if down > up else (first, level)
    return _at_best_stake(model, high, level, 1.0) + _at_best_stake(model, low, level + margin, -1.0), level


@body_of(mixture.possible_means, BoundedKernel)
def _possible_means(model: BoundedKernel) -> tuple[float, float]:
    return model.low, model.high


@kernel
def _furthest(model: BoundedKernel, arms: Moments, side: float, needed: Floats) -> Floats:
    """Return each arm's lower limit if `side` is 1, and its upper one if -1: a level that is ruled out."""
    ends = np.full(arms.counts.shape, model.low if side > 0 else model.high)
    for arm in range(len(ends)):
        for r in range(len(needed)):
            own = arm_of(arms, arm, r)
            inner = own[1]
            for _ in range(24):
                level = 0.5 * (inner + ends[arm, r])
                if log_e_value(model, own, level, side) >= needed[r]:
                    ends[arm, r] = level
                else:
                    inner = level
    return ends
