"""The proven thresholds for a region of means, by Robbins's (1970) method of mixtures.

Average an arm's likelihood over a prior, and divide by its likelihood at the true mean. That is a
martingale M under any sampling rule, and so is the product over arms. By Ville's inequality it ever
reaches 1/δ with a chance of at most δ. In each family, as docs/methods/proofs.md derives,

    log M ≥ n · KL(sample mean, true mean) - penalty.
"""

import math

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.jit import inlined, kernel
from ranksel.maths.elementary import log
from ranksel.maths.families import BERNOULLI, NORMAL, POISSON

# The normal prior is as wide as the mean of this many samples. The rule is tightest near 12 times as many.
PRIOR_SAMPLES = 4.0
LOG_4 = math.log(4.0)


def effective_counts(family: int, counts: Floats) -> Floats:
    """The n of the bound above. The normal prior discounts it a little."""
    return counts * counts / (counts + PRIOR_SAMPLES) if family == NORMAL else counts


@inlined
def _penalty(family: int, count: float, mean: float) -> float:
    if family == NORMAL:
        return 0.5 * log(1.0 + count / PRIOR_SAMPLES)
    if family == BERNOULLI:  # Jeffreys's prior, with Willems, Shtarkov and Tjalkens's (1995) bound
        return 0.5 * log(4.0 * count)
    # These priors are mixed over scales 4^k, and the bound takes the one nearest to the sample mean.
    if family == POISSON:
        k = max(np.ceil(log(max(mean, 1.0)) / LOG_4 + 0.25), 0.0) if mean > 1.5 else 0.0
        rate = math.exp(-k * LOG_4)
        return rate * mean + 0.5 * log(1.0 + count / rate) + log((k + 1.0) * (k + 2.0))
    k = np.floor(log(max(mean, 1e-300)) / LOG_4 + 0.5)
    ratio = mean * math.exp(-k * LOG_4)
    of_scale = log(1.5 * (abs(k) + 1.0) * (abs(k) + 2.0))
    return (1.0 + 1.0 / count) / ratio + log(ratio) + 0.5 * log(count / (2.0 * math.pi)) + of_scale


@kernel
def penalties(family: int, counts: Floats, means: Floats) -> Floats:
    out = np.empty(counts.shape)
    for arm in range(len(counts)):
        for r in range(counts.shape[1]):
            out[arm, r] = _penalty(family, counts[arm, r], means[arm, r])
    return out
