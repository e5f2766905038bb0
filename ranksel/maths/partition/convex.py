"""Means outside a convex set, which is then their set of alternatives (Section 3.3).

Any face that holds the whole set is no further than the set is. So the search for the best such face may
stop early, and the evidence is still a sure lower bound.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ranksel.core.arrays import Bools, Floats
from ranksel.core.jit import kernel
from ranksel.maths.families import NORMAL, clipped_means, mean_range, reach, unit_variances
from ranksel.maths.partition.alternatives import FINE, ROUGH, Moves, Side
from ranksel.maths.partition.halfspace import closest_on_face, touch_face

# Rounds of fitting a face to a family that is not normal, by the tolerance.
ROUNDS = {ROUGH: 3, FINE: 60}


class Support(NamedTuple):
    """For each replication, a face that holds the set, and the point at which it touches it."""

    a: Floats
    b: Floats
    point: Floats


class ConvexSet(ABC):
    # The arms on which membership depends.
    involved: Bools
    is_flat = False
    # The relative precision to which its points can be found.
    precision = FINE

    @abstractmethod
    def project(self, means: Floats, variances: Floats, tolerance: float) -> Support:
        """Where Σ (ν - mean)² / variance is least."""

    @abstractmethod
    def touch(self, means: Floats, below: Floats, above: Floats, tolerance: float) -> Support:
        """Where the box from mean - t · below to mean + t · above first touches the set, as t grows."""

    def holds(self, points: Floats, means: Floats) -> Bools:
        """Whether points that were found to be in the set, coming from these means, truly are."""
        return np.ones(points.shape[1], bool)


@dataclass
class InConvexSet(Side):
    family: int
    region: ConvexSet

    def evidence(
        self, precisions: Floats, means: Floats, penalties: Floats | None, tolerance: float
    ) -> Floats:
        values = self._nearest(precisions, means, tolerance)[0]
        return values if penalties is None else values - penalties[self.region.involved].sum(axis=0)

    def weights(self, means: Floats, dispersions: Floats, hints: Floats, tolerance: float) -> Floats:
        return self._touched(means, dispersions, tolerance)[0]

    def clears(self, means: Floats, radii: Floats) -> Bools:
        a, b, _ = self.region.touch(means, radii, radii, ROUGH)
        return np.asarray((a * means + np.abs(a) * radii).sum(axis=0) < b)

    def closest(self, precisions: Floats, means: Floats, dispersions: Floats) -> Moves:
        _, on_face, projected = self._nearest(precisions, means, FINE)
        touched = self._touched(clipped_means(self.family, means, 1e-14), dispersions, FINE)[1].point
        points = np.hstack([touched, on_face if self.region.is_flat else projected])
        low, high = mean_range(self.family)
        valid = ((low <= points) & (points <= high)).all(axis=0) & self.region.holds(points, means)
        return Moves.to(points.T[valid])

    def _nearest(self, precisions: Floats, means: Floats, tolerance: float) -> tuple[Floats, Floats, Floats]:
        """KL's slope is (ν - mean) / V(ν), so the closest point is a projection with its own variances."""
        best, variances = np.zeros(means.shape[1]), self._variances(means)
        for round_ in range(1 if self.region.is_flat else self._rounds(tolerance)):
            a, b, projected = self.region.project(means, variances / precisions, tolerance)
            values, points = _closest_on_faces(self.family, means, precisions, a, b)
            has_settled, best = self._has_settled(values, best, tolerance), np.maximum(best, values)
            if has_settled:
                break
            variances = np.sqrt(variances * self._variances(points)) if round_ else self._variances(points)
        return best, points, projected

    def _touched(self, means: Floats, dispersions: Floats, tolerance: float) -> tuple[Floats, Support]:
        """Theorem 3: raise the level c of the box {KL_i ≤ c} to that of the face which it first touches."""
        below = above = np.sqrt(dispersions * unit_variances(self.family, means))
        levels = np.zeros(means.shape[1])
        for _ in range(self._rounds(tolerance)):
            support = self.region.touch(means, below, above, tolerance)
            before, (levels, weights) = (
                levels,
                _touch_faces(self.family, means, dispersions, support.a, support.b),
            )
            if self._has_settled(levels, before, tolerance):
                break
            if self._rounds(tolerance) > 1:
                below, above = _box(self.family, means, np.clip(levels, 1e-24, 500.0))
        return weights, support

    def _has_settled(self, values: Floats, before: Floats, tolerance: float) -> bool:
        """A policy's steps take a fixed number of rounds, so that no replication depends on its block."""
        return tolerance == FINE and bool(np.allclose(values, before, self.region.precision, 0))

    def _rounds(self, tolerance: float) -> int:
        return (
            1 if self.family == NORMAL or (self.region.is_flat and tolerance == ROUGH) else ROUNDS[tolerance]
        )

    def _variances(self, means: Floats) -> Floats:
        return unit_variances(self.family, clipped_means(self.family, means, 1e-9))


@kernel
def _closest_on_faces(
    family: int, means: Floats, precisions: Floats, a: Floats, b: Floats
) -> tuple[Floats, Floats]:
    values, points = np.empty(len(b)), np.empty((len(b), len(means)))
    own_means, own_precisions, own_a = means.T.copy(), precisions.T.copy(), a.T.copy()
    for r in range(len(b)):
        values[r] = closest_on_face(family, own_means[r], own_precisions[r], own_a[r], b[r], points[r])
    return values, points.T.copy()


@kernel
def _touch_faces(
    family: int, means: Floats, dispersions: Floats, a: Floats, b: Floats
) -> tuple[Floats, Floats]:
    levels, weights = np.empty(len(b)), np.empty((len(b), len(means)))
    own_means, own_dispersions, own_a = means.T.copy(), dispersions.T.copy(), a.T.copy()
    for r in range(len(b)):
        levels[r] = touch_face(family, own_means[r], own_dispersions[r], own_a[r], b[r], weights[r])
    return levels, weights.T.copy()


@kernel
def _box(family: int, means: Floats, levels: Floats) -> tuple[Floats, Floats]:
    below, above = np.empty(means.shape), np.empty(means.shape)
    for arm in range(len(means)):
        for r, level in enumerate(levels):
            mean = means[arm, r]
            below[arm, r] = mean - reach(family, mean, level, False)
            above[arm, r] = reach(family, mean, level, True) - mean
    return below, above
