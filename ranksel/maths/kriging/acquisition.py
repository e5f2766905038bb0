"""Where to sample a surface next: (5.13) to (5.15) of Sun (2019)."""

from typing import Literal, TypeAlias

import numpy as np

from ranksel.core.arrays import Floats
from ranksel.core.jit import kernel
from ranksel.maths.kriging.space import Space, squared_distances
from ranksel.maths.normal_loss import log_expected_excess

Acquisition: TypeAlias = Literal["ei", "pi"]


def acquisition_scores(criterion: Acquisition, excesses: Floats, variances: Floats) -> Floats:
    """Increasing functions of the chance, and of the expectation, of a normal error passing a level.

    `excesses` are the means less the level. (5.15) as printed seeks a minimum.
    """
    sds = np.sqrt(variances)
    return np.asarray(excesses / sds) if criterion == "pi" else _log_improvements(excesses, sds)


@kernel
def _log_improvements(excesses: Floats, sds: Floats) -> Floats:
    out = np.empty(excesses.shape)
    for r in range(len(out)):
        for i, excess in enumerate(excesses[r]):
            out[r, i] = log_expected_excess(excess, sds[r, i]) - 0.5 * np.log(2 * np.pi)
            if excess > 0:
                out[r, i] = np.logaddexp(out[r, i], np.log(excess))
    return out


def best_unused(space: Space, points: Floats, scores: Floats) -> Floats:
    """Each replication's unused grid point with the highest score. Ties go to the smallest."""
    widths = space.highs - space.lows
    scores = np.where(
        squared_distances(space.grid / widths, points / widths).min(axis=2) < 1e-18, -np.inf, scores
    )
    top = scores.max(axis=1, keepdims=True)
    return np.asarray(space.grid[np.argmax(scores >= top - 1e-10 * np.maximum(np.abs(top), 1), axis=1)])
