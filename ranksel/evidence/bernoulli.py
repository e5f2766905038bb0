"""Samples that are 0 or 1, and the differences of two such arms under pairing."""

import math
from typing import Any, NamedTuple

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.jit import body_of
from ranksel.core.tally import Tally
from ranksel.evidence import melded, mixture
from ranksel.evidence.base import Allies, Moments, PairedEvidence, Weight
from ranksel.evidence.betting import Betting
from ranksel.evidence.margins import Margin
from ranksel.evidence.melded import Limits, beta_law
from ranksel.evidence.mixture import FOR_MEASURES, Arm
from ranksel.evidence.one_parameter import LARGE_CELL, OneParameterEvidence


class BernoulliEvidence(OneParameterEvidence):
    name = "bernoulli"

    @property
    def of_differences(self) -> PairedEvidence:
        return DiscordantPairs()

    def limits(self, counts: Floats, means: Floats, is_upper: bool) -> Limits:
        """These are Clopper and Pearson's."""
        totals = counts * means
        return beta_law(totals + is_upper, counts - totals + (not is_upper))

    def events(self, arms: Moments) -> Floats:
        return np.asarray(arms.counts * np.minimum(arms.means, 1 - arms.means))

    def draw(self, arms: Moments, rng: np.random.Generator, size: int) -> Floats:
        totals = arms.counts * arms.means
        return rng.beta(totals + 0.5, arms.counts - totals + 0.5, (size, len(totals)))

    def exact_p_values(self, highs: Moments, lows: Moments) -> Floats:
        """Take Fisher's exact test, or where every cell is large the score test."""
        from scipy.special import ndtr

        n, other_n = highs.counts, lows.counts
        hits, other_hits = np.rint(n * highs.means), np.rint(other_n * lows.means)
        pooled = (hits + other_hits) / (n + other_n)
        errors = np.sqrt(pooled * (1 - pooled) * (1 / n + 1 / other_n))
        p_values: Floats = ndtr((other_hits / other_n - hits / n) / errors)
        if (is_small := np.minimum(n, other_n) * np.minimum(pooled, 1 - pooled) < LARGE_CELL).any():
            from scipy.stats import hypergeom

            table = (each[is_small] for each in (hits - 1, n + other_n, hits + other_hits, n))
            p_values[is_small] = hypergeom.sf(*table)
        return p_values


class DiscordantKernel(NamedTuple):
    prior_weights: Floats


class DiscordantPairs(PairedEvidence):
    """Differences that are -1, 0 or 1, whose moments tell how many there are of each."""

    kernel: Any = DiscordantKernel(FOR_MEASURES)

    def weigh_pairs(
        self, tally: Tally, highs: Ints, lows: Ints, margin: Margin, allies: Allies
    ) -> Weight | None:
        """The moments only serve an indifference. For any other margin, bet on each round."""
        return None if margin.is_plain else Betting(1.0).weigh_pairs(tally, highs, lows, margin, allies)

    def p_values_of_differences(self, differences: Moments, margin: float) -> Floats:
        """Take the sign test of the discordant pairs, or with a margin its melded form."""
        from scipy.special import betainc

        n, means, variances = differences
        unequal = np.rint(variances * (n - 1) + n * means**2)
        wins = np.rint((unequal + n * means) / 2)
        if margin:
            return melded.of_pairs(wins, unequal - wins, n, margin)
        return np.where(wins > 0, betainc(wins, unequal - wins + 1, 0.5), 1.0)


@body_of(mixture.best_effect, DiscordantKernel)
def _best_effect(model: DiscordantKernel, arm: Arm, level: float, side: float) -> float:
    count, mean, variance = arm
    if count <= 0:
        return 0.0
    return side * (mean - level) / (variance * (count - 1) / count + (mean - level) ** 2)


@body_of(mixture.log_ratio, DiscordantKernel)
def _log_ratio(model: DiscordantKernel, arm: Arm, level: float, effect: float) -> float:
    """Return the log of the wealth from betting a share of it on each difference."""
    count, mean, variance = arm
    unequal, bet = variance * (count - 1) + count * mean**2, math.tanh(min(effect, 10.0))
    wins, losses = 0.5 * (unequal + count * mean), 0.5 * (unequal - count * mean)
    return (
        wins * math.log1p(bet * (1.0 - level))
        + losses * math.log1p(-bet * (1.0 + level))
        + (count - unequal) * math.log1p(-bet * level)
    )
