"""Links, in the paper's direction: from the linear predictor to the mean. All of them increase."""

import math
from typing import Literal, TypeAlias, get_args

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.jit import inlined, kernel
from ranksel.maths.elementary import normal_quantile

LinkName: TypeAlias = Literal["identity", "logit", "log", "negative_inverse", "probit", "clipped"]
IDENTITY, LOGIT, LOG, NEGATIVE_INVERSE, PROBIT, CLIPPED = range(6)
LINKS: dict[str, int] = {name: code for code, name in enumerate(get_args(LinkName))}


@inlined
def link_range(link: int) -> tuple[float, float]:
    """The means that a link can reach or approach."""
    bounded = link in (LOGIT, PROBIT, CLIPPED)
    return -math.inf if link == IDENTITY else 0.0, 1.0 if bounded else math.inf


@inlined
def response(link: int, predictor: float, softness: float) -> tuple[float, float, float]:
    """The mean and its first two derivatives; NaN where the link has none.

    `softness` rounds the clipped link's two corners, moving the mean by at most its square root.
    """
    if link == LOGIT:
        odds = math.exp(-abs(predictor))
        larger = 1.0 / (1.0 + odds)
        mean, slope = larger if predictor >= 0.0 else odds * larger, odds * larger * larger
        return mean, slope, slope * (1.0 - 2.0 * mean)
    if link == LOG:
        mean = math.exp(predictor)
        return mean, mean, mean
    if link == NEGATIVE_INVERSE:
        mean = -1.0 / predictor if predictor < 0.0 else math.nan
        return mean, mean * mean, 2.0 * mean * mean * mean
    if link == PROBIT:
        density = math.exp(-0.5 * predictor * predictor) / math.sqrt(2.0 * math.pi)
        return 0.5 * math.erfc(-predictor / math.sqrt(2.0)), density, -predictor * density
    if link == CLIPPED:
        # The link is symmetric about 1/2, and the lower half keeps its digits.
        lower = min(predictor, 1.0 - predictor)
        (a, da, dda), (b, db, ddb) = _hinge(lower, softness), _hinge(lower - 1.0, softness)
        return (a - b, da - db, dda - ddb) if predictor <= 0.5 else (1.0 - a + b, da - db, ddb - dda)
    return predictor, 1.0, 0.0


@inlined
def _hinge(x: float, softness: float) -> tuple[float, float, float]:
    """max(x, 0), smoothed as a hyperbola, and its two derivatives."""
    if softness == 0.0:
        return max(x, 0.0), 1.0 if x > 0.0 else 0.0, 0.0
    root = math.sqrt(x * x + 4.0 * softness)
    value = 0.5 * (x + root) if x > 0.0 else 2.0 * softness / (root - x)
    return value, value / root, 2.0 * softness / root**3


@inlined
def predictor_of(link: int, mean: float) -> float:
    """The predictor that gives a mean strictly inside the link's range."""
    if link == LOGIT:
        return math.log(mean / (1.0 - mean))
    if link == LOG:
        return math.log(mean)
    if link == NEGATIVE_INVERSE:
        return -1.0 / mean
    if link == PROBIT:
        return normal_quantile(mean)
    return mean


def predictors_of(link: LinkName, means: Floats) -> Floats:
    """Return the predictors that give these means, which are strictly inside the link's range."""
    return _predictors_of(LINKS[link], means.ravel()).reshape(means.shape)


@kernel
def _predictors_of(link: int, means: Floats) -> Floats:
    predictors = np.empty(len(means))
    for at in range(len(means)):
        predictors[at] = predictor_of(link, means[at])
    return predictors
