"""What the families share whose variance follows from the mean. Their ratios come from the divergence."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.jit import body_of, kernel
from ranksel.core.tally import LEAST_VARIANCE, Tally
from ranksel.evidence import melded, mixture
from ranksel.evidence.base import Evidence, Moments, PairedEvidence
from ranksel.evidence.margins import Margin
from ranksel.evidence.melded import Limits
from ranksel.evidence.mixture import FOR_COUNTS, Arm
from ranksel.evidence.student import NORMAL_DIFFERENCES
from ranksel.maths.families import (
    BERNOULLI,
    EXPONENTIAL,
    FAMILIES,
    POISSON,
    divergence,
    implied_variances,
    mean_range,
    variance_function,
)

# Once every cell of a table holds so many events, a large-sample test is as good and far quicker.
LARGE_CELL = 100


class FamilyKernel(NamedTuple):
    prior_weights: Floats
    family: int


class OneParameterEvidence(Evidence):
    """Subclasses give the law of an arm's exact confidence limits, from which its tests follow."""

    prior_weights: ClassVar[Floats] = FOR_COUNTS

    @abstractmethod
    def limits(self, counts: Floats, means: Floats, is_upper: bool) -> Limits:
        """Return the law whose quantiles are each arm's exact lower, or upper, confidence limits."""

    @abstractmethod
    def events(self, arms: Moments) -> Floats:
        """Return how many events each arm's mean rests on."""

    @abstractmethod
    def exact_p_values(self, highs: Moments, lows: Moments) -> Floats:
        """Return the p-values of duels with no margin."""

    @cached_property
    def kernel(self) -> FamilyKernel:
        return FamilyKernel(self.prior_weights, FAMILIES[self.name].code)

    @property
    def of_differences(self) -> PairedEvidence:
        return NORMAL_DIFFERENCES

    def variances(self, tally: Tally, indifference: float) -> Floats:
        return np.maximum(implied_variances(self.kernel.family, tally.means, tally.counts), LEAST_VARIANCE)

    def interval(self, arms: Moments) -> tuple[Floats, Floats]:
        lower, upper = (self.limits(arms.counts, arms.means, is_upper) for is_upper in (False, True))
        return lower.quantile(np.array(0.025)), upper.quantile(np.array(0.975))

    def p_values_of_level(self, arms: Moments, level: float, side: int) -> Floats:
        at_most = self.limits(arms.counts, arms.means, is_upper=side < 0).at_most(np.array(level))
        return np.where(arms.counts > 0, at_most if side > 0 else 1 - at_most, 1.0)

    def p_values_of_duels(self, highs: Moments, lows: Moments, margin: Margin) -> Floats:
        """With a margin, meld the exact limits, or where every cell is large take the likelihood ratio."""
        from scipy.special import ndtr

        if margin.is_plain and not margin.offset:
            return self.exact_p_values(highs, lows)
        both, places = (
            Moments(*map(np.vstack, zip(highs, lows, strict=True))),
            np.indices(highs.counts.shape)[0],
        )
        duels = self.kernel, both, places, places + len(places), margin.offset
        statistics = (
            mixture.statistics_of_duels(*duels)
            if margin.is_plain
            else mixture.statistics_of_any_duels(*duels, margin.ratio)
        )
        p_values: Floats = ndtr(-np.sqrt(2 * statistics))
        is_small = np.minimum(self.events(highs), self.events(lows)) < LARGE_CELL
        is_small &= np.minimum(highs.counts, lows.counts) > 0
        cases = np.array([highs.counts, highs.means, lows.counts, lows.means])[:, is_small]
        p_values[is_small] = melded.of_arms(self.limits, cases, margin)
        return p_values


@body_of(mixture.best_effect, FamilyKernel)
def _best_effect(model: FamilyKernel, arm: Arm, level: float, side: float) -> float:
    count, mean, _ = arm
    return side * (_steadied(model.family, mean) - _steadied(model.family, level)) if count > 0 else 0.0


@body_of(mixture.log_ratio, FamilyKernel)
def _log_ratio(model: FamilyKernel, arm: Arm, level: float, effect: float) -> float:
    (count, mean, _), family = arm, model.family
    mean = max(mean, 1e-300) if family == EXPONENTIAL else mean
    other = _unsteadied(family, _steadied(family, level) + effect)
    at_level = divergence(family, mean, level)
    return count * (at_level - divergence(family, mean, other)) if at_level < math.inf else math.inf


@body_of(mixture.level_statistic, FamilyKernel)
def _level_statistic(model: FamilyKernel, arm: Arm, level: float) -> float:
    return arm[0] * divergence(model.family, arm[1], level)


@body_of(mixture.duel_statistic, FamilyKernel)
def _duel_statistic(model: FamilyKernel, high: Arm, low: Arm, margin: float) -> tuple[float, float]:
    return _least_divergence(model.family, high, low, margin)


@body_of(mixture.possible_means, FamilyKernel)
def _possible_means(model: FamilyKernel) -> tuple[float, float]:
    return mean_range(model.family)


@kernel
def _least_divergence(family: int, high: Arm, low: Arm, margin: float) -> tuple[float, float]:
    (n, mean, _), (other_n, other_mean, _) = high, low
    level = (n * mean + other_n * other_mean) / (n + other_n)
    first, last = max(other_mean - margin, 0.0), min(mean, mean_range(family)[1] - margin)
    if last < first:  # no two means are that far apart
        return math.inf, mean
    for _ in range(20 if margin else 0):  # bisection on the statistic's slope
        level = 0.5 * (first + last)
        down = n * (mean - level) * variance_function(family, level + margin)[0]
        up = other_n * (level + margin - other_mean) * variance_function(family, level)[0]
        first, last = (level, last) if down > up else (first, level)
    cost = n * divergence(family, mean, level) + other_n * divergence(family, other_mean, level + margin)
    return cost, level


@kernel
def _steadied(family: int, mean: float) -> float:
    """Return a mean on the scale where a sample's standard deviation is 1 throughout."""
    if family == BERNOULLI:
        return 2.0 * math.asin(math.sqrt(min(mean, 1.0)))
    return 2.0 * math.sqrt(mean) if family == POISSON else math.log(max(mean, 1e-300))


@kernel
def _unsteadied(family: int, value: float) -> float:
    if family == BERNOULLI:
        return math.sin(0.5 * min(max(value, 0.0), math.pi)) ** 2
    return 0.25 * max(value, 0.0) ** 2 if family == POISSON else math.exp(value)
