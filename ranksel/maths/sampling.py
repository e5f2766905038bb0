"""Samples from the families, one at a time or as a batch's sufficient statistics."""

import math

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.core.casts import to_int
from ranksel.core.jit import kernel
from ranksel.core.streams import uniforms_at
from ranksel.maths.elementary import log, to_normal
from ranksel.maths.families import BERNOULLI, EXPONENTIAL, NORMAL, POISSON
from ranksel.maths.variates import binomial, gamma, normal_and_uniform, poisson


def draw_samples(
    family: int,
    means: Floats,
    sds: Floats,
    key: int,
    replications: Ints,
    arms: Ints,
    numbers: Floats,
    cells: Ints | None = None,
) -> Floats:
    """For each replication, the sample of its arm that has its number.

    Where replications have means of their own, `cells` says which of the `means` each is drawn with.
    """
    at = arms if cells is None else cells
    if family == NORMAL:  # apart, so that a study of normal arms does not compile the others
        return _normal_samples(means, sds, at, key, replications, arms, numbers)
    return _other_samples(family, means, at, key, replications, arms, numbers)


@kernel
def _normal_samples(
    means: Floats, sds: Floats, at: Ints, key: int, replications: Ints, arms: Ints, numbers: Floats
) -> Floats:
    out = uniforms_at(key, replications, arms, numbers)
    to_normal(out)
    for r in range(len(out)):
        arm = np.uint64(at[r])
        out[r] = means[arm] + sds[arm] * out[r]
    return out


@kernel
def _other_samples(
    family: int, means: Floats, at: Ints, key: int, replications: Ints, arms: Ints, numbers: Floats
) -> Floats:
    out = uniforms_at(key, replications, arms, numbers)
    if family == BERNOULLI:
        for r in range(len(out)):
            out[r] = out[r] < means[at[r]]
    elif family == EXPONENTIAL:
        for r in range(len(out)):
            out[r] = -log(out[r])
        for r in range(len(out)):
            out[r] *= means[at[r]]
    else:
        for r in range(len(out)):
            out[r] = poisson(means[at[r]], (key, replications[r], arms[r], int(numbers[r])))
    return out


def draw_batches(
    family: int, means: Floats, sds: Floats, key: int, replications: Ints, sizes: Ints, numbers: Floats
) -> tuple[Floats, Floats]:
    """Each batch's mean and sum of squared deviations. A batch is addressed by its first sample number.

    Outside the normal family the mean alone is sufficient, and the squares are left at 0. There `means` may
    have a column for each replication.
    """
    batch_means, squares = np.zeros(sizes.shape), np.zeros(sizes.shape)
    if family == NORMAL:
        _normal_batches(means, sds, key, replications, sizes, numbers, batch_means, squares)
    else:
        _other_batches(family, means.reshape(len(sizes), -1), key, replications, sizes, numbers, batch_means)
    return batch_means, squares


@kernel
def _normal_batches(
    means: Floats,
    sds: Floats,
    key: int,
    replications: Ints,
    sizes: Ints,
    numbers: Floats,
    batch_means: Floats,
    squares: Floats,
) -> None:
    for arm in range(len(sizes)):
        for r in range(len(replications)):
            size, address = float(sizes[arm, r]), (key, replications[r], arm, to_int(numbers[arm, r]))
            if size > 0:
                z = normal_and_uniform(address, 0)[0]
                batch_means[arm, r] = means[arm] + sds[arm] * z / math.sqrt(size)
            if size > 1:
                squares[arm, r] = 2.0 * sds[arm] * sds[arm] * gamma(0.5 * (size - 1.0), address)


@kernel
def _other_batches(
    family: int,
    means: Floats,
    key: int,
    replications: Ints,
    sizes: Ints,
    numbers: Floats,
    batch_means: Floats,
) -> None:
    for arm in range(len(sizes)):
        for r in range(len(replications)):
            size, mean = float(sizes[arm, r]), means[arm, min(r, means.shape[1] - 1)]
            address = (key, replications[r], arm, int(numbers[arm, r]))
            if size == 0:
                continue
            if family == BERNOULLI:
                batch_means[arm, r] = binomial(size, mean, address) / size
            elif family == POISSON:
                batch_means[arm, r] = poisson(size * mean, address) / size
            else:
                batch_means[arm, r] = mean * gamma(size, address) / size


@kernel
def multinomial(total: int, chances: Floats, key: int, replications: Ints, number: int) -> Ints:
    """Multinomial counts for each replication's column of chances, as a chain of binomials."""
    arms = chances.shape[0]
    counts, later = np.zeros(chances.shape, np.int64), np.zeros(arms + 1)
    for r in range(len(replications)):
        for arm in range(arms - 1, -1, -1):
            later[arm] = later[arm + 1] + chances[arm, r]
        left = total
        for arm in range(arms):
            if left > 0:
                address = (key, replications[r], arm, number)
                counts[arm, r] = binomial(float(left), chances[arm, r] / later[arm], address)
                left -= counts[arm, r]
    return counts
