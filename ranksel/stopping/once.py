"""For a single look at a finished experiment: Hsu's (1984) multiple comparisons with the best.

An arm is out if another beats it in a one-sided test, at a level that allows for the K - 1 arms which the
true best could lose to. Independent arms get Šidák's level, which holds since those tests all share the best
arm's noise. Paired ones, whose tests may depend on each other in any way, get Bonferroni's.
"""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from ranksel.core.arrays import Floats
from ranksel.evidence.mixture import DISCORDANT
from ranksel.maths import melded
from ranksel.maths.families import BERNOULLI, EXPONENTIAL, NORMAL, Family
from ranksel.questions.aim import Aim
from ranksel.questions.top import Duels
from ranksel.stopping.base import Rule
from ranksel.stopping.comparisons import Depth
from ranksel.stopping.duels import statistics
from ranksel.stopping.promises import assumption, right_answer, risk
from ranksel.stopping.statistics import ArmStatistics

LARGE_CELL = 100


class Once(Rule):
    """For a budget: whether the answer is sure at a single look, as `advise --once` would say."""

    delta: Annotated[float, Field(ge=1e-100, lt=1)] = 0.05
    """The allowed chance of being sure of a wrong answer."""

    # An experiment that is over cannot be asked for more samples of what does not vary.
    samples_to_fix = 3

    def guarantee(self, aim: Aim, families: Sequence[Family]) -> str:
        look = "if this is the only look at a sample of fixed size"
        bound = f"{risk(aim, is_approximate=True)}, {look}."
        return f"{bound} {right_answer(aim)} This assumes {assumption(aim, families)}."

    def pairwise_evidence(
        self, seen: ArmStatistics, aim: Aim, duels: Duels, deltas: Floats, depth: Depth
    ) -> Floats:
        pairs = math.prod(duels.sides)
        with np.errstate(all="ignore"):
            if aim.is_paired:
                return _progress(_of_pairs(seen, duels, aim.indifference), deltas / pairs)
            return _progress(_of_arms(seen, duels, aim.indifference), -np.expm1(np.log1p(-deltas) / pairs))

    def one_sample_evidence(self, seen: ArmStatistics, level: float, side: int, deltas: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return _progress(_of_level(seen, level, side), deltas)


def _progress(p_values: Floats, levels: Floats) -> Floats:
    from scipy.special import ndtri

    shares = (np.minimum(ndtri(p_values), 0) / ndtri(levels)) ** 2
    return np.where(p_values <= levels, 1.0, np.minimum(np.nan_to_num(shares), 0.98))


def _of_level(seen: ArmStatistics, level: float, side: int) -> Floats:
    """One-sided p-values: Student's, or the exact one of the arm's total."""
    from scipy.special import betainc, gammainc, stdtr

    n, means = seen.tally.counts, seen.tally.means
    if seen.family.code == NORMAL:
        return np.asarray(stdtr(n - 1, side * (level - means) / np.sqrt(seen.variances / n)))
    if seen.family.code == EXPONENTIAL:
        at_least = 1 - gammainc(n, n * means / level)
    else:  # for a mean below the level, the complement of one more event than was seen
        total = np.rint(n * means) + (side < 0)
        is_binary = seen.family.code == BERNOULLI
        at_least = betainc(total, n - total + 1, level) if is_binary else gammainc(total, n * level)
        at_least = np.where(total == 0, 1.0, np.where(is_binary & (total > n), 0.0, at_least))
    return np.where(n > 0, at_least if side > 0 else 1 - at_least, 1.0)


def _of_arms(seen: ArmStatistics, duels: Duels, margin: float) -> Floats:
    """Return one-sided p-values: Welch's, or an exact test's, which a margin turns into the melded one."""
    from scipy.special import betainc, ndtr, stdtr

    (n, mean, v), (other_n, other_mean, other_v) = (
        [np.take_along_axis(each, arms, 0) for each in seen.arms] for arms in (duels.highs, duels.lows)
    )
    if seen.family.code == NORMAL:
        own, other = v / n, other_v / other_n
        freedom = (own + other) ** 2 / (own**2 / (n - 1) + other**2 / (other_n - 1))
        return np.asarray(stdtr(freedom, (other_mean - mean - margin) / np.sqrt(own + other)))
    if margin:
        p_values = ndtr(-np.sqrt(2 * statistics(seen.kind, *seen.arms, duels.highs, duels.lows, margin)))
        family, high, low = seen.family.code, np.array([n, mean]), np.array([other_n, other_mean])
        # Where every cell is large, the likelihood ratio is as good and far quicker.
        is_small = np.minimum(_least_cell(family, *high), _least_cell(family, *low)) < LARGE_CELL
        is_small &= np.minimum(n, other_n) > 0
        p_values[is_small] = melded.of_arms(family, high[:, is_small], low[:, is_small], margin)
        return np.asarray(p_values)
    total, other_total = n * mean, other_n * other_mean
    if seen.family.code == EXPONENTIAL:
        return np.asarray(betainc(other_n, n, other_total / (total + other_total)))
    total, other_total = np.rint(total), np.rint(other_total)
    if seen.family.code == BERNOULLI:
        return _fisher(total, n, other_total, other_n)
    return np.where(total > 0, betainc(total, other_total + 1, n / (n + other_n)), 1.0)


def _least_cell(family: int, counts: Floats, means: Floats) -> Floats:
    """Return how many events each arm's mean rests on."""
    if family == BERNOULLI:
        return np.asarray(counts * np.minimum(means, 1 - means))
    return counts if family == EXPONENTIAL else counts * means


def _fisher(hits: Floats, n: Floats, other_hits: Floats, other_n: Floats) -> Floats:
    """Fisher's exact test. Where every cell is large, the score test is as good and far quicker."""
    from scipy.special import ndtr

    pooled = (hits + other_hits) / (n + other_n)
    p_values = ndtr(
        (other_hits / other_n - hits / n) / np.sqrt(pooled * (1 - pooled) * (1 / n + 1 / other_n))
    )
    if (is_small := np.minimum(n, other_n) * np.minimum(pooled, 1 - pooled) < LARGE_CELL).any():
        from scipy.stats import hypergeom

        facts = (each[is_small] for each in (hits - 1, n + other_n, hits + other_hits, n))
        p_values[is_small] = hypergeom.sf(*facts)
    return np.asarray(p_values)


def _of_pairs(seen: ArmStatistics, duels: Duels, margin: float) -> Floats:
    """The paired t test, or for 0s and 1s the sign test of the discordant pairs."""
    from scipy.special import betainc, stdtr

    assert seen.tally.rounds
    n, mean, variance, _ = seen.tally.rounds.differences(duels.highs, duels.lows)
    if seen.paired_kind == DISCORDANT:
        unequal = np.rint(variance * (n - 1) + n * mean**2)
        wins = np.rint((unequal + n * mean) / 2)
        if not margin:
            return np.where(wins > 0, betainc(wins, unequal - wins + 1, 0.5), 1.0)
        return melded.of_pairs(wins, unequal - wins, n, margin)
    # Differences that have not varied at all say nothing of their spread, so the guard's stands in.
    guarded = seen.differences(duels).variances
    variance = np.where(variance > 1e-20 * n * guarded, variance, guarded)
    return np.asarray(stdtr(n - 1, -(mean + margin) / np.sqrt(variance / n)))
