"""The exponential families, parametrised by their means.

Kernels take a family's `code`. `dispersion` is a normal arm's variance, and 1 in the other families.
"""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.jit import inlined, kernel
from ranksel.maths.elementary import polynomial
from ranksel.maths.links import LinkName

NORMAL, BERNOULLI, POISSON, EXPONENTIAL = range(4)
# (atanh(v) - v) / v³ as a series in v², highest power first.
ATANH_EXCESS = tuple(1 / power for power in range(19, 1, -2))
FamilyName: TypeAlias = Literal["normal", "bernoulli", "poisson", "exponential"]


@dataclass(frozen=True)
class Family:
    name: FamilyName
    code: int
    canonical_link: LinkName
    valid_means: str
    whole: bool = False

    def admits(self, mean: float) -> bool:
        low, high = mean_range(self.code)
        return math.isfinite(mean) and (low <= mean <= high if self.whole else low < mean < high)

    def can_give(self, sample: float) -> bool:
        low, high = mean_range.__wrapped__(self.code)  # type: ignore[attr-defined]
        return abs(sample) <= 1e40 and low <= sample <= high and (not self.whole or sample.is_integer())


FAMILIES: dict[str, Family] = {
    family.name: family
    for family in (
        Family("normal", NORMAL, "identity", "finite"),
        Family("bernoulli", BERNOULLI, "logit", "between 0 and 1", whole=True),
        Family("poisson", POISSON, "log", "0 or more", whole=True),
        Family("exponential", EXPONENTIAL, "negative_inverse", "above 0"),
    )
}


@inlined
def mean_range(family: int) -> tuple[float, float]:
    return -math.inf if family == NORMAL else 0.0, 1.0 if family == BERNOULLI else math.inf


@inlined
def variance_function(family: int, mean: float) -> tuple[float, float]:
    """The variance at unit dispersion, and its derivative in the mean."""
    if family == BERNOULLI:
        return mean * (1.0 - mean), 1.0 - 2.0 * mean
    if family == POISSON:
        return mean, 1.0
    if family == EXPONENTIAL:
        return mean * mean, 2.0 * mean
    return 1.0, 0.0


@inlined
def _count_divergence(a: float, b: float, excess: float) -> float:
    """a log(a/b) - (a - b), given a - b, accurate when that is small."""
    if a == 0.0:
        return b
    ratio = excess / (a + b)
    if abs(ratio) < 0.15:  # log(a/b) = 2 atanh(ratio), whose first term cancels
        return ratio * (excess + 2.0 * a * ratio**2 * polynomial(ATANH_EXCESS, ratio**2))
    return a * math.log(a / b) - excess


@inlined
def divergence(family: int, a: float, b: float) -> float:
    """The Kullback-Leibler divergence of mean `a` from mean `b`, at unit dispersion."""
    if family == BERNOULLI:
        return _count_divergence(a, b, a - b) + _count_divergence(1.0 - a, 1.0 - b, b - a)
    if family == POISSON:
        return _count_divergence(a, b, a - b)
    if family == EXPONENTIAL:
        return _count_divergence(b, a, b - a) / b
    return 0.5 * (a - b) ** 2


@kernel
def tilt_to(family: int, target: float, mean: float) -> float:
    """The change of natural parameter that moves `mean` to `target`: the divergence's slope there."""
    if family == BERNOULLI:
        return math.log1p((target - mean) / (mean * (1.0 - target)))
    if family == POISSON:
        return math.log1p((target - mean) / mean)
    if family == EXPONENTIAL:
        return (target - mean) / (mean * target)
    return target - mean


@kernel
def cumulant(family: int, mean: float, tilt: float) -> tuple[float, float]:
    """log E exp(tilt (Y - mean)) at unit dispersion, and the mean of Y under that tilt."""
    if family == BERNOULLI:
        growth = math.expm1(min(tilt, 700.0))
        logarithm = math.log1p(mean * growth) + max(tilt - 700.0, 0.0)
        return logarithm - mean * tilt, mean * (1.0 + growth) / (1.0 + mean * growth)
    if family == POISSON:
        return mean * (math.expm1(tilt) - tilt), mean * math.exp(tilt)
    if family == EXPONENTIAL:
        if mean * tilt >= 1.0:
            return math.inf, math.inf
        return -math.log1p(-mean * tilt) - mean * tilt, mean / (1.0 - mean * tilt)
    return 0.5 * tilt * tilt, mean + tilt


@kernel
def reach(family: int, mean: float, level: float, upwards: bool) -> float:
    """The ν on one side of the mean at which KL(mean, ν) is this level, in a family other than the normal."""
    scale = 1.0
    if family == EXPONENTIAL:  # its divergence is a Poisson one from 1 to mean / ν
        scale, mean, upwards = mean, 1.0, not upwards
    law = BERNOULLI if family == BERNOULLI else POISSON
    ratio = level / variance_function(law, mean)[0]
    tilt, moved = math.log1p(ratio + math.sqrt(2.0 * ratio)) * (1.0 if upwards else -1.0), mean
    for _ in range(100):  # Newton's method, since the divergence is convex in the tilt
        value, moved = cumulant(law, mean, tilt)
        if not abs(value - level) > 1e-13 * level + 1e-15 * abs(tilt * mean) or moved == mean:
            break
        tilt -= (value - level) / (moved - mean)
    return scale / moved if family == EXPONENTIAL else moved


def clipped_means(family: int, means: Floats, margin: float) -> Floats:
    """Counts' means held this far inside their range, where a divergence's slopes are finite."""
    if family in (NORMAL, EXPONENTIAL):
        return means
    return np.minimum(np.maximum(means, margin), mean_range(family)[1] - margin)


def unit_variances(family: int, means: Floats) -> Floats:
    """Each mean's variance at unit dispersion."""
    if family == NORMAL:
        return np.ones(means.shape)
    return _unit_variances(family, np.ravel(means)).reshape(means.shape)


def variance_slopes(family: int, means: Floats) -> Floats:
    """The derivative of that in the mean. It is quadratic, so a central difference is exact."""
    return (unit_variances(family, means + 1) - unit_variances(family, means - 1)) / 2


def largest_variances(family: int, lows: Floats, highs: Floats) -> Floats:
    """The largest variance at unit dispersion for a mean between these, never 0."""
    peaks = np.clip(0.5, lows, highs) if family == BERNOULLI else highs
    return np.maximum(unit_variances(family, peaks), 1e-100)


@kernel
def _unit_variances(family: int, means: Floats) -> Floats:
    out = np.empty(len(means))
    for i, mean in enumerate(means):
        out[i] = variance_function(family, mean)[0]
    return out


@inlined
def inside_range(family: int, mean: float, count: float) -> float:
    """A sample mean with half a success added, so that a run of zeros does not look certain."""
    if family == BERNOULLI:
        return (mean * count + 0.5) / (count + 1.0)
    if family == POISSON:
        return mean + 0.5 / max(count, 1.0)
    return mean


@inlined
def pooled_variance(family: int, count: float, mean: float, other_count: float, other_mean: float) -> float:
    """That of two arms' pooled mean, which one bad start cannot make small. Means may be signed."""
    total = count + other_count
    pooled = abs(count * mean + other_count * other_mean) / total  # in the user's units
    return variance_function(family, inside_range(family, pooled, total))[0]


@kernel
def means_inside_range(family: int, means: Floats, counts: Floats) -> Floats:
    out = np.empty(len(means))
    for i in range(len(means)):
        out[i] = inside_range(family, means[i], counts[i])
    return out


@kernel
def implied_variances(family: int, means: Floats, counts: Floats) -> Floats:
    """Estimated variances for a block, in a family whose variance follows from its mean."""
    out = np.empty_like(means)
    for arm in range(means.shape[0]):
        for r in range(means.shape[1]):
            out[arm, r] = variance_function(family, inside_range(family, means[arm, r], counts[arm, r]))[0]
    return out


@kernel
def rate_functions(family: int, targets: Floats, means: Floats) -> tuple[Floats, Floats]:
    """Each target's divergence from its mean, and the slope there, at unit dispersion."""
    rates, slopes = np.empty(len(means)), np.empty(len(means))
    for i in range(len(means)):
        rates[i], slopes[i] = divergence(family, targets[i], means[i]), tilt_to(family, targets[i], means[i])
    return rates, slopes


@kernel
def meeting_point(family: int, a: float, b: float, share: float) -> float:
    """The mean whose natural parameter is this share of the way from a's to b's."""
    return cumulant(family, a, share * tilt_to(family, b, a))[1]


def quantiles_in(family: int, means: Floats, sds: Floats, share: float) -> Floats:
    """Return the least value of each arm that has at least this share of the chance at or below it."""
    from scipy import stats

    if family == NORMAL:
        return np.asarray(means + sds * stats.norm.ppf(share))
    if family == EXPONENTIAL:
        return np.asarray(-means * np.log1p(-share))
    return np.asarray({BERNOULLI: stats.bernoulli, POISSON: stats.poisson}[family].ppf(share, means))
