"""Which arms are still in contention, by the proven rules. These hold however often the data are looked at.

The best arm is ever ruled out with a chance of at most δ. With an indifference, a stop promises an arm within
that of the best instead. Arrays are over the arms of one replication.
"""

import math
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.core.tally import LEAST_VARIANCE
from ranksel.maths.partition.halfspace import closest_on_face
from ranksel.stopping.mixtures import penalties
from ranksel.stopping.t_sequence import t_radii


class Standing(NamedTuple):
    contenders: Bools
    stop: bool


def by_intervals(
    counts: Floats, leads: Floats, variances: Floats, leader: int, delta: float, indifference: float
) -> Standing:
    """For normal arms of unknown variance. `leads` is the leader's signed mean less each arm's."""
    radii = _radii(counts, variances, delta / len(counts))
    return _standing(leads - radii - radii[leader], leader, indifference)


def by_pairs(differences: Floats, noise: float, leader: int, delta: float, indifference: float) -> Standing:
    """From the leader's signed values less each arm's, a row for each round and NaN where one is missing."""
    counts = np.isfinite(differences).sum(axis=0).astype(np.float64)
    leads = np.nansum(differences, axis=0) / np.maximum(counts, 1)
    variances = np.nansum((differences - leads) ** 2, axis=0) / np.maximum(counts - 1, 1)
    # Differences that have not varied yet may yet do so. They get the least variance of those that have.
    # If all are zero they give no scale, and `noise`, the variance of the arms themselves, does.
    varies = variances > 1e-24 * leads**2 + LEAST_VARIANCE
    stand_in = variances[varies].min() if varies.any() else float((leads**2).max()) or noise
    radii = _radii(counts, np.where(varies, variances, stand_in), delta / (len(counts) - 1))
    return _standing(leads - radii, leader, indifference)


def by_mixtures(
    family: int, sign: int, counts: Floats, means: Floats, leader: int, delta: float, indifference: float
) -> Standing:
    """For a family whose variance follows from its mean."""
    seen, a, point = counts > 0, np.array([1.0, -1.0]) * sign, np.empty(2)
    charged = penalties(family, np.maximum(counts, 1)[:, None], means[:, None].copy()).ravel()
    needed = math.log((len(counts) - 1) / delta) + charged + charged[leader]

    def is_refuted(arm: int, lead: float) -> bool:
        pair = [arm, leader]
        return bool(
            seen[arm] and closest_on_face(family, means[pair], counts[pair], a, lead, point) >= needed[arm]
        )

    contenders = np.array([arm == leader or not is_refuted(arm, 0.0) for arm in range(len(counts))])
    rivals = [arm for arm in np.flatnonzero(contenders).tolist() if arm != leader]
    return Standing(contenders, all(indifference and is_refuted(arm, indifference) for arm in rivals))


def _radii(counts: Floats, variances: Floats, delta: float) -> Floats:
    return t_radii(np.maximum(counts, 1)[:, None], variances[:, None].copy(), delta).ravel()


def _standing(sure_leads: Floats, leader: int, indifference: float) -> Standing:
    contenders = sure_leads <= 0
    contenders[leader] = True
    return Standing(contenders, bool((np.delete(sure_leads, leader) > -indifference).all()))
