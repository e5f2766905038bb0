"""Normal samples whose variances are known."""

import math
from typing import Any, NamedTuple

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.jit import body_of
from ranksel.core.tally import Tally
from ranksel.evidence import mixture
from ranksel.evidence.base import Evidence, Moments, PairedEvidence
from ranksel.evidence.margins import Margin
from ranksel.evidence.mixture import FOR_MEASURES, Arm
from ranksel.evidence.student import NORMAL_DIFFERENCES, StudentKernel
from ranksel.maths.intervals import Z_95


class NormalKernel(NamedTuple):
    prior_weights: Floats


class NormalEvidence(Evidence):
    name = "normal"
    kernel: Any = NormalKernel(FOR_MEASURES)

    def variances(self, tally: Tally, indifference: float) -> Floats:
        raise TypeError("known variances are given, and do not follow from the samples")

    def interval(self, arms: Moments) -> tuple[Floats, Floats]:
        reach = Z_95 * np.sqrt(arms.variances / arms.counts)
        return arms.means - reach, arms.means + reach

    def draw(self, arms: Moments, rng: np.random.Generator, size: int) -> Floats:
        return arms.means + np.sqrt(arms.variances / arms.counts) * rng.standard_normal(
            (size, len(arms.means))
        )

    def gap_interval(self, arms: Moments, leader: int) -> tuple[Floats, Floats]:
        own = arms.variances / arms.counts
        reach = Z_95 * np.sqrt(own + own[leader])
        return reach, reach

    def p_values_of_level(self, arms: Moments, level: float, side: int) -> Floats:
        from scipy.special import ndtr

        return np.asarray(ndtr(side * (level - arms.means) / np.sqrt(arms.variances / arms.counts)))

    def p_values_of_duels(self, highs: Moments, lows: Moments, margin: Margin) -> Floats:
        from scipy.special import ndtr

        lows = lows.scaled(margin.ratio)
        spreads = highs.variances / highs.counts + lows.variances / lows.counts
        return np.asarray(ndtr((lows.means - highs.means - margin.offset) / np.sqrt(spreads)))

    @property
    def of_differences(self) -> PairedEvidence:
        """The arms' variances say nothing of that of their differences."""
        return NORMAL_DIFFERENCES


@body_of(mixture.best_effect, NormalKernel)
def _best_effect(model: NormalKernel, arm: Arm, level: float, side: float) -> float:
    count, mean, variance = arm
    return side * (mean - level) / math.sqrt(variance) if count > 0 else 0.0


@body_of(mixture.log_ratio, NormalKernel)
def _log_ratio(model: NormalKernel, arm: Arm, level: float, effect: float) -> float:
    count, mean, variance = arm
    return count * effect * ((mean - level) / math.sqrt(variance) - 0.5 * effect)


# These three serve estimated variances too.


@body_of(mixture.level_statistic, NormalKernel, StudentKernel)
def _level_statistic(model: Any, arm: Arm, level: float) -> float:
    count, mean, variance = arm
    return 0.5 * count * (mean - level) ** 2 / variance


@body_of(mixture.duel_statistic, NormalKernel, StudentKernel)
def _duel_statistic(model: Any, high: Arm, low: Arm, margin: float) -> tuple[float, float]:
    (n, mean, variance), (other_n, other_mean, other_variance) = high, low
    gap, spread = mean - other_mean + margin, variance / n + other_variance / other_n
    return 0.5 * gap**2 / spread, mean - gap * variance / (n * spread)


@body_of(mixture.possible_means, NormalKernel, StudentKernel)
def _possible_means(model: Any) -> tuple[float, float]:
    return -math.inf, math.inf
