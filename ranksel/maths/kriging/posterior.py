"""One replication's posterior over the arms of a grid, with means that have been standardised."""

from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Floats, Ints
from ranksel.maths.kriging.matern import Covariance, Sites

# Arms are predicted so many at a time, which keeps the work in the cache.
CHUNK = 256
# The covariance is held against so many neighbours, whose squared errors may be so many times what it says.
WITNESSES, TOLERATED = 8, 2.3
# An arm's variance borrows so many samples' worth from about so many neighbours. Each of those lends at most
# so many, and all the arms together lend so many.
BORROWED, NEIGHBOURS, MOST_LENT, POOLED = 10.0, 15, 10.0, 1.0


class Readings(NamedTuple):
    """Every arm's sample mean, and that mean's variance, which is infinite with no sample."""

    means: Floats
    noises: Floats


class Posterior:
    """It is exact in the `core` of the sampled arms. Any other arm's samples only correct its own mean."""

    def __init__(self, sites: Sites, covariance: Covariance, readings: Readings, core: Ints) -> None:
        from scipy.linalg.lapack import dpotrf, dtrtri

        self._sites, self._covariance, self._readings = sites, covariance, readings
        self._core_sites, self._places = sites.at(core), np.full(len(readings.means), -1, np.int32)
        self._places[core] = np.arange(len(core))
        noises = readings.noises[core] + 1e-11 * covariance.variance
        factor, _ = dpotrf(covariance.among(self._core_sites) + np.diag(noises), lower=True)
        self._whitener = dtrtri(factor, lower=True)[0]
        self._whitened = self._whitener @ readings.means[core]
        self._roughness = self._unexplained()

    def _unexplained(self) -> Floats:
        """Return, round each arm of the core, the variance of errors beyond what the covariance allows.

        It goes by how well each neighbour's mean is predicted without it, and so rises along a cliff.
        """
        precisions = (self._whitener**2).sum(axis=0)
        squares = (self._whitened @ self._whitener) ** 2 / precisions
        distances = self._core_sites.squared_distances(self._core_sites, self._covariance.lengths)
        near = np.argpartition(distances, size := min(WITNESSES, len(squares)) - 1, axis=1)[:, : size + 1]
        excess = (squares[near].mean(axis=1) - TOLERATED) / precisions[near].mean(axis=1)
        return np.asarray(np.maximum(excess, 0.0))

    def hopes(self, arms: Ints) -> Floats:
        """Return a high guess at the means of sampled arms outside the core, which heeds a surprise."""
        hopes = np.empty(len(arms))
        for part in _chunks(np.arange(len(arms))):
            means, variances, _, _ = self._from_core(arms[part])
            own_means, noises = (each[arms[part]] for each in self._readings)
            hopes[part] = np.maximum(means + 2 * np.sqrt(variances), own_means - 2 * np.sqrt(noises))
        return hopes

    def against(self, arms: Ints, leaders: Ints) -> tuple[Floats, Floats, Floats]:
        """Return these arms' means and variances, and their covariances with each of a few other arms."""
        _, _, their_loads, their_kept = self._corrected(leaders)
        means, variances = np.empty((2, len(arms)))
        crossed = np.empty((len(arms), len(leaders)))
        for part in _chunks(np.arange(len(arms))):
            means[part], variances[part], loads, kept = self._corrected(arms[part])
            prior = self._covariance.shared(self._sites.at(arms[part]), self._sites.at(leaders))
            crossed[part] = kept[:, None] * (prior - loads @ their_loads.T) * their_kept
        return means, variances, np.where(arms[:, None] == leaders, variances[:, None], crossed)

    def jointly(self, arms: Ints) -> tuple[Floats, Floats]:
        """Return the means and the covariance of a few arms."""
        means, variances, loads, kept = self._corrected(arms)
        prior = self._covariance.shared(self._sites.at(arms), self._sites.at(arms))
        covariance = kept[:, None] * (prior - loads @ loads.T) * kept
        np.fill_diagonal(covariance, variances)
        return means, covariance

    def _corrected(self, arms: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """Return the means, the variances, the loads, and the share of its error that each arm keeps."""
        means, variances, loads, roughness = self._from_core(arms)
        unheeded = roughness + (self._places[arms] < 0) * variances
        gains = unheeded / (unheeded + self._readings.noises[arms])
        variances = (1 - gains) * (unheeded + (self._places[arms] >= 0) * variances)
        return means + gains * (self._readings.means[arms] - means), variances, loads, 1 - gains

    def _from_core(self, arms: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        from scipy.linalg.blas import dtrmm

        crossed = self._covariance.shared(self._sites.at(arms), self._core_sites)
        inside = np.flatnonzero(self._places[arms] >= 0)
        crossed[inside, self._places[arms[inside]]] += self._covariance.own_variance
        roughness = self._roughness[crossed.argmax(axis=1)]
        loads = dtrmm(1.0, self._whitener, crossed.T, lower=True, overwrite_b=True).T
        variances = self._covariance.variance - np.einsum("km,km->k", loads, loads)
        variances = np.maximum(variances, 1e-12 * self._covariance.variance)
        return loads @ self._whitened, variances, loads, roughness


def _chunks(places: Ints) -> list[Ints]:
    return [places[start : start + CHUNK] for start in range(0, len(places), CHUNK)]


def blended_variances(sites: Sites, arms: Ints, donors: Ints, freedoms: Floats, variances: Floats) -> Floats:
    """Return the variance of one sample of each arm: its own, blended with those of the nearest donors."""
    pooled = freedoms[donors] @ variances[donors] / freedoms[donors].sum()
    lengths, worths = np.ones(len(sites.are_categories)), np.minimum(freedoms[donors], MOST_LENT)
    nearby = np.empty(len(arms))
    for part in _chunks(np.arange(len(arms))):
        squares = sites.at(arms[part]).squared_distances(sites.at(donors), lengths)
        reach = np.partition(squares, k := min(NEIGHBOURS, len(donors) - 1), axis=1)[:, k, None] + 1e-12
        weights = worths / (1 + (squares / reach) ** 2) ** 2
        nearby[part] = (weights @ variances[donors] + POOLED * pooled) / (weights.sum(axis=1) + POOLED)
    return np.asarray((freedoms[arms] * variances[arms] + BORROWED * nearby) / (freedoms[arms] + BORROWED))
