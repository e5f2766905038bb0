"""Normal samples whose variances are estimated, and normal differences of paired arms.

A larger variance is always less evidence, so the caution with arms that have not varied weakens no proof.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.jit import body_of, inlined, kernel
from ranksel.core.statistic import Statistic
from ranksel.core.tally import LEAST_VARIANCE, Tally
from ranksel.core.ties import Ties
from ranksel.evidence import mixture
from ranksel.evidence.base import Evidence, Moments, PairedEvidence
from ranksel.evidence.margins import Margin
from ranksel.evidence.mixture import FOR_MEASURES, Arm
from ranksel.maths.fairness import ROUNDING

# Fewer equal values than this are no sign that an arm is constant.
LEAST_CONSTANT = 3


class StudentKernel(NamedTuple):
    prior_weights: Floats


class StudentEvidence(Evidence, PairedEvidence):
    name = "normal"
    kernel: Any = StudentKernel(FOR_MEASURES)
    # A sampling rule may use an arm's scale, which its e-value ignores.
    multiplies = False
    estimates_variances = is_normal = True

    def statistics(self, may_repeat: bool) -> tuple[type[Statistic], ...]:
        """Values that are mostly one number call for the guard against rare events."""
        return (Ties,) if may_repeat else ()

    def variances(self, tally: Tally, indifference: float) -> Floats:
        return borrowed_variances(*tally.arrays, indifference)

    def interval(self, arms: Moments) -> tuple[Floats, Floats]:
        from scipy.special import stdtrit

        reach = stdtrit(arms.counts - 1, 0.975) * np.sqrt(arms.variances / arms.counts)
        return arms.means - reach, arms.means + reach

    def draw(self, arms: Moments, rng: np.random.Generator, size: int) -> Floats:
        noise = rng.standard_t(np.maximum(arms.counts - 1, 1), (size, len(arms.means)))
        return arms.means + np.sqrt(arms.variances / arms.counts) * noise

    def gap_interval(self, arms: Moments, leader: int) -> tuple[Floats, Floats]:
        from scipy.special import stdtrit

        spreads, freedoms = welch(Moments(*(each[[leader]] for each in arms)), arms)
        reach = stdtrit(freedoms, 0.975) * np.sqrt(spreads)
        return reach, reach

    def p_values_of_level(self, arms: Moments, level: float, side: int) -> Floats:
        from scipy.special import stdtr

        errors = np.sqrt(arms.variances / arms.counts)
        return np.asarray(stdtr(arms.counts - 1, side * (level - arms.means) / errors))

    def p_values_of_duels(self, highs: Moments, lows: Moments, margin: Margin) -> Floats:
        from scipy.special import stdtr

        lows = lows.scaled(margin.ratio)
        spreads, freedoms = welch(highs, lows)
        return np.asarray(stdtr(freedoms, (lows.means - highs.means - margin.offset) / np.sqrt(spreads)))

    def p_values_of_differences(self, differences: Moments, margin: float) -> Floats:
        return self.p_values_of_level(differences, -margin, 1)

    @property
    def of_differences(self) -> PairedEvidence:
        return self


NORMAL_DIFFERENCES = StudentEvidence()


def welch(first: Moments, second: Moments) -> tuple[Floats, Floats]:
    """Return the variance of the difference of two means, and its degrees of freedom, or 0 if it has none."""
    with np.errstate(all="ignore"):
        own, other = first.variances / first.counts, second.variances / second.counts
        share = own / (own + other)
        freedoms = 1 / (share**2 / (first.counts - 1) + (1 - share) ** 2 / (second.counts - 1))
    return own + other, np.where(np.minimum(first.counts, second.counts) > 1, freedoms, 0.0)


@body_of(mixture.best_effect, StudentKernel)
def _best_effect(model: StudentKernel, arm: Arm, level: float, side: float) -> float:
    count, mean, variance = arm
    return side * (mean - level) / math.sqrt(variance) if count > 1 else 0.0


@body_of(mixture.log_ratio, StudentKernel)
def _log_ratio(model: StudentKernel, arm: Arm, level: float, effect: float) -> float:
    """Return a lower bound on the log of exp(-nτ²/2) E exp(aR), for R chi with n degrees of freedom."""
    count, mean, variance = arm
    lead, freedom = mean - level, count - 1
    a = effect * (count * lead / math.sqrt(freedom * variance + count * lead**2))
    r = 0.5 * (a + math.sqrt(a * a + 4.0 * freedom))
    return 0.5 * (a * r + freedom * math.log(r * r * (1 / freedom)) - count * effect**2)


@inlined
def has_varied(mean: Any, variance: Any) -> Any:
    return variance > LEAST_VARIANCE + 1e-28 * mean**2


@kernel
def borrowed_variances(counts: Floats, means: Floats, variances: Floats, indifference: float) -> Floats:
    """An arm that has not varied is not known to be constant, so it borrows the others' average variance.

    If none has varied, the spread between the arms stands in, or the indifference if that is larger.
    """
    arms, borrowed = len(counts), variances.copy()
    for r in range(counts.shape[1]):
        varied = total = 0.0
        for arm in range(arms):
            if has_varied(means[arm, r], variances[arm, r]):
                varied, total = varied + 1, total + variances[arm, r]
        if varied < arms:
            stand_in = total / varied if varied else max(_spread(counts, means, r), indifference**2)
            stand_in = stand_in if stand_in > 0 else 1.0
            for arm in range(arms):
                if not has_varied(means[arm, r], variances[arm, r]):
                    borrowed[arm, r] = max(stand_in, variances[arm, r])
    return borrowed


@kernel
def nearby_variances(
    counts: Floats, means: Floats, variances: Floats, borrowed: Floats, indifference: float
) -> Floats:
    """Cap what each constant arm has borrowed, since the noise of far-off losers says nothing of it.

    The cap is the largest of three: the variance of the nearest arm with another mean, the square of the gap
    to that arm, and the square of the indifference.
    """
    capped, size = borrowed.copy(), len(counts)
    caps, gaps = np.empty(size), np.empty(size)
    for r in range(counts.shape[1]):
        order = np.argsort(means[:, r])
        caps[:] = gaps[:] = math.inf
        for way in (1, -1):
            # The last arm passed, and the noisiest of those at the last mean before that arm's.
            last = neighbour = -1
            for arm in order[::way]:
                if counts[arm, r] < 2:
                    continue
                if last >= 0 and abs(means[arm, r] - means[last, r]) > ROUNDING * abs(means[arm, r]):
                    neighbour, last = last, arm
                elif last < 0 or variances[arm, r] > variances[last, r]:
                    last = arm
                gap = abs(means[arm, r] - means[neighbour, r])
                if neighbour >= 0 and gap < gaps[arm]:
                    gaps[arm], caps[arm] = gap, max(variances[neighbour, r], max(gap, indifference) ** 2)
        for arm in range(size):
            if counts[arm, r] >= LEAST_CONSTANT and borrowed[arm, r] != variances[arm, r]:
                capped[arm, r] = max(min(borrowed[arm, r], caps[arm]), variances[arm, r])
    return capped


@inlined
def _spread(counts: Floats, means: Floats, r: int) -> float:
    """The variance of the sampled arms' means."""
    seen = centre = squares = 0.0
    for arm in range(len(counts)):
        if counts[arm, r] > 0:
            seen, shift = seen + 1, means[arm, r] - centre
            centre, squares = centre + shift / seen, squares + shift**2 * (seen - 1) / seen
    return squares / max(seen, 1.0)
