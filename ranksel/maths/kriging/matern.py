"""The covariance of the means over a grid: Matérn 3/2 in the parameters, and a part of each arm's own."""

import math
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Bools, Floats, Ints

# The prior variance of the overall level, for means that have been standardised.
LEVEL_VARIANCE = 4.0


class Sites(NamedTuple):
    """A row for each arm. Numbers lie from 0 to 1, and any two levels of a category are 1 apart."""

    coordinates: Floats
    are_categories: Bools

    def at(self, arms: Ints) -> "Sites":
        return Sites(self.coordinates[arms], self.are_categories)

    def squares_by_parameter(self) -> Floats:
        """Return the squared differences, of the shape (parameters, sites, sites)."""
        columns = self.coordinates.T
        squares = (columns[:, :, None] - columns[:, None]) ** 2
        return np.minimum(squares, 1.0, out=squares)

    def squared_distances(self, others: "Sites", lengths: Floats) -> Floats:
        scales = np.where(self.are_categories, 0.0, 1 / lengths)
        own, theirs = (self.coordinates - 0.5) * scales, (others.coordinates - 0.5) * scales
        # One product gives |a|² - 2a·b + |b|², so that the large matrix is written only once.
        left = np.column_stack([own, (own**2).sum(axis=1), np.ones(len(own))])
        right = np.column_stack([-2 * theirs, np.ones(len(theirs)), (theirs**2).sum(axis=1)])
        squares: Floats = left @ right.T
        for at in np.flatnonzero(self.are_categories):
            squares += (self.coordinates[:, at, None] != others.coordinates[:, at]) / lengths[at] ** 2
        return np.abs(squares, out=squares)


class Covariance(NamedTuple):
    lengths: Floats
    smooth_variance: float
    own_variance: float

    @classmethod
    def from_logs(cls, logs: Floats) -> "Covariance":
        return cls(np.exp(logs[:-2]), math.exp(logs[-2]), math.exp(logs[-1]))

    @property
    def variance(self) -> float:
        return LEVEL_VARIANCE + self.smooth_variance + self.own_variance

    def shared(self, sites: Sites, others: Sites) -> Floats:
        """Return the covariances without the arms' own parts."""
        # In place, since this is most of the work on a large grid.
        reach = sites.squared_distances(others, self.lengths / math.sqrt(3))
        np.sqrt(reach, out=reach)
        decay = np.subtract(math.log(self.smooth_variance), reach)
        reach += 1.0
        reach *= np.exp(decay, out=decay)
        reach += LEVEL_VARIANCE
        return reach

    def among(self, sites: Sites) -> Floats:
        return self.shared(sites, sites) + self.own_variance * np.eye(len(sites.coordinates))
