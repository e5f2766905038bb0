"""The covariance of the means over a grid: Matérn's in the parameters, and a part of each arm's own."""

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
        squares -= 1e-14 * right[:, -1].max()  # so that rounding leaves no site apart from itself
        return np.maximum(squares, 0.0, out=squares)


class Covariance(NamedTuple):
    lengths: Floats
    smooth_variance: float
    own_variance: float
    # Twice Matérn's ν: 1 for a surface with cliffs, 3 for one with kinks, and 5 for a smoother one.
    order: int

    @classmethod
    def from_logs(cls, logs: Floats, order: int) -> "Covariance":
        return cls(np.exp(logs[:-2]), math.exp(logs[-2]), math.exp(logs[-1]), order)

    @property
    def variance(self) -> float:
        return LEVEL_VARIANCE + self.smooth_variance + self.own_variance

    def shared(self, sites: Sites, others: Sites) -> Floats:
        """Return the covariances without the arms' own parts."""
        # In place, since this is most of the work on a large grid.
        reach = sites.squared_distances(others, self.lengths / math.sqrt(self.order))
        np.sqrt(reach, out=reach)
        shared = np.subtract(math.log(self.smooth_variance), reach)
        np.exp(shared, out=shared)
        shared *= polynomial(self.order, reach)
        shared += LEVEL_VARIANCE
        return shared

    def among(self, sites: Sites) -> Floats:
        return self.shared(sites, sites) + self.own_variance * np.eye(len(sites.coordinates))


def polynomial(order: int, reach: Floats) -> Floats | float:
    """Return the correlation over exp(-reach)."""
    return 1.0 if order == 1 else 1 + reach if order == 3 else 1 + reach * (1 + reach / 3)


def steepness(order: int, reach: Floats) -> Floats | float:
    """Return minus the correlation's slope, over reach · exp(-reach)."""
    return 1 / np.maximum(reach, 1e-100) if order == 1 else 1.0 if order == 3 else (1 + reach) / 3
