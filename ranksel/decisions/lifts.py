"""Each arm's mean as a multiple of the control's, with a 95% interval for a single look."""

from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.decisions.estimates import PosteriorSummary
from ranksel.evidence.statistics import ArmStatistics


class Lifts(NamedTuple):
    """The ratios less 1, and NaN where there is no telling."""

    estimates: Floats
    lows: Floats
    highs: Floats


def lifts_over(control: int, seen: ArmStatistics, own: PosteriorSummary) -> Lifts:
    """Return Fieller's interval for paired arms, and for others its form by Donner and Zou (2012)."""
    with np.errstate(all="ignore"):
        if seen.tally.rounds:
            ratios, lows, highs = np.array([_of_pair(seen, arm, control) for arm in range(len(own.means))]).T
        else:
            means, downs, ups = own.means, own.means - own.lows, own.highs - own.means
            ratios = means / means[control]
            lows = _root(means, means[control], downs**2, ups[control] ** 2, 0.0, -1)
            highs = _root(means, means[control], ups**2, downs[control] ** 2, 0.0, 1)
    is_known = np.where(own.means[control] > 0, 1.0, np.nan)
    lows[control] = highs[control] = 1.0
    return Lifts(*(is_known * each - 1 for each in (ratios, lows, highs)))


def _of_pair(seen: ArmStatistics, arm: int, control: int) -> tuple[float, float, float]:
    from scipy.special import stdtrit

    assert seen.tally.rounds
    pair = seen.tally.rounds.table(0)[:, [arm, control]]
    if len(pair := pair[~np.isnan(pair).any(axis=1)]) < 2:
        return seen.means[arm, 0] / seen.means[control, 0], np.nan, np.nan
    (mean, base), unseen = pair.mean(axis=0), 1 / len(pair) - 1 / (seen.known.cases or np.inf)
    (own, shared), (_, of_base) = np.cov(pair.T) * unseen * stdtrit(len(pair) - 1, 0.975) ** 2
    low, high = (float(_root(mean, base, own, of_base, shared, side)) for side in (-1, 1))
    return mean / base, low, high


def _root(means: Floats, base: float, own: Floats, of_base: float, shared: float, side: int) -> Floats:
    """Solve (mean - R base)² = own - 2 R shared + R² of_base, whose terms are squared reaches."""
    square, cross = base**2 - of_base, means * base - shared
    # In this form the discriminant keeps its digits.
    spread = np.sqrt(np.maximum(own * square + means**2 * of_base - shared * (2 * means * base - shared), 0))
    ratios = (cross + side * spread) / square
    return np.asarray(np.where((square > 0) | (side < 0), ratios, np.nan))
